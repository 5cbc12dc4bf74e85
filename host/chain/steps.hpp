// The steps that clean the continuous signal.
#pragma once

#include "host/chain/chain.hpp"

namespace myelo {

// The steps of one pass, such as neighbouring filters.
struct Stage {
  std::string name;
  std::string key;  // equal for stages that do the same to the same signal
  bool changes_signal;
  std::function<void(Chain&)> run;
};

// Everything between loading and the epochs.
std::vector<Stage> stages_of(const Setup& setup);

// After the last stage: records the bad channels and the warnings. Throws a DataError if all are bad.
void conclude_cleaning(Chain& chain);

// Mends what is not finite, so that it cannot spread. Finds the flat, saturated and bridged electrodes.
void screen_channels(Chain& chain);

// Whether the chain's own channels stand in for an ECG that is poor or absent.
bool seeks_beats_in_channels(const Setup& setup);
// Takes any ECG out of the signal and sets the chain's R-peaks.
void find_r_peaks(Chain& chain);
// For a step that cannot do without: trials are lost where no lead shows beats. False if there are none at
// all, which makes the result partial.
bool require_beats(Chain& chain, const Step& step);

void remove_heartbeat(Chain& chain, const Step& step);
void remove_artifact_components(Chain& chain, const Step& step);
void remove_heart_components(Chain& chain, const Step& step);
void interpolate_channels(Chain& chain, const Step& step);
void mirror_channels(Chain& chain, const Step& step);
void reject_loud(Chain& chain, const Step& step);
void blame_noisy(Chain& chain, const Step& step);
void drop_trials(Chain& chain, const Step& step);
void keep_windows(Chain& chain, const Step& step);

// Blames the channels whose deviation is over the step's wild_ratio times the median good one's in their
// patch.
void blame_wild(Chain& chain, const Step& step, const std::vector<float>& deviations_uv);

}  // namespace myelo
