// The ordinary troubles of a lab, one for a participant.
#include <numbers>
#include "host/simulate/scene.hpp"

namespace myelo {

const std::vector<std::string>& trouble_names() {
  static const Strings names{"none", "popping", "ecg_lost", "idle_triggers", "polarised", "slow_tail"};
  return names;
}

std::string Scene::trouble() const {
  const Strings all = options_.troubles.empty() ? preset_["troubles"].texts() : options_.troubles;
  return all.empty() ? "none" : all[(participant_ - 1) % size_of(all)];
}

// One in twenty triggers has no stimulus behind it.
void Scene::choose_idle_triggers() {
  Dice dice(options_.seed, stream_ + 0xfffe);
  std::vector<double> idle_onsets;
  for (const double onset : onsets_) {
    idle_.push_back(trouble() == "idle_triggers" && dice.uniform(0, 1) < 0.05);
    if (idle_.back()) idle_onsets.push_back(onset);
  }
  run_.truth.at("idle_onsets") = idle_onsets;
}

void Scene::add_tails(float* source, double decay_ms) const {
  for (const double onset : onsets_)
    stamp(source, onset, {0, 10 * decay_ms}, [&](double ms) { return std::exp(-ms / decay_ms); });
}

// For the middle third of the run, the lead shows mains in place of the heart.
void Scene::lose_ecg() {
  const Index channels = size_of(run_.description.channels);
  const Index sources = size_of(run_.sources) / samples_;
  float* source = add_source(
      {parts_[0].settings, {0, 0}}, [](const Position&) { return 0; }, 1);
  for (Index t = samples_ / 3; t < 2 * samples_ / 3; ++t) {
    source[t] =
        static_cast<float>(1500 * std::sin(2 * std::numbers::pi * 50.02 * static_cast<double>(t) / rate_hz_));
    for (Index other = 0; other < sources; ++other)
      source[t] -= run_.fields[(other + 1) * channels - 1] * run_.sources[other * samples_ + t];
  }
}

void Scene::add_trouble() {
  const std::string name = trouble();
  run_.truth.at("trouble") = name;
  const Part& part = parts_[0];
  // An electrode that no recipe names, in the montage of the spinal studies.
  const Index spoilt = part.channels.first + lesser(3, part.channels.size() - 1);
  const auto in_spoilt = [&](double size_uv) {
    run_.truth.at("bad_channel") = run_.description.channels[spoilt].name;
    return add_source(
        part, [&](const Position& at) { return at == places_[spoilt] ? size_uv : 0; }, 0);
  };
  if (name == "ecg_lost") lose_ecg();
  if (name == "polarised") add_tails(in_spoilt(300), 7);
  if (name == "slow_tail")
    add_tails(add_source(
                  part, [&](const Position&) { return person_.uniform(6, 12); }, 0),
              12);
  if (name != "popping") return;
  float* pops = in_spoilt(600);
  for (double at = 0; (at += dice_.uniform(1, 9) * rate_hz_) < static_cast<double>(samples_);)
    stamp(pops, at, {0, 800}, [](double ms) { return std::exp(-ms / 80); });
}

}  // namespace myelo
