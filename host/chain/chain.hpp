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
  std::vector<Index> r_peaks{};
  std::vector<Index> beatless_runs{};
  Index gate = 0;  // a stimulus this near an R-peak is dropped
  double cardiac_seconds = 0;
  std::map<Index, std::vector<double>> raw_beats{};  // by row
  std::shared_ptr<BeatShapes> beat_shapes{};         // of the signal as it is now, if jobs share them
  std::vector<Unusable> gaps{};                      // besides those of single channels
  std::map<Index, std::string> dropped{};            // why, by the stimulus's column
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
  // Each ascending and separate; the first reason that applies counts.
  std::vector<Unusable> unusable() const;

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
