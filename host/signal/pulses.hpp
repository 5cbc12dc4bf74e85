// The abrupt steps by which an electrical stimulus shows in a raw signal.
#pragma once

#include <optional>
#include "host/signal/stimulus.hpp"

namespace myelo {

// Abruptness is the step from one sample to the next, in units of the channel's ordinary step.
inline constexpr double clear_abruptness = 10;  // which noise never reaches
inline constexpr double noise_abruptness = 4;   // which it hardly exceeds

// What the trials that find_pulse takes must span, and how many are enough.
inline constexpr Span pulse_context{-30, 30};
inline constexpr Index pulse_trials = 24;

// Something abrupt that comes later after a trigger may be a muscle's response.
inline constexpr double latest_artifact_ms = 5;

// The channels that show a pulse best, and when.
struct Pulse {
  std::vector<Index> rows;
  std::vector<double> steps_uv;  // the ordinary step of each
  Index peak = 0;                // samples from the trigger
  Index onset = 0;               // where it reaches half of that peak
  bool brief = false;            // the 15 ms either side are mostly calm, unlike a heartbeat's
  bool held = false;  // it is no step, but the start of a stretch in which the amplifier holds its value
  std::vector<Index> others{};  // samples from the trigger: further pulses, over 5 ms from this one
};

// The first abrupt event that a fifth or more of the trials show at the same time; nothing if there is none.
std::optional<Pulse> find_pulse(const ShortTrials& trials);

// At each sample of a trial whose rows are the pulse's, the median over them. It is 0 where it is unknown.
std::vector<float> abruptness(const ShortTrials& trials, Index trial, const Pulse& pulse);

// The places in a long trial of events like a pulse of this abruptness: about as abrupt, amid calm, and
// leaving the level as it was. None lies within 15 ms of an end.
std::vector<Index> pulses_in(const ShortTrials& trials, Index trial, const Pulse& pulse,
                             double usual_abruptness);

}  // namespace myelo
