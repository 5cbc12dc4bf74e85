// Simulated artifacts: the heart, the stimulator, mains, muscle bursts and blinks.
#include <numbers>

#include "host/simulate/run_simulator.hpp"

namespace myelo::simulation {
namespace {

using std::numbers::pi;

// A heartbeat is the sum of five Gaussians: the P, Q, R, S and T waves.
constexpr std::size_t heart_waves = 5;
constexpr std::size_t t_wave = 4;
using PerWave = std::array<double, heart_waves>;
constexpr PerWave wave_delays_ms{-160, -26, 0, 28, 250};  // from the R peak
constexpr PerWave wave_widths_ms{24, 8, 10, 9, 50};
// The heart is three sources, which differ in the heights of the waves. The ECG channel shows the first.
constexpr std::array<PerWave, 3> wave_heights{
    {{0.1, -0.12, 1, -0.2, 0.28}, {0.05, 0.3, 0.2, -0.8, 0.15}, {-0.1, -0.4, 0.3, 0.3, -0.2}}};
constexpr double ecg_r_wave_uv = 1200;
constexpr double breath_period_ms = 4100;

}  // namespace

// Breathing changes both the size of the beats and the time between them.
void RunSimulator::place_heartbeats() {
  const double interval_ms = anatomy_random_.uniform(750, 1100);
  for (double ms = run_random_.uniform(600, 900); samples_in(ms + 600, rate_hz_) < samples_;) {
    const double breath = std::sin(2 * pi * ms / breath_period_ms);
    Heartbeat& beat = heartbeats_.emplace_back();
    beat.r_peak = ms * rate_hz_ / 1000;
    beat.size = run_random_.normal(1 + 0.08 * breath, 0.02);
    beat.width = run_random_.normal(1, 0.02);
    beat.t_wave_size = run_random_.normal(1, 0.05);
    run_.truth.r_peaks.push_back(beat.r_peak);
    ms += interval_ms * run_random_.normal(1 + 0.05 * breath, 0.02);
  }
}

// Each of the heart's sources grows linearly in a random direction. That of the first is mostly upwards.
void RunSimulator::add_heartbeats(const ChannelGroup& group) {
  for (const PerWave& heights : wave_heights) {
    const bool is_first = &heights == wave_heights.data();
    const Position slope{anatomy_random_.normal(0, 0.5), anatomy_random_.normal(0, 0.5),
                         anatomy_random_.normal(0, 0.3) + (is_first ? 1 : 0)};
    const auto topography = [&](const Position& at) {
      return group.settings.heartbeat_uv * (slope[0] * at[0] + slope[1] * at[1] + slope[2] * at[2]) / 200;
    };
    float* source = add_source(group, topography, is_first ? ecg_r_wave_uv : 0);
    for (const Heartbeat& beat : heartbeats_) {
      for (std::size_t wave = 0; wave < heart_waves; ++wave) {
        const double delay_ms = wave_delays_ms[wave];
        const double width_ms = wave_widths_ms[wave] * beat.width;
        const double height = heights[wave] * beat.size * (wave == t_wave ? beat.t_wave_size : 1);
        add_waveform(source, beat.r_peak, {delay_ms - 5 * width_ms, delay_ms + 5 * width_ms},
                     [&](double ms) { return height * gaussian((ms - delay_ms) / width_ms); });
      }
    }
  }
}

// A stimulus artifact that is easy to remove: a small dip, then a spike with a time constant below 1 ms.
void RunSimulator::add_brief_artifact(const ChannelGroup& group) {
  const double size_uv = preset_.artifact_uv;
  const double decay_ms = anatomy_random_.uniform(0.25, 0.6);
  run_.truth.artifact_decay_ms = decay_ms;
  const auto topography = [&](const Position&) { return size_uv * anatomy_random_.uniform(0.3, 1.7); };
  float* source = add_source(group, topography, size_uv / 4);
  for (const Trial& trial : trials_) {
    if (trial.is_idle) continue;
    add_waveform(source, trial.onset, {-0.5, 20},
                 [&](double ms) { return ms < 0 ? -0.3 * gaussian(ms / 0.15) : std::exp(-ms / decay_ms); });
  }
}

// A stimulus artifact as long as those that Nierula et al. recorded, in the electrodes of one region. The
// amplifier's filter rings before the pulse, and an exponential tail follows it.
void RunSimulator::add_long_artifact(const ChannelGroup& group, Region region) {
  constexpr double edge_uv = 0.3;  // what is left of the artifact at both ends of `window`
  const bool is_lower = region == Region::lower;
  const RealisticNoise& noise = *group.realistic;
  const Interval ends_ms =
      is_lower ? noise.lower_artifact_ends_ms.value_or(noise.artifact_ends_ms) : noise.artifact_ends_ms;
  const double size_uv = preset_.artifact_uv * individual_random_.lognormal(0.5);
  const Span window{-individual_random_.uniform(1.5, std::max(1.5, ends_ms.high / 2)),
                    individual_random_.uniform(ends_ms.low, ends_ms.high)};
  if (&group == groups_.data())
    (is_lower ? run_.truth.lower_artifact_ms : run_.truth.upper_artifact_ms) = window;

  const auto topography = [&](const Position& at) {
    return (at[2] < 0) == is_lower ? size_uv * individual_random_.lognormal(0.3) : 0;
  };
  float* source = add_source(group, topography, is_lower ? 0 : size_uv / 4);
  const double log_decay = std::log(size_uv / edge_uv);
  const auto shape = [&](double ms) {
    if (ms >= 0) return std::exp(-log_decay * ms / window.last_ms);
    // The ringing is at 0.35 times the sampling rate.
    return std::exp(-log_decay * ms / window.first_ms) * std::cos(2 * pi * 0.35e-3 * rate_hz_ * ms);
  };
  for (const Trial& trial : trials_) {
    if (trial.is_idle) continue;
    const double gain = run_random_.normal(1, 0.05);
    add_waveform(source, trial.onset, {2 * window.first_ms, 3 * window.last_ms},
                 [&](double ms) { return gain * shape(ms); });
  }
}

// The amplifier's low-pass turns a train of pulses into a sine wave. It fades in and out over 100 ms.
void RunSimulator::add_pulse_train(const ChannelGroup& group, const PulseTrain& train) {
  const auto topography = [&](const Position&) { return train.size_uv * anatomy_random_.uniform(0.5, 1.5); };
  float* source = add_source(group, topography);
  for (const Trial& trial : trials_) {
    add_waveform(source, trial.onset, {0, train.length_ms}, [&](double ms) {
      const double fade = std::clamp(std::min(ms, train.length_ms - ms) / 100, 0.0, 1.0);
      return fade * std::sin(2 * pi * train.rate_hz * ms / 1000);
    });
  }
}

// Mains hum, and a constant offset in each channel.
void RunSimulator::add_mains_and_offsets(const ChannelGroup& group) {
  constexpr double ecg_mains_uv = 6;
  constexpr double ecg_offset_uv = 100;
  const auto mains_uv = [&](const Position&) {
    return preset_.mains_uv * anatomy_random_.normal(1, 1.0 / 3);
  };
  float* mains = add_source(group, mains_uv, ecg_mains_uv);
  for (Index t = 0; t < samples_; ++t)
    mains[t] = static_cast<float>(std::sin(2 * pi * mains_hz * static_cast<double>(t) / rate_hz_));
  const auto offset_uv = [&](const Position&) { return anatomy_random_.normal(0, 200); };
  std::fill_n(add_source(group, offset_uv, ecg_offset_uv), samples_, 1.0F);
}

// Large bursts at 90 Hz in all of the group's channels, one for every 70 s of the run, at random times.
void RunSimulator::add_muscle_bursts(const ChannelGroup& group) {
  float* source = add_source(group, [&](const Position&) { return anatomy_random_.uniform(150, 300); });
  std::vector<double>& centres = run_.truth.bursts.emplace();
  for (Index i = 0; i < samples_ / samples_in(70'000, rate_hz_); ++i) {
    centres.push_back(run_random_.uniform(0.15, 0.9) * static_cast<double>(samples_));
    add_waveform(source, centres.back(), {-150, 150},
                 [&](double ms) { return gaussian(ms / 40) * std::sin(2 * pi * 0.09 * ms); });
  }
}

// A blink every 1 to 7 s. Its size falls off exponentially with the distance from the eyes.
void RunSimulator::add_blinks(const ChannelGroup& group, double size_uv) {
  const Position eyes{0, head_radius_mm, 0};
  const auto topography = [&](const Position& at) {
    return size_uv * std::exp(0.5 - distance_mm(at, eyes) / 50);
  };
  float* source = add_source(group, topography);
  std::vector<double>& centres = run_.truth.blinks.emplace();
  for (double centre = 0; centre < static_cast<double>(samples_);) {
    centre += run_random_.uniform(1, 7) * rate_hz_;
    centres.push_back(centre);
    add_waveform(source, centre, {-300, 300}, [](double ms) { return gaussian(ms / 55); });
  }
}

}  // namespace myelo::simulation
