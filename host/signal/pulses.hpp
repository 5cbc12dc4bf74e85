// Detects stimulus pulses: the abrupt steps that an electrical stimulus leaves in a raw signal.
#pragma once

#include <optional>
#include "host/signal/stimulus.hpp"

namespace myelo {

// Abruptness is the step from one sample to the next, in units of the channel's ordinary step.
inline constexpr double clear_abruptness = 10;  // noise never reaches this
inline constexpr double noise_abruptness = 4;   // noise seldom exceeds this

// The interval that trials for find_pulse must span, and the number of trials that is enough.
inline constexpr Span pulse_context{-30, 30};
inline constexpr Index pulse_trials = 24;

// An abrupt event that comes later than this after a trigger may be a muscle's response, not an artifact.
inline constexpr double latest_artifact_ms = 5;

// The channels that show a pulse best, and when.
struct Pulse {
  std::vector<Index> rows;
  std::vector<double> steps_uv;  // each row's ordinary step from one sample to the next
  Index peak = 0;                // the most abrupt sample, counted from the trigger
  Index onset = 0;               // the first sample with half that abruptness, counted likewise
  bool brief = false;            // the 15 ms either side are mostly quiet, unlike around a heartbeat
  bool blanked = false;          // the pulse is not a step, but the start of the amplifier's blanking
  std::vector<Index> others{};   // other pulses over 5 ms away, in samples from the trigger
};

// The first abrupt event that a fifth or more of the trials show at the same time; nothing if there is none.
std::optional<Pulse> find_pulse(const ShortTrials& trials);

// The abruptness at each sample of one trial, as the median over its rows; 0 where it is unknown. `trials`
// must hold exactly the channels of `pulse.rows`, in that order.
std::vector<float> abruptness(const ShortTrials& trials, Index trial, const Pulse& pulse);

// The sample indices, in one long trial, of events that look like the stimulus pulse: within a factor of four
// of `usual_abruptness`, with quiet surroundings, and without a lasting shift in level. None lies within 15
// ms of an end. `trials` must hold exactly the channels of `pulse.rows`.
std::vector<Index> pulses_in(const ShortTrials& trials, Index trial, const Pulse& pulse,
                             double usual_abruptness);

}  // namespace myelo
