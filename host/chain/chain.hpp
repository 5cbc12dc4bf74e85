// One job's signal on its way through the steps, with all that they find out about it.
#pragma once

#include "host/cardiac/obs.hpp"
#include "host/chain/signal_store.hpp"
#include "host/study/setup.hpp"

namespace myelo {

struct ChannelState {
  std::string fault;  // why it is bad; empty if it is not
  bool interpolated = false;
  double flat_share = 0;
  double deviation_uv = NAN;   // typical of the raw signal, if that is sound
  std::vector<Range> damaged;  // not finite in the file
  std::vector<Range> loud;
  std::vector<Range> flat{};  // where it stands still, as at the amplifier's limit
  bool at_limit = false;      // whether that is at its highest or lowest level
  Index bridged_to = -1;      // the row that gel joins it to
  double drift_uv = 0;        // the typical change of its raw level from one second to the next
  double noise_ratio = NAN;   // its typical deviation over that of its patch's median channel

  bool lost = false;  // beyond what an override can restore

  void blame(const char* cause) { fault = fault.empty() ? cause : fault; }
};

// Columns that cost a trial its place.
struct Unusable {
  std::string reason;
  std::vector<Range> columns;
};

// What the step `windows` keeps, on the host.
struct KeptWindows {
  std::vector<Index> rows;  // those that were good then
  std::vector<Index> stimuli;
  std::vector<double> times_ms;
  std::vector<float> values;  // all rows x stimuli x times
};

// What jobs with the same steps so far have in common.
struct Findings {
  std::shared_ptr<SignalStore> signal;
  std::vector<ChannelState> states;
  std::vector<Tail> tails{};  // of the stimulus artifact, whether subtracted or kept
  std::vector<Index> r_peaks{};
  std::vector<Range> beatless{};  // where no lead shows a heartbeat
  Index unclear_beats = 0;
  Index gate = 0;  // a stimulus this near an R-peak is dropped
  double cardiac_seconds = 0;
  std::map<Index, std::vector<double>> raw_beats{};  // by row
  std::shared_ptr<BeatShapes> beat_shapes{};         // of the signal as it is now, if jobs share them
  std::vector<Unusable> gaps{};                      // besides those of single channels
  std::map<Index, std::string> dropped{};            // why, by the stimulus's column
  std::map<std::pair<const Run*, Index>, std::string> false_triggers{};  // why, by the recording's sample
  std::shared_ptr<const KeptWindows> kept_windows{};
  Quality quality{};
  Notes notes{};
  bool partial = false;
};

// Changes that the signal has put off refer to the chain, so it stays where it is.
class Chain : public Findings {
 public:
  Chain(Device& on, const Setup& from);
  // Goes on from where another job's chain has got to, sharing its settled signal.
  Chain(const Chain& earlier, const Setup& from);
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;

  Device& device;
  const Setup& setup;
  const Recipe& recipe = setup.recipe;
  const Job& job = setup.job;
  const JobInput& input = setup.input;
  MemoryPlan plan{};
  Choices choices{job};

  // Whether waveforms and what a report shows are wanted.
  bool in_full() const { return input.purpose == Purpose::run; }
  // As overridden, if that is so.
  bool is_faulty(Index row) const;
  // Faulty, and not rebuilt.
  bool is_bad(Index row) const { return is_faulty(row) && !states[row].interpolated; }
  std::vector<Index> good_rows(const std::vector<Index>& among) const;
  std::vector<Index> good_rows() const { return good_rows(multiples(size_of(input.channels), 1)); }
  // The good ones of these names and @groups.
  std::vector<Index> good_rows(const Value& entries) const;
  Strings names(const std::vector<Index>& rows) const;
  // The good rows of the patches that hold any of these rows. All good rows, if there are none.
  std::vector<Index> patches_around(const std::vector<Index>& rows) const;
  // The rows that the potentials of a condition are measured in, here or in a chain of the same channels. Of
  // any condition, if it is empty. With `named`, only those that a potential cannot do without.
  std::vector<Index> measured_rows(const std::string& condition, bool named = false) const;
  // What spoils these rows. Each is ascending and separate; the first reason that applies counts.
  std::vector<Unusable> unusable(const std::vector<Index>& rows) const;

  // A wave at the chain's rate, after its filters.
  std::vector<double> filtered(const std::vector<double>& wave) const;
  // Continuous rows: weights (any number x rows of the signal) times the signal.
  Buffer<float> mixed(const Matrix& weights) const;
  // Spreads weights over `rows` (any number x rows.size()) to all rows of the signal.
  Matrix over_all_rows(const Matrix& weights, const std::vector<Index>& rows) const;
  // signal -= patterns' * filters * signal, for components whose filters see none of the others' patterns.
  void remove_components(const Matrix& filters, const Matrix& patterns);
};

// How many continuous rows a step mixes at a time.
inline constexpr Index mixed_at_once = 3;

}  // namespace myelo
