// Simulated faults of a recording, such as a popping electrode. Each participant has at most one.
#include <numbers>

#include "host/simulate/run_simulator.hpp"

namespace myelo::simulation {

// Leaves one trigger in twenty without a stimulus. It must run before artifacts and potentials are added.
void RunSimulator::choose_idle_triggers() {
  RandomGenerator random(options_.seed, stream(RunStream::idle_triggers));
  for (Trial& trial : trials_) {
    trial.is_idle = random.uniform(0, 1) < 0.05;
    if (trial.is_idle) run_.truth.idle_onsets.push_back(trial.onset);
  }
}

// Adds a source that shows in a single electrode, and returns its time course.
float* RunSimulator::add_bad_channel_source(double size_uv) {
  // The fourth electrode is chosen because no recipe names it in the montage of the spinal studies.
  constexpr Index fourth = 3;
  const ChannelGroup& group = groups_.front();
  const Index bad = group.channels.first + lesser(fourth, group.channels.size() - 1);
  run_.truth.bad_channel = run_.description.channels[bad].name;
  return add_source(group, [&](const Position& at) { return at == positions_[bad] ? size_uv : 0; });
}

// Adds an exponential decay with the time constant `decay_ms` after each trigger.
void RunSimulator::add_decays(float* source, double decay_ms) const {
  for (const Trial& trial : trials_)
    add_waveform(source, trial.onset, {0, 10 * decay_ms},
                 [&](double ms) { return std::exp(-ms / decay_ms); });
}

// One electrode jumps every 1 to 9 s, and returns with a time constant of 80 ms.
void RunSimulator::add_electrode_pops() {
  float* source = add_bad_channel_source(600);
  for (double at = 0; (at += run_random_.uniform(1, 9) * rate_hz_) < static_cast<double>(samples_);)
    add_waveform(source, at, {0, 800}, [](double ms) { return std::exp(-ms / 80); });
}

// For the middle third of the run the ECG shows only mains, as when its lead has come off. This takes a
// source in the ECG alone that also cancels all the other sources there.
void RunSimulator::replace_ecg_by_mains() {
  constexpr double size_uv = 1500;
  const Index channels = size_of(run_.description.channels);
  const Index ecg = channels - 1;
  const Index others = source_count();
  const auto in_no_electrode = [](const Position&) { return 0.0; };
  float* source = add_source(groups_.front(), in_no_electrode, 1);
  for (Index t = samples_ / 3; t < 2 * samples_ / 3; ++t) {
    const double phase = 2 * std::numbers::pi * mains_hz * static_cast<double>(t) / rate_hz_;
    source[t] = static_cast<float>(size_uv * std::sin(phase));
    for (Index other = 0; other < others; ++other)
      source[t] -= run_.mixing[other * channels + ecg] * run_.sources[other * samples_ + t];
  }
}

void RunSimulator::add_trouble() {
  run_.truth.trouble = request_.trouble;
  switch (request_.trouble) {
    case Trouble::none:
    case Trouble::idle_triggers:  // choose_idle_triggers has planted it
      break;
    case Trouble::popping:
      add_electrode_pops();
      break;
    case Trouble::ecg_lost:
      replace_ecg_by_mains();
      break;
    case Trouble::polarised:
      add_decays(add_bad_channel_source(/*size_uv=*/300), /*decay_ms=*/7);
      break;
    case Trouble::slow_tail: {
      const auto size_uv = [&](const Position&) { return individual_random_.uniform(6, 12); };
      add_decays(add_source(groups_.front(), size_uv), /*decay_ms=*/12);
      break;
    }
  }
}

}  // namespace myelo::simulation
