#include "host/simulate/model.hpp"

#include "host/simulate/scene.hpp"

namespace myelo {
namespace {

// A stream's number is made of participant, task, run and purpose.
std::uint64_t stream_of(Index participant, Index task, Index run, Index purpose) {
  return (participant << 40) | (task << 32) | (run << 16) | purpose;
}

}  // namespace

Scene::Scene(const Value& preset, const SimulateOptions& options, Index participant, const std::string& task,
             Index run, Device& device)
    : preset_(preset),
      task_(preset["tasks"][task]),
      options_(options),
      device_(device),
      participant_(participant),
      stream_(stream_of(participant, 1 + index_of(preset["tasks"].keys(), task), run, 0)),
      body_(options.seed, stream_of(participant, 0, 0, 0)),
      person_(options.seed, stream_of(participant, 0, 0, 1)),
      dice_(options.seed, stream_),
      trial_dice_(options.seed, stream_ + 0xffff),
      rate_hz_(options.rate_hz > 0 ? options.rate_hz : preset["rate_hz"].number()) {
  for (const auto& [part, settings] : preset["parts"].table()) {
    if (!options.parts.empty() && !contains(options.parts, part)) continue;
    const Index first = size_of(places_);
    for (const Electrode& electrode : part_electrodes(settings)) {
      run_.description.channels.push_back({electrode.name, settings["type"].text(), "uV"});
      places_.push_back(electrode.position);
    }
    parts_.push_back({settings, {first, size_of(places_)}, preset["people"][part]});
  }
  run_.description.channels.push_back({"ECG", "ECG", "uV"});
  if (preset["stature"].is_number()) stature_ += preset["stature"].number() * body_.uniform(-1, 1);
  if (preset["people"].is_table()) stature_ *= person_.factor(preset["people"]["latency_spread"].number());
}

SimulatedRun Scene::make() {
  place_stimuli();
  choose_idle_triggers();
  place_heartbeats();
  for (const Part& part : parts_) {
    add_heartbeat(part);
    part.body.is_null() ? add_brief_artifact(part)
                        : add_long_artifact(part, part.body["artifact_ends_ms"], 1);
    if (!part.body.is_null()) add_long_artifact(part, part.body["lower_artifact_ends_ms"], -1);
    add_mains_and_offsets(part);
    part.body.is_null() ? add_noise(part) : add_muscles(part, part.body);
    if (part.settings["bursts"].flag()) add_bursts(part);
    if (part.settings["blink_uv"].is_number()) add_blinks(part);
    if (preset_["train"].is_table()) add_train(part);
    run_.sensor_noise_uv.resize(part.channels.end,
                                number_or(part.body["sensor_noise_uv"], part.settings["noise_uv"].number()) *
                                    std::sqrt(rate_hz_ / preset_["rate_hz"].number()));
    if (const Index loose = index_of(run_.description.channel_names(), part.settings["loose"].text());
        loose >= 0)
      run_.sensor_noise_uv[loose] *= 12;
  }
  run_.sensor_noise_uv.push_back(run_.sensor_noise_uv[0]);  // of the ECG
  for (const auto& [name, rhythm] : preset_["rhythms"].table()) add_rhythm(name, rhythm);
  for (const auto& [name, potential] : task_.table()) {
    if (potential.is_table()) add_potential(name, potential);
  }
  add_trouble();
  run_.noise_stream = stream_ + 1;
  return std::move(run_);
}

// The labels come in turns, in blocks, or by default each once a round in a random order.
void Scene::place_stimuli() {
  const Strings labels = task_["events"].texts();
  const std::vector<double> intervals_ms =
      task_["intervals_ms"].numbers();  // one participant after the other
  const double interval_ms = intervals_ms.empty() ? preset_["interval_ms"].number()
                                                  : intervals_ms[(participant_ - 1) % size_of(intervals_ms)];
  const double jitter_ms = number_or(preset_["jitter_ms"], 50);
  const double margin_ms = number_or(preset_["margin_ms"], 2000);
  const Index trials = options_.trials > 0
                           ? options_.trials
                           : static_cast<Index>(number_or(task_["trials"], preset_["trials"].number()));
  std::vector<Index> order = multiples(size_of(labels), 1);
  double ms = margin_ms;
  for (Index i = 0; i < trials; ++i) {
    if (!labels.empty()) {
      const Index turn =
          task_["order"].text() == "blocks" ? i * size_of(labels) / trials : i % size_of(labels);
      if (task_["order"].is_null())
        std::swap(order[turn], order[turn + static_cast<Index>(trial_dice_.uniform(
                                                0, static_cast<double>(size_of(labels) - turn)))]);
      stimuli_.push_back(order[turn]);
      onsets_.push_back(static_cast<double>(samples_in(ms, rate_hz_)));
      states_.push_back(trial_dice_.normal(0, 1));
      run_.description.events.push_back({onsets_.back(), labels[order[turn]]});
    }
    ms += interval_ms + dice_.uniform(-jitter_ms, jitter_ms);
  }
  ms += margin_ms;
  run_.description.rate_hz = rate_hz_;
  run_.description.samples = samples_ =
      samples_in(preset_["format"].text() == "bdf" ? 1000 * std::ceil(ms / 1000) : ms, rate_hz_);
  run_.truth.at("onsets") = onsets_;
}

std::vector<Electrode> part_electrodes(const Value& part) {
  std::vector<Electrode> electrodes;
  for (const auto& [name, at] : part["positions"].table())
    electrodes.push_back({name, {at.numbers()[0], at.numbers()[1], at.numbers()[2]}});
  for (const std::string& name : part["standard"].texts())
    electrodes.push_back({name, standard_position(name)});
  return electrodes;
}

SimulatedRun simulate_run(const Value& preset, const SimulateOptions& options, Index participant,
                          const std::string& task, Index run, Device& device) {
  return Scene(preset, options, participant, task, run, device).make();
}

}  // namespace myelo
