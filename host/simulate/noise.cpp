// Simulated continuous noise: muscles, drift and the sensors' own.
#include "host/simulate/run_simulator.hpp"
#include "kernels/buffer.hpp"

namespace myelo::simulation {
namespace {

constexpr Band muscle_band{20, 300};
constexpr Band slow_band{0, 8};
constexpr Band drift_band{0, 0.3};

}  // namespace

// Fills the time course of the newest source with noise in `band`, with an RMS of 1.
void RunSimulator::fill_with_noise(float* source, Band band) {
  const Buffer<double> white(device_, 1, samples_);
  device_.draw({Distribution::normal, options_.seed, stream(RunStream::source_noise) + source_count()},
               white.rows());
  const std::vector<double> values = download(device_, white.rows());
  const Buffer<float> noise = upload(device_, std::vector<float>(values.begin(), values.end()), 1, samples_);
  // The filter takes the signal to be constant beyond each end. Unless the end is 0, that causes a large
  // transient.
  for (const Index end : {Index{0}, samples_ - 1}) fill_zero(device_, noise.rows().col_range(end, 1));
  filter_stretches(device_, noise.rows(), {{0, samples_}},
                   butterworth_pass({band.low_hz, std::min(band.high_hz, 0.4 * rate_hz_)}, 2, rate_hz_));
  const std::vector<float> filtered = download(device_, noise.rows());
  const double rms = std::sqrt(std::inner_product(filtered.begin(), filtered.end(), filtered.begin(), 0.0) /
                               static_cast<double>(samples_));
  std::transform(filtered.begin(), filtered.end(), source,
                 [&](float value) { return static_cast<float>(value / rms); });
}

// Noise at the same level in every participant.
void RunSimulator::add_simple_noise(const ChannelGroup& group) {
  const double size_uv = group.settings.noise_uv;
  // Muscles under the reference electrode show equally in all channels.
  fill_with_noise(add_source(group, [&](const Position&) { return size_uv; }), muscle_band);

  // Six local muscles, each under a random electrode.
  for (int muscle = 0; muscle < 6; ++muscle) {
    const Position centre = positions_[static_cast<Index>(anatomy_random_.uniform(
        static_cast<double>(group.channels.first), static_cast<double>(group.channels.end)))];
    const auto topography = [&](const Position& at) {
      return 0.7 * size_uv * gaussian(distance_mm(at, centre) / 70);
    };
    fill_with_noise(add_source(group, topography), muscle_band);
  }

  // Two slow sources, with a random weight in each channel.
  constexpr double ecg_slow_uv = 20;
  const auto slow_uv = [&](const Position&) { return anatomy_random_.normal(0, 2 * size_uv); };
  for (int i = 0; i < 2; ++i) fill_with_noise(add_source(group, slow_uv, ecg_slow_uv), slow_band);
}

// Noise with more sources than add_simple_noise has, and at levels that differ between participants.
void RunSimulator::add_realistic_noise(const ChannelGroup& group) {
  const RealisticNoise& noise = *group.realistic;
  const double spread = preset_.people->noise_spread;
  const auto add_noise = [&](Band band, const Topography& topography) {
    fill_with_noise(add_source(group, topography), band);
  };
  // Muscles under the reference electrode show equally in all channels.
  const double reference_uv = noise.reference_noise_uv * individual_random_.lognormal(spread);
  add_noise(muscle_band, [&](const Position&) { return reference_uv; });

  // Local muscles, each near one of a set of electrodes that is evenly spread over the group.
  const double muscle_scale = individual_random_.lognormal(spread);
  for (Index muscle = 0; muscle < noise.muscles; ++muscle) {
    Position centre =
        positions_[group.channels.first + (2 * muscle + 1) * group.channels.size() / (2 * noise.muscles)];
    centre[0] += individual_random_.normal(0, 20);  // sideways, in mm
    centre[2] += individual_random_.normal(0, 20);  // up or down
    const double size_uv =
        muscle_scale * (centre[2] < 0 ? noise.lower_muscle_uv.value_or(noise.muscle_uv) : noise.muscle_uv);
    add_noise(muscle_band, [&](const Position& at) {
      return size_uv * gaussian(distance_mm(at, centre) / noise.muscle_reach_mm);
    });
  }

  // Muscles that only one electrode sees, such as one on the front of the neck.
  for (const auto& [name, mean_uv] : noise.own_noise_uv) {
    const Position electrode = positions_[channel_index(name)];
    const double size_uv = mean_uv * individual_random_.lognormal(spread);
    add_noise(muscle_band, [&](const Position& at) { return at == electrode ? size_uv : 0; });
  }

  // Two slow sources and two of drift, with a random weight in each channel.
  for (int i = 0; i < 2; ++i) {
    add_noise(slow_band, [&](const Position&) { return individual_random_.normal(0, 4); });
    add_noise(drift_band, [&](const Position&) { return individual_random_.normal(0, noise.drift_uv); });
  }
}

// Appends the level of white noise for each of the group's channels.
void RunSimulator::set_sensor_noise(const ChannelGroup& group) {
  constexpr double loose_electrode_factor = 12;
  double size_uv = group.settings.noise_uv;
  if (group.realistic != nullptr) size_uv = group.realistic->sensor_noise_uv.value_or(size_uv);
  // Scaling by the root of the rate keeps the power per hertz the same at every rate.
  run_.sensor_noise_uv.resize(group.channels.end, size_uv * std::sqrt(rate_hz_ / preset_.rate_hz));
  if (const Index loose = channel_index(group.settings.loose); loose >= 0)
    run_.sensor_noise_uv[loose] *= loose_electrode_factor;
}

}  // namespace myelo::simulation
