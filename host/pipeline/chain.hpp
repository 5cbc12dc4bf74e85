// One job's signal on its way through the steps, with all that they find out about it.
#pragma once

#include "host/pipeline/overrides.hpp"
#include "host/pipeline/signal_store.hpp"

namespace myelo {

struct ChannelState {
  std::string fault;  // why it is bad; empty if it is not
  double artifact_end_ms = 0;
  double flat_share = 0;
  std::vector<Range> damaged;  // not finite in the file
  std::vector<Range> loud;
};

struct Chain {
  Device& device;
  const Recipe& recipe;
  const Job& job;
  JobInput input;
  MemoryPlan plan;
  SignalStore signal;
  // Told the share of the job that is done, and what is going on.
  std::function<void(double, std::string_view)> report;
  Choices choices{job};
  std::vector<ChannelState> states = std::vector<ChannelState>(input.rows());
  std::vector<Index> r_peaks{};
  std::vector<Range> without_heartbeat{};

  // As overridden, if that is so.
  bool is_bad(Index row) const;
  std::vector<Index> good_rows(const std::vector<Index>& among) const;
  std::vector<Index> good_rows() const { return good_rows(multiples(size_of(input.channels), 1)); }
  Strings names(const std::vector<Index>& rows) const;
  // One continuous row: the sum of weights[row] times each channel.
  Buffer<float> mixed(const std::vector<double>& weights);
};

// Reads the recordings once, bridging the stimulus artifact and resampling on the way.
void load_signal(Chain& chain);
// Everything between that and the epochs.
void clean_signal(Chain& chain);

// The stimulus window of each row; nothing if the chain has no such step.
std::vector<Span> stimulus_windows(Chain& chain);
// Ascending, as samples of the recording.
std::vector<Index> stimulus_onsets(const Chain& chain, const OpenRun& run);
// Takes the ECG out of the signal and sets the chain's R-peaks.
void find_r_peaks(Chain& chain);

}  // namespace myelo
