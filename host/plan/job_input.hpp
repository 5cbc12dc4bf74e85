// A job's recordings, opened and matched by channel name, before the signal is loaded. The signal will be a
// matrix with a row for each channel. Its columns are the samples of all runs, end to end, at the job's rate.
#pragma once

#include <map>
#include <optional>

#include "host/bids/dataset.hpp"
#include "host/formats/recording.hpp"
#include "host/plan/plans.hpp"
#include "host/results/choices.hpp"
#include "host/signal/tails.hpp"
#include "host/spatial/positions.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

struct OpenRun {
  const Run* run;
  Recording recording;
  Polyphase filter{};          // resamples from the recording's rate to the job's
  std::vector<Index> picks{};  // for each row of the signal, its channel in the recording; the ECG is last
  std::vector<Range>
      recorded_stretches{};               // the stretches between the recording's breaks, in its own samples
  std::vector<Range> signal_stretches{};  // the same stretches, as columns of the signal
  bool lacks_ecg = false;     // other runs have an ECG and this one has none; its last pick is a placeholder
  double onset_shift_ms = 0;  // how far an override has moved this run's events

  Range columns() const { return {signal_stretches.front().first, signal_stretches.back().end}; }
  // The signal's column for a (fractional) sample of the recording; nothing if that lies outside the
  // recording.
  std::optional<Index> column_at(double sample) const;

  void add_to(CacheKey& key) const {
    key.add(run->name(), recording.channels, recording.events, picks, recorded_stretches, signal_stretches,
            lacks_ecg, onset_shift_ms);
  }
};

// A patch (a group of electrodes) whose raw average has not returned to baseline at the end of the
// interpolated stimulus window. Its artifact may have a slowly decaying tail.
struct UnsettledPatch {
  std::string name;
  std::vector<Index> rows;
  double left_uv = 0;  // the artifact's size at the window's end; 0 unless it is large
};

// Which samples around each stimulus are replaced by interpolation ("bridged") as the signal is loaded, and
// what the artifact leaves after them. Everything is empty if nothing is bridged.
struct StimulusBridges {
  // For each run: the stimuli in ascending order, as samples of the recording.
  std::vector<std::vector<Index>> onsets{};
  std::vector<Span> windows{};  // for each row: the bridged times around a stimulus
  Interpolation interpolation = Interpolation::pchip;
  std::vector<Tail> tails{};  // fast exponential decays of the artifact that outlast the windows
  bool subtracts_tails = false;
  std::vector<UnsettledPatch> unsettled{};
  std::vector<Index> polarised{};  // the rows whose electrodes recover too slowly from the stimulus
  bool locked_mains = false;       // whether the stimuli are phase-locked to the mains
  // Set if the mains is strong or phase-locked. Its sine wave is then continued through the bridged samples.
  std::optional<double> carried_mains_hz{};
  // The triggers that have no stimulus of their own, by run name and sample, with the reason for dropping
  // each.
  std::map<std::string, std::map<Index, std::string>> false_triggers{};
};

// Everything that the steps can know about a job, besides their own settings and StepInput. Jobs whose
// JobInput has the same hash share one loaded signal.
struct JobInput {
  std::vector<OpenRun> runs;
  std::vector<Channel> channels;      // those of the chain's channels that every run has
  std::vector<Position> positions;    // one for each channel
  std::vector<Condition> conditions;  // all of the job's conditions, whether selected or not
  std::vector<Override> overrides;    // only those that hold for all conditions
  double rate_hz = 0;
  Index samples = 0;
  double onset_shift_ms = 0;             // the override for runs that have none of their own
  bool with_ecg = false;                 // whether the ECG is loaded as a last row, until its beats are found
  bool seeks_beats_in_channels = false;  // whether the channels stand in where the ECG is poor or absent
  bool is_joined = false;                // whether the signal is taken from other chains, not from files
  // Whether waveforms, trials and the arrays for figures are stored. Sweeps and comparisons do without them.
  bool keeps_details = false;
  // A patch is a group of electrodes, such as those on the neck, that share a stimulus window and drop trials
  // together. These are the rows of each patch. Every channel is in exactly one.
  std::vector<std::vector<Index>> patches;
  StimulusBridges bridges;

  Index rows() const { return size_of(channels) + (with_ecg ? 1 : 0); }
  Index row_bytes() const { return static_cast<Index>(sizeof(float)) * samples; }
  // The stretches between breaks in all runs, as columns of the signal.
  std::vector<Range> stretches() const;
  // The median length of those stretches, with each weighted by its length.
  double usual_stretch_s() const;
  // The columns of all runs' event tables, as the files spell them.
  Strings event_columns() const;
  // Whether the event table of any run has this column.
  bool has_event_column(std::string_view name) const;
  // The number of the condition's events in all runs.
  Index trials(const Condition& condition) const;
  // The columns of the events of all conditions, in ascending order and without repeats.
  std::vector<Index> stimulus_columns() const;
  // For recordings that are already cut into epochs: the window that most of their events have. Nothing for
  // other recordings.
  std::optional<Span> recorded_epoch_ms() const;
  // The stretches that the recordings or their sidecars mark as bad, as columns of the signal.
  std::vector<Range> bad_columns() const;
  // The columns of the stimuli whose artifacts are bridged.
  std::vector<Index> bridged_columns() const;
  // The mains frequency that the sidecars give; NaN if they give none.
  double stated_mains_hz() const;
};

}  // namespace myelo
