// The frame of a simulated run: its channels, its stimuli, and the order in which sources are added.
#include "host/simulate/run_simulator.hpp"

namespace myelo::simulation {
namespace {

// Null if the part has only simple noise.
const RealisticNoise* realistic_noise_of(const Preset& preset, const std::string& part) {
  if (!preset.people) return nullptr;
  for (const auto& [name, noise] : preset.people->parts) {
    if (name == part) return &noise;
  }
  return nullptr;
}

// The event of trial number `trial`, as an index into Task::events. `order` holds the current round's order
// between calls.
Index next_event(const Task& task, Index trial, Index trials, std::vector<Index>& order,
                 RandomGenerator& random) {
  const Index events = size_of(task.events);
  if (task.order == EventOrder::blocks) return trial * events / trials;
  const Index turn = trial % events;
  if (task.order == EventOrder::shuffled) {
    // One step of a Fisher-Yates shuffle.
    const auto ahead = static_cast<Index>(random.uniform(0, static_cast<double>(events - turn)));
    std::swap(order[turn], order[turn + ahead]);
  }
  return order[turn];
}

}  // namespace

RunSimulator::RunSimulator(const Preset& preset, const SimulateOptions& options, const RunRequest& request,
                           Device& device)
    : preset_(preset),
      task_(preset.tasks[request.task].second),
      options_(options),
      request_(request),
      device_(device),
      anatomy_random_(options.seed, stream_number(request.participant, ParticipantStream::anatomy)),
      individual_random_(options.seed, stream_number(request.participant, ParticipantStream::individual)),
      run_random_(options.seed, stream(RunStream::general)),
      rate_hz_(options.rate_hz > 0 ? options.rate_hz : preset.rate_hz) {
  if (preset.stature) latency_scale_ += *preset.stature * anatomy_random_.uniform(-1, 1);
  if (preset.people) latency_scale_ *= individual_random_.lognormal(preset.people->latency_spread);
}

// The steps share random generators, so changing their order changes the data.
SimulatedRun RunSimulator::simulate() {
  place_electrodes();
  place_stimuli();
  if (request_.trouble == Trouble::idle_triggers) choose_idle_triggers();
  place_heartbeats();
  for (const ChannelGroup& group : groups_) {
    add_heartbeats(group);
    if (group.realistic != nullptr) {
      add_long_artifact(group, Region::upper);
      add_long_artifact(group, Region::lower);
      add_mains_and_offsets(group);
      add_realistic_noise(group);
    } else {
      add_brief_artifact(group);
      add_mains_and_offsets(group);
      add_simple_noise(group);
    }
    if (group.settings.bursts) add_muscle_bursts(group);
    if (group.settings.blink_uv) add_blinks(group, *group.settings.blink_uv);
    if (preset_.train) add_pulse_train(group, *preset_.train);
    set_sensor_noise(group);
  }
  run_.sensor_noise_uv.push_back(run_.sensor_noise_uv[0]);  // the ECG is as noisy as the first channel
  run_.sensor_noise_stream = stream(RunStream::sensor_noise);
  for (const auto& [name, rhythm] : preset_.rhythms) add_rhythm(name, rhythm);
  for (const auto& [name, potential] : task_.potentials) add_potential(name, potential);
  add_trouble();
  return std::move(run_);
}

void RunSimulator::place_electrodes() {
  for (const auto& [name, part] : preset_.parts) {
    if (!options_.parts.empty() && !contains(options_.parts, name)) continue;
    const Index first = size_of(positions_);
    for (const Electrode& electrode : part.electrodes()) {
      run_.description.channels.push_back({electrode.name, part.type, "uV"});
      positions_.push_back(electrode.position);
    }
    groups_.push_back({part, realistic_noise_of(preset_, name), {first, size_of(positions_)}});
  }
  run_.description.channels.push_back({"ECG", "ECG", "uV"});
}

// Also sets the length of the run. A task without events lasts as long as it would with them.
void RunSimulator::place_stimuli() {
  const double interval_ms =
      task_.intervals_ms.empty() ? preset_.interval_ms : in_turn(task_.intervals_ms, request_.participant);
  const Index trials = options_.trials > 0 ? options_.trials : task_.trials.value_or(preset_.trials);
  RandomGenerator trial_random(options_.seed, stream(RunStream::trials));
  std::vector<Index> order = multiples(size_of(task_.events), 1);
  double ms = preset_.margin_ms;
  for (Index i = 0; i < trials; ++i) {
    if (!task_.events.empty()) {
      Trial& trial = trials_.emplace_back();
      trial.onset = static_cast<double>(samples_in(ms, rate_hz_));
      trial.event = next_event(task_, i, trials, order, trial_random);
      trial.excitability = trial_random.normal(0, 1);
      run_.description.events.push_back({trial.onset, task_.events[trial.event]});
      run_.truth.onsets.push_back(trial.onset);
    }
    ms += interval_ms + run_random_.uniform(-preset_.jitter_ms, preset_.jitter_ms);
  }
  ms += preset_.margin_ms;
  if (preset_.format == FileFormat::bdf) ms = 1000 * std::ceil(ms / 1000);  // BDF records last one second
  samples_ = samples_in(ms, rate_hz_);
  run_.description.rate_hz = rate_hz_;
  run_.description.samples = samples_;
}

std::uint64_t RunSimulator::stream(RunStream purpose) const {
  return stream_number(request_.participant, request_.task + 1, request_.run, purpose);
}

Index RunSimulator::channel_index(const std::optional<std::string>& name) const {
  return name ? index_of(run_.description.channel_names(), *name) : -1;
}

Index RunSimulator::source_count() const { return size_of(run_.mixing) / size_of(run_.description.channels); }

float* RunSimulator::add_source(const ChannelGroup& group, const Topography& topography, double ecg_weight) {
  for (Index c = 0; c < size_of(positions_); ++c) {
    const bool in_group = c >= group.channels.first && c < group.channels.end;
    run_.mixing.push_back(in_group ? static_cast<float>(topography(positions_[c])) : 0);
  }
  run_.mixing.push_back(group.channels.first == 0 ? static_cast<float>(ecg_weight) : 0);
  run_.sources.resize(run_.sources.size() + samples_);
  return &run_.sources[run_.sources.size() - samples_];
}

SimulatedRun simulate_run(const Preset& preset, const SimulateOptions& options, const RunRequest& request,
                          Device& device) {
  return RunSimulator(preset, options, request, device).simulate();
}

}  // namespace myelo::simulation
