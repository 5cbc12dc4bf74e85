// A job's recordings, opened and matched by channel name, before the signal is loaded. The signal will have a
// row for each channel, and the runs' samples end to end as its columns.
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
  Polyphase filter{};            // from its rate to the job's
  std::vector<Index> picks{};    // the recording's channel for each row of the signal, with the ECG last
  std::vector<Range> native{};   // its unbroken stretches, in samples of the recording
  std::vector<Range> working{};  // the same stretches, as columns of the signal
  bool lacks_ecg = false;        // though other runs have one. Its last row is then a filler.
  double onset_shift_ms = 0;     // by which an override has moved its events

  Range columns() const { return {working.front().first, working.back().end}; }
  // The column for a position in the recording; nothing if that lies outside it.
  std::optional<Index> place(double sample) const;

  void add_to(CacheKey& key) const {
    key.add(run->name(), recording.channels, recording.events, picks, native, working, lacks_ecg,
            onset_shift_ms);
  }
};

// A patch whose raw average is still off its baseline after its stimulus window, so that a slow tail may be
// there.
struct RaisedPatch {
  std::string name;
  std::vector<Index> rows;
  double left_uv = 0;  // the size of its artifact at the window's end, if that is still changing fast
};

// Which samples around each stimulus are replaced by interpolation ("bridged") as the signal is loaded, and
// what the artifact leaves after them. All is empty if nothing is bridged.
struct Bridges {
  std::vector<std::vector<Index>>
      onsets{};                 // for each run: the stimuli, ascending, as samples of the recording
  std::vector<Span> windows{};  // for each row
  Interpolation interpolation = Interpolation::pchip;
  std::vector<Tail> tails{};  // fast decays that outlast the windows
  bool subtracts_tails = false;
  std::vector<RaisedPatch> raised{};
  std::vector<Index> polarised{};  // rows whose electrode takes too long to recover
  bool locked_mains = false;       // the stimuli keep time with the mains
  std::optional<double>
      carried_mains_hz{};  // the mains is continued through the bridges, as it is strong or locked
  // By the run's name and the trigger's sample: why a trigger that no stimulus follows is dropped.
  std::map<std::string, std::map<Index, std::string>> false_triggers{};
};

// All that the steps can know of a job, besides their own settings and StepInput. Jobs in which it hashes the
// same share one loaded signal.
struct JobInput {
  std::vector<OpenRun> runs;
  std::vector<Channel> channels;      // those of the chain that every run has
  std::vector<Position> positions;    // of each channel
  std::vector<Condition> conditions;  // selected or not
  std::vector<Override> overrides;    // that all conditions share
  double rate_hz = 0;
  Index samples = 0;
  double onset_shift_ms = 0;             // of the runs that have none of their own
  bool with_ecg = false;                 // as a last row, until the heartbeats have been found
  bool seeks_beats_in_channels = false;  // where the ECG is poor or absent
  bool is_joined = false;                // its signal comes from other chains
  bool keeps_details = false;  // waveforms, trials and figures, which sweeps and comparisons do without
  // Sets of rows that share a stimulus window, and lose trials together. They cover all channels.
  std::vector<std::vector<Index>> patches;
  Bridges bridges;

  Index rows() const { return size_of(channels) + (with_ecg ? 1 : 0); }
  Index row_bytes() const { return static_cast<Index>(sizeof(float)) * samples; }
  // The unbroken stretches of all runs, as columns.
  std::vector<Range> stretches() const;
  Index trials(const Condition& condition) const;
  // The events of all conditions: ascending, and each column once.
  std::vector<Index> stimulus_columns() const;
  std::vector<Index> bridged_columns() const;
  // The mains frequency that the sidecars give; NaN if they give none.
  double stated_mains_hz() const;
};

}  // namespace myelo
