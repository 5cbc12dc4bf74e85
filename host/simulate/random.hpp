// The simulator's random numbers. Each purpose has its own Philox stream, so that drawing more numbers for
// one leaves the others as they were. The simulated data depend on these values and on the order of draws.
#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/philox.hpp"

namespace myelo::simulation {

// These streams start anew in each run, so a participant has the same body in every task and run.
enum class ParticipantStream : Index {
  anatomy = 0,    // the heart rate, topographies and latencies
  individual = 1  // what the preset's `people` varies
};

enum class RunStream : Index {
  general = 0,             // times and sizes of stimuli, heartbeats, blinks and the like
  sensor_noise = 1,        // the white noise of all channels
  source_noise = 2,        // plus the number of a source, counted from 1: that source's time course
  idle_triggers = 0xfffe,  // which triggers have no stimulus
  trials = 0xffff          // the order of events, and each trial's excitability
};

// From the highest bits down, a stream's number holds the participant, the task, the run and the purpose.
// The first three count from 1.
inline std::uint64_t stream_number(Index participant, Index task, Index run, RunStream purpose) {
  return (participant << 40) | (task << 32) | (run << 16) | static_cast<Index>(purpose);
}
inline std::uint64_t stream_number(Index participant, ParticipantStream purpose) {
  return (participant << 40) | static_cast<Index>(purpose);
}

// Draws one number after another from a stream.
class RandomGenerator {
 public:
  RandomGenerator(std::uint64_t seed, std::uint64_t stream) : seed_(seed), stream_(stream) {}

  double uniform(double low, double high) { return low + (high - low) * draw(Distribution::uniform); }
  double normal(double mean, double deviation) { return mean + deviation * draw(Distribution::normal); }
  // A positive factor with a mean of about 1 and about this standard deviation. It is clipped at two
  // deviations, so that no participant is extreme.
  double lognormal(double deviation) {
    return std::exp(deviation * std::clamp(normal(0, 1), -2.0, 2.0) - deviation * deviation / 2);
  }

 private:
  double draw(Distribution distribution) { return philox_draw({distribution, seed_, stream_}, drawn_++); }

  std::uint64_t seed_;
  std::uint64_t stream_;
  Index drawn_ = 0;
};

}  // namespace myelo::simulation
