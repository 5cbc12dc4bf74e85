// Heartbeats from channels that are no ECG. Those on the trunk all carry the heartbeat.
#pragma once

#include "host/cardiac/r_peaks.hpp"

namespace myelo {

inline constexpr double trunk_copy_hz = 250;
inline constexpr Index trunk_lead_channels = 12;

// A weighted sum of channels that stands in for an ECG.
struct TrunkLead {
  std::vector<Index> channels;  // the clearest first; none if no heartbeat shows
  std::vector<double> weights;
};

// Is shown copies of the channels at about trunk_copy_hz, and keeps the most promising few.
class TrunkSearch {
 public:
  TrunkSearch(Device& device, std::vector<Range> stretches, double rate_hz)
      : device_(device), stretches_(std::move(stretches)), rate_hz_(rate_hz) {}

  // `row` is finite, and is changed.
  void add(Index channel, Rows<float> row);
  // `stimuli` are ascending columns of the copies. What keeps time with them is a response, not the heart.
  TrunkLead lead(const std::vector<Index>& stimuli) const;

 private:
  struct Channel {
    Index number;
    double promise;
    std::vector<float> values;
  };

  Device& device_;
  std::vector<Range> stretches_;
  double rate_hz_;
  std::vector<Channel> best_;
};

// Whether they stand out clearly and keep a heart's time, as blinks, pops and responses to stimuli do not.
bool looks_like_a_heart(const Beats& beats, double rate_hz, const std::vector<Index>& stimuli);

// Where a lead shows no heartbeat, or an unclear one: ascending and separate.
std::vector<Range> poor_stretches(const Beats& beats, double rate_hz);

// Takes the beats of `spare` wherever `beats` are poor and those are better, moved so that both leads mark
// the same point of a beat. Only these `stretches` are changed. Returns where that was.
std::vector<Range> fill_in_beats(Beats& beats, const Beats& spare, const std::vector<Range>& stretches,
                                 double rate_hz);

}  // namespace myelo
