// Finds heartbeats when the ECG is poor or missing. Every electrode on the trunk picks up the heartbeat, so a
// weighted sum of such channels can stand in for the ECG.
#pragma once

#include "host/cardiac/r_peaks.hpp"

namespace myelo {

// The approximate rate of the downsampled copies that are searched, and the most channels that are summed.
inline constexpr double trunk_copy_hz = 250;
inline constexpr Index trunk_lead_channels = 12;

// A weighted sum of channels that stands in for an ECG.
struct TrunkLead {
  std::vector<Index> channels;  // the one that the search started from is first; empty without a heartbeat
  std::vector<double> weights;
};

// Builds a TrunkLead. Channels are added one at a time, downsampled to about trunk_copy_hz, and only the few
// with the clearest peaks are kept.
class TrunkSearch {
 public:
  TrunkSearch(Device& device, std::vector<Range> stretches, double rate_hz)
      : device_(device), stretches_(std::move(stretches)), rate_hz_(rate_hz) {}

  // `row` must be finite, and is filtered in place.
  void add(Index channel, Rows<float> row);
  // The sum that shows the heartbeat best. `stimuli` are ascending samples at the rate of the copies; peaks
  // that are time-locked to them are responses, not heartbeats.
  TrunkLead lead(const std::vector<Index>& stimuli) const;

 private:
  struct Channel {
    Index number;
    double promise;  // how far the channel's peaks stand above its median absolute value
    std::vector<float> values;
  };

  Device& device_;
  std::vector<Range> stretches_;
  double rate_hz_;
  std::vector<Channel> best_;
};

// Whether the beats stand out clearly, have a heart's rate and regularity, and are not time-locked to the
// stimuli. Blinks, electrode pops and evoked responses fail this test.
bool looks_like_a_heart(const Beats& beats, double rate_hz, const std::vector<Index>& stimuli);

// The sample ranges in which a lead shows no heartbeat or an unclear one, ascending and without overlaps.
std::vector<Range> poor_stretches(const Beats& beats, double rate_hz);

// Replaces `beats` by those of a second lead, `spare`, wherever `beats` are poor and `spare` is clearer. The
// new beats are shifted so that both leads mark the same point of a beat. Beats are replaced only within
// `stretches`. Returns the sample ranges that were replaced.
std::vector<Range> fill_in_beats(Beats& beats, const Beats& spare, const std::vector<Range>& stretches,
                                 double rate_hz);

}  // namespace myelo
