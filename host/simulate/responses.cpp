// The planted answer: evoked potentials, and the rhythms that they may depend on.
#include "host/simulate/scene.hpp"
#include "host/spatial/head_model.hpp"

namespace myelo {

const Part* Scene::part_of(const Value& source) const {
  const Index centre = index_of(run_.description.channel_names(), source["centre"].text());
  return centre < 0 ? nullptr : &*std::partition_point(parts_.begin(), parts_.end(), [&](const Part& p) {
    return p.channels.end <= centre;
  });
}

// 1 at the centre: a bell around it, or the field of a dipole in the spherical head.
Scene::Field Scene::field_of(const Value& source) const {
  const Strings names = run_.description.channel_names();
  const Index centre = index_of(names, source["centre"].text());
  if (source["beneath"].is_text()) {
    const auto scaled = [](const Position& at, double length) {
      return Position{length * at[0] / head_radius_mm, length * at[1] / head_radius_mm,
                      length * at[2] / head_radius_mm};
    };
    const auto voltage = [=, place = scaled(standard_position(source["beneath"].text()), cortex_radius),
                          moment = Matrix(3, 1, source["moment"].numbers())](const Position& at) {
      return inner(sphere_fields({scaled(at, 1)}, place), moment);
    };
    return [voltage, unit = voltage(places_[centre])](const Position& at) { return voltage(at) / unit; };
  }
  const double reach_mm = number_or(source["reach_mm"], 40);
  const double at_opposite = number_or(source["at_opposite"], -0.4);
  // `counter` is the other pole of a tangential dipole.
  return [=, this, counter = index_of(names, source["counter"].text()),
          opposite = index_of(names, source["opposite"].text())](const Position& at) {
    const auto near = [&](Index pole) {
      return pole < 0 ? 0 : bell(distance_mm(at, places_[pole]) / reach_mm);
    };
    return opposite >= 0 && at == places_[opposite] ? at_opposite : near(centre) - 0.8 * near(counter);
  };
}

// Noise in a band. A `share` of its amplitude may be another rhythm, delayed.
void Scene::add_rhythm(const std::string& name, const Value& rhythm) {
  const Part* part = part_of(rhythm);
  if (part == nullptr) return;
  float* source = add_source(
      *part,
      [&, field = field_of(rhythm)](const Position& at) { return rhythm["size_uv"].number() * field(at); },
      0);
  fill_with_noise(source, {rhythm["band_hz"].numbers()[0], rhythm["band_hz"].numbers()[1]});
  rhythms_[name] = source - run_.sources.data();
  if (!rhythms_.contains(rhythm["follows"].text())) return;
  const float* leader = &run_.sources[rhythms_[rhythm["follows"].text()]];
  const double share = std::min(1.0, options_.response) * rhythm["share"].number();
  const Index delay = samples_in(rhythm["delay_ms"].number(), rate_hz_);
  for (Index t = delay; t < samples_; ++t)
    source[t] = static_cast<float>(std::sqrt(1 - share * share) * source[t] + share * leader[t - delay]);
}

// `sizes` has a factor for each of the task's events. Without it, the third event is the first two together,
// and `interaction` is the share of their sum that is lost. `carry` is the correlation with the site's
// previous trial.
std::vector<double> Scene::trial_gains(const Value& potential) {
  const double shared = number_or(potential["shared"], 0);
  const double carry = number_or(potential["carry"], 0);
  const std::vector<double> sizes = potential["sizes"].numbers();
  std::vector<double> gains;
  double own = 0;
  for (std::size_t trial = 0; trial < onsets_.size(); ++trial) {
    const double size = !sizes.empty()         ? sizes[stimuli_[trial]]
                        : stimuli_[trial] == 2 ? 2 * (1 - number_or(potential["interaction"], 0))
                                               : 1;
    if (size != 0) own = dice_.normal(carry * own, std::sqrt(1 - carry * carry));
    double gain = 1 + 0.25 * (shared * states_[trial] + std::sqrt(1 - shared * shared) * own);
    if (const auto rhythm = rhythms_.find(potential["rhythm"].text()); rhythm != rhythms_.end()) {
      const Index length = samples_in(200, rate_hz_);
      const float* before = &run_.sources[rhythm->second + nearest_sample(onsets_[trial]) - length];
      gain +=
          potential["per_log_rhythm"].number() *
          std::log(std::inner_product(before, before + length, before, 0.0) / static_cast<double>(length)) /
          2;
    }
    gains.push_back(idle_[trial] ? 0 : size * gain);
  }
  return gains;
}

void Scene::add_potential(const std::string& name, const Value& potential) {
  const Part* part = part_of(potential);
  if (part == nullptr) return;
  const double width_ms = potential["width_ms"].number();
  const Value& people = preset_["people"];
  const double latency_ms = stature_ * potential["latency_ms"].number() +
                            body_.uniform(-0.4, 0.4) * width_ms * (people.is_null() ? 1 : 0.5);
  const double amplitude_uv =
      options_.response * potential["amplitude_uv"].number() *
      (people.is_null()
           ? body_.uniform(0.8, 1.2)
           : person_.factor(number_or(potential["amplitude_spread"], people["amplitude_spread"].number())));
  const std::vector<double> gains = trial_gains(potential);
  const Field field = field_of(potential);
  // A travelling wave has a source for each height, and a stimulus on the other side the mirror image of
  // each.
  const double speed = potential["speed_m_per_s"].number();
  const double centre_mm = places_[index_of(run_.description.channel_names(), potential["centre"].text())][2];
  std::vector<double> heights_mm{centre_mm};
  for (Index c = part->channels.first; speed > 0 && c < part->channels.end; ++c) {
    if (!contains(heights_mm, places_[c][2]) && std::abs(field(places_[c])) > 0.01)
      heights_mm.push_back(places_[c][2]);
  }
  const Strings labels = task_["events"].texts();
  const Strings mirrored = task_["mirrored"].texts();
  for (const double side : mirrored.empty() ? std::vector{1.0} : std::vector{1.0, -1.0}) {
    for (const double height_mm : heights_mm) {
      float* source = add_source(
          *part,
          [&](const Position& at) {
            return speed > 0 && at[2] != height_mm ? 0 : field({side * at[0], at[1], at[2]});
          },
          0);
      const double peak_ms = latency_ms + (speed > 0 ? (height_mm - centre_mm) / speed : 0);
      for (std::size_t trial = 0; trial < onsets_.size(); ++trial) {
        if (contains(mirrored, labels[stimuli_[trial]]) != (side < 0)) continue;
        stamp(source, onsets_[trial], {peak_ms - 5 * width_ms, peak_ms + 5 * width_ms},
              [&, lobes = potential["monophasic"].flag() ? 0 : 1](double ms) {
                const double u = (ms - peak_ms) / width_ms;
                return amplitude_uv * gains[trial] * (1 - lobes * u * u) * bell(u);
              });
      }
    }
  }
  run_.truth.at("potentials").at(name) = Value::Table{{"channel", potential["centre"]},
                                                      {"latency_ms", latency_ms},
                                                      {"amplitude_uv", amplitude_uv},
                                                      {"width_ms", width_ms},
                                                      {"gains", gains}};
}

}  // namespace myelo
