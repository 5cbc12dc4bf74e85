// All that is settled about a job before its signal is read.
#pragma once

#include <map>
#include "host/signal/artifact.hpp"
#include "host/study/mains.hpp"
#include "host/study/overrides.hpp"
#include "host/study/triggers.hpp"

namespace myelo {

// Small arrays by name, which show how the cleaning went.
using Quality = std::map<std::string, Matrix>;

// A patch whose raw average is still off its baseline after its window, so that a slow tail may be there.
struct RaisedPatch {
  std::string name;
  std::vector<Index> rows;
  double left_uv = 0;  // the size of its artifact at the window's end, if that is still violent
};

struct Setup {
  const Recipe& recipe;
  const Job& job;
  JobInput input;
  Choices choices{job};
  Stimuli stimuli{};               // none if nothing is bridged
  std::vector<Span> windows{};     // the stimulus window of each row; none if nothing is bridged
  std::vector<Tail> tails{};       // what the artifact leaves after those windows
  std::vector<Index> polarised{};  // rows
  std::vector<RaisedPatch> raised{};
  MainsLines mains_lines{};
  double mains_hz = NAN;       // for the notches
  bool carries_mains = false;  // through the stimulus windows, as it is strong or locked
  bool locked_mains = false;   // the stimuli keep time with it
  Quality quality{};

  // The chain's steps, with the mains frequency filled in.
  std::vector<Step> steps() const;
  bool subtracts_tails() const;  // and does not keep them
  // The stimuli to be bridged: ascending, as samples of the recording.
  std::vector<Index> stimulus_onsets(const OpenRun& run) const;
  // The same for all runs, as columns of the signal.
  std::vector<Index> bridged_columns() const;
  // The rows of each of patch_names. A chain without a stimulus step is one patch.
  std::vector<std::vector<Index>> patches() const;
};

// What has been read and found for a task's jobs. The next job often needs the same.
struct SetupCache {
  std::map<std::string, Stimuli> stimuli;
  std::map<std::string, MainsLines> mains;
  std::string trials_key;  // only the latest trials are kept, as they are large
  ShortTrials trials;
  std::map<std::string, Artifact> artifacts;
};

// Looks at a few short pieces of the recordings, and settles the stimuli, their windows and the mains.
// `host` works in the host's memory.
void complete_setup(Device& host, Setup& setup, SetupCache& cache);

// Sets the windows, tails and polarised rows, once the stimuli are known.
void choose_stimulus_windows(Device& host, Setup& setup, const Step& stimulus, SetupCache& cache);

}  // namespace myelo
