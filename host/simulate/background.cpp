// All that is not the nervous system: heart, stimulator, mains, muscles and eyes.
#include <numbers>

#include "host/simulate/scene.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

using std::numbers::pi;

void Scene::place_heartbeats() {
  const double interval_ms = body_.uniform(750, 1100);
  for (double ms = dice_.uniform(600, 900); samples_in(ms + 600, rate_hz_) < samples_;) {
    const double breath = std::sin(2 * pi * ms / 4100);
    peaks_.push_back(ms * rate_hz_ / 1000);
    variations_.push_back(
        {dice_.normal(1 + 0.08 * breath, 0.02), dice_.normal(1, 0.02), dice_.normal(1, 0.05)});
    ms += interval_ms * dice_.normal(1 + 0.05 * breath, 0.02);
  }
  run_.truth.at("r_peaks") = peaks_;
}

// P, Q, R, S and T as bells. Three leads weigh them differently, and each beat varies.
void Scene::add_heartbeat(const Part& part) {
  constexpr std::array<double, 5> delays_ms{-160, -26, 0, 28, 250};
  constexpr std::array<double, 5> widths_ms{24, 8, 10, 9, 50};
  constexpr std::array<std::array<double, 5>, 3> leads{
      {{0.1, -0.12, 1, -0.2, 0.28}, {0.05, 0.3, 0.2, -0.8, 0.15}, {-0.1, -0.4, 0.3, 0.3, -0.2}}};
  const double size_uv = part.settings["heartbeat_uv"].number();
  for (const auto& lead : leads) {
    const Position slope{body_.normal(0, 0.5), body_.normal(0, 0.5),
                         body_.normal(0, 0.3) + (&lead == leads.data() ? 1 : 0)};
    const auto field = [&](const Position& at) {
      return size_uv * (slope[0] * at[0] + slope[1] * at[1] + slope[2] * at[2]) / 200;
    };
    float* source = add_source(part, field, &lead == leads.data() ? 1200 : 0);
    for (std::size_t beat = 0; beat < peaks_.size(); ++beat) {
      const std::array<double, 3>& varied = variations_[beat];
      for (std::size_t wave = 0; wave < lead.size(); ++wave) {
        const double width_ms = widths_ms[wave] * varied[1];
        const double height = lead[wave] * varied[0] * (wave == 4 ? varied[2] : 1);
        stamp(source, peaks_[beat], {delays_ms[wave] - 5 * width_ms, delays_ms[wave] + 5 * width_ms},
              [&](double ms) { return height * bell((ms - delays_ms[wave]) / width_ms); });
      }
    }
  }
}

void Scene::add_brief_artifact(const Part& part) {
  const double size_uv = preset_["artifact_uv"].number();
  const double decay_ms = body_.uniform(0.25, 0.6);
  run_.truth.at("artifact_decay_ms") = decay_ms;
  float* artifact = add_source(
      part, [&](const Position&) { return size_uv * body_.uniform(0.3, 1.7); }, size_uv / 4);
  for (std::size_t trial = 0; trial < onsets_.size(); ++trial) {
    if (idle_[trial]) continue;
    stamp(artifact, onsets_[trial], {-0.5, 20},
          [&](double ms) { return ms < 0 ? -0.3 * bell(ms / 0.15) : std::exp(-ms / decay_ms); });
  }
}

// As long as those that Nierula et al. saw: the amplifier rings before the pulse, and a tail follows it. Each
// is down to 0.3 µV at its end. It is in the electrodes above the origin (`side` 1), or in those below (-1).
void Scene::add_long_artifact(const Part& part, const Value& ends_ms, double side) {
  const double size_uv = preset_["artifact_uv"].number() * person_.factor(0.5);
  const std::vector<double> bounds_ms =
      (ends_ms.is_null() ? part.body["artifact_ends_ms"] : ends_ms).numbers();
  const Span window{-person_.uniform(1.5, std::max(1.5, bounds_ms[1] / 2)),
                    person_.uniform(bounds_ms[0], bounds_ms[1])};
  const double fall = std::log(size_uv / 0.3);
  if (&part == parts_.data())
    run_.truth.at(side > 0 ? "upper_artifact_ms" : "lower_artifact_ms") =
        std::vector{window.first_ms, window.last_ms};
  const auto field = [&](const Position& at) {
    return (at[2] < 0) == (side < 0) ? size_uv * person_.factor(0.3) : 0;
  };
  float* artifact = add_source(part, field, side > 0 ? size_uv / 4 : 0);
  for (std::size_t trial = 0; trial < onsets_.size(); ++trial) {
    const double gain = idle_[trial] ? 0 : dice_.normal(1, 0.05);
    stamp(artifact, onsets_[trial], {2 * window.first_ms, 3 * window.last_ms}, [&](double ms) {
      return gain * (ms < 0
                         ? std::exp(-fall * ms / window.first_ms) * std::cos(2 * pi * 0.35e-3 * rate_hz_ * ms)
                         : std::exp(-fall * ms / window.last_ms));
    });
  }
}

void Scene::add_mains_and_offsets(const Part& part) {
  const double mains_uv = number_or(preset_["mains_uv"], 6);
  float* mains = add_source(
      part, [&](const Position&) { return mains_uv * body_.normal(1, 1.0 / 3); }, 6);
  for (Index t = 0; t < samples_; ++t)
    mains[t] = static_cast<float>(std::sin(2 * pi * 50.02 * static_cast<double>(t) / rate_hz_));
  std::fill_n(add_source(
                  part, [&](const Position&) { return body_.normal(0, 200); }, 100),
              samples_, 1.0F);
}

// Of unit deviation.
void Scene::fill_with_noise(float* source, Band band) {
  const Buffer<double> white(device_, 1, samples_);
  device_.draw({Distribution::normal, options_.seed,
                stream_ + 2 + run_.fields.size() / run_.description.channels.size()},
               white.rows());
  const std::vector<double> values = download(device_, white.rows());
  const Buffer<float> noise = upload(device_, std::vector<float>(values.begin(), values.end()), 1, samples_);
  // A filter starts from the first sample as if it had always been so, which would leave a huge swing.
  for (const Index end : {Index{0}, samples_ - 1}) fill_zero(device_, noise.rows().col_range(end, 1));
  filter_stretches(device_, noise.rows(), {{0, samples_}},
                   butterworth_pass({band.low_hz, std::min(band.high_hz, 0.4 * rate_hz_)}, 2, rate_hz_));
  const std::vector<float> coloured = download(device_, noise.rows());
  const double deviation =
      std::sqrt(std::inner_product(coloured.begin(), coloured.end(), coloured.begin(), 0.0) /
                static_cast<double>(samples_));
  std::transform(coloured.begin(), coloured.end(), source,
                 [&](float value) { return static_cast<float>(value / deviation); });
}

// Muscle noise that all channels share through the reference, local patches of it, and drift.
void Scene::add_noise(const Part& part) {
  const double size_uv = part.settings["noise_uv"].number();
  fill_with_noise(add_source(
                      part, [&](const Position&) { return size_uv; }, 0),
                  {20, 300});
  for (int patch = 0; patch < 6; ++patch) {
    const Position centre = places_[static_cast<Index>(
        body_.uniform(static_cast<double>(part.channels.first), static_cast<double>(part.channels.end)))];
    fill_with_noise(
        add_source(
            part, [&](const Position& at) { return 0.7 * size_uv * bell(distance_mm(at, centre) / 70); }, 0),
        {20, 300});
  }
  for (int drift = 0; drift < 2; ++drift)
    fill_with_noise(add_source(
                        part, [&](const Position&) { return body_.normal(0, 2 * size_uv); }, 20),
                    {0, 8});
}

// The same at a person's own levels, with many small muscles, those under the ventral electrodes, and the
// slow drift of each contact.
void Scene::add_muscles(const Part& part, const Value& body) {
  const double spread = preset_["people"]["noise_spread"].number();
  const auto add = [&](Band band, const auto& field) { fill_with_noise(add_source(part, field, 0), band); };
  const double shared_uv = body["reference_noise_uv"].number() * person_.factor(spread);
  add({20, 300}, [&](const Position&) { return shared_uv; });
  const double level = person_.factor(spread);
  const Index muscles = body["muscles"].integer();
  for (Index muscle = 0; muscle < muscles; ++muscle) {
    Position centre = places_[part.channels.first + (2 * muscle + 1) * part.channels.size() / (2 * muscles)];
    for (const Index axis : {0, 2}) centre[axis] += person_.normal(0, 20);
    const double size_uv =
        level * number_or(body[centre[2] < 0 ? "lower_muscle_uv" : "muscle_uv"], body["muscle_uv"].number());
    add({20, 300}, [&](const Position& at) {
      return size_uv * bell(distance_mm(at, centre) / body["muscle_reach_mm"].number());
    });
  }
  for (const auto& [name, size_uv] : body["own_noise_uv"].table()) {
    const Position place = places_[index_of(run_.description.channel_names(), name)];
    add({20, 300}, [place, own_uv = size_uv.number() * person_.factor(spread)](const Position& at) {
      return at == place ? own_uv : 0;
    });
  }
  for (int drift = 0; drift < 2; ++drift) {
    add({0, 8}, [&](const Position&) { return person_.normal(0, 4); });
    add({0, 0.3}, [&](const Position&) { return person_.normal(0, body["drift_uv"].number()); });
  }
}

void Scene::add_bursts(const Part& part) {
  float* bursts = add_source(
      part, [&](const Position&) { return body_.uniform(150, 300); }, 0);
  std::vector<double> centres;
  for (Index i = 0; i < samples_ / samples_in(70'000, rate_hz_); ++i) {
    centres.push_back(dice_.uniform(0.15, 0.9) * static_cast<double>(samples_));
    stamp(bursts, centres.back(), {-150, 150},
          [&](double ms) { return bell(ms / 40) * std::sin(2 * pi * 0.09 * ms); });
  }
  run_.truth.at("bursts") = centres;
}

void Scene::add_blinks(const Part& part) {
  const Position eyes{0, head_radius_mm, 0};
  float* blinks = add_source(
      part,
      [&](const Position& at) {
        return part.settings["blink_uv"].number() * std::exp(0.5 - distance_mm(at, eyes) / 50);
      },
      0);
  std::vector<double> centres;
  while (centres.empty() || centres.back() < static_cast<double>(samples_)) {
    centres.push_back((centres.empty() ? 0 : centres.back()) + dice_.uniform(1, 7) * rate_hz_);
    stamp(blinks, centres.back(), {-300, 300}, [](double ms) { return bell(ms / 55); });
  }
  run_.truth.at("blinks") = centres;
}

// What is left of a train of pulses after the amplifier's low-pass.
void Scene::add_train(const Part& part) {
  const Value& train = preset_["train"];
  float* source = add_source(
      part, [&](const Position&) { return train["size_uv"].number() * body_.uniform(0.5, 1.5); }, 0);
  const double length_ms = train["length_ms"].number();
  for (const double onset : onsets_) {
    stamp(source, onset, {0, length_ms}, [&](double ms) {
      return std::clamp(std::min(ms, length_ms - ms) / 100, 0.0, 1.0) *
             std::sin(2 * pi * train["rate_hz"].number() * ms / 1000);
    });
  }
}

}  // namespace myelo
