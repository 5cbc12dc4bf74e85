#include "host/simulate/simulate.hpp"

#include <cmath>

#include "host/simulate/bids_writer.hpp"
#include "host/support/console.hpp"

namespace myelo {
namespace {

void check_part_names(const simulation::Preset& preset, const Strings& wanted) {
  const Strings known = simulation::names_of(preset.parts);
  for (const std::string& name : wanted) {
    if (!contains(known, name))
      fail<UsageError>("--part {}: the preset has no such part; {}", name, suggest(name, known));
  }
}

// Indices into Preset::tasks: those of the wanted tasks, or else of all that are not optional.
std::vector<Index> choose_tasks(const simulation::Preset& preset, const Strings& wanted) {
  std::vector<Index> chosen;
  if (wanted.empty()) {
    for (Index i = 0; i < size_of(preset.tasks); ++i) {
      if (!preset.tasks[i].second.optional) chosen.push_back(i);
    }
    return chosen;
  }
  const Strings known = simulation::names_of(preset.tasks);
  for (const std::string& name : wanted) {
    if (!contains(known, name))
      fail<UsageError>("--task {}: the preset has no such task; {}", name, suggest(name, known));
    chosen.push_back(index_of(known, name));
  }
  return chosen;
}

// The troubles that the participants take in turn. There is at least one, which may be `none`.
std::vector<simulation::Trouble> choose_troubles(const simulation::Preset& preset, const Strings& wanted) {
  if (!wanted.empty()) return simulation::parse_troubles(wanted, "--trouble");
  if (!preset.troubles.empty()) return preset.troubles;
  return {simulation::Trouble::none};
}

}  // namespace

Strings size_for_demo(SimulateOptions& options) {
  const simulation::DemoSize demo = simulation::load_preset(options.recipe).demo;
  options.participants = greater(options.participants, demo.participants);
  options.rate_hz = demo.rate_hz;
  options.trials = demo.trials;
  return demo.settings;
}

void simulate_study(const SimulateOptions& options, Device& device) {
  const simulation::Preset preset = simulation::load_preset(options.recipe);
  check_part_names(preset, options.parts);
  const std::vector<Index> tasks = choose_tasks(preset, options.tasks);
  const std::vector<simulation::Trouble> troubles = choose_troubles(preset, options.troubles);
  if (preset.format == simulation::FileFormat::bdf && options.rate_hz != std::floor(options.rate_hz))
    fail<UsageError>("--rate {}: this preset is written as BDF; give a whole number", options.rate_hz);

  const Path root(options.folder);
  simulation::clear_folder(root);
  simulation::write_dataset_description(root, options.recipe);
  Strings ids;
  ByName<simulation::GroundTruth> truths;
  Progress progress(static_cast<double>(options.participants * size_of(tasks) * options.runs));
  for (Index participant = 1; participant <= options.participants; ++participant) {
    const std::string id = fmt::format("sub-{:03}", participant);
    const Path folder = root / id / "eeg";
    const simulation::Trouble trouble = simulation::in_turn(troubles, participant);
    ids.push_back(id);
    simulation::write_electrodes(preset, (folder / (id + "_space-Other")).string());
    for (const Index task : tasks) {
      const std::string& task_name = preset.tasks[task].first;
      for (Index number = 1; number <= options.runs; ++number) {
        const std::string name = fmt::format("{}_task-{}_run-{:02}", id, task_name, number);
        const simulation::SimulatedRun run =
            simulation::simulate_run(preset, options, {participant, task, number, trouble}, device);
        simulation::write_run(run, task_name, preset.format, options.seed, (folder / name).string(), device);
        truths.emplace_back(name, run.truth);
        progress.report("simulating", static_cast<double>(truths.size()), name);
      }
    }
  }
  simulation::write_participants(root, ids);
  simulation::write_ground_truth(root, truths);
}

}  // namespace myelo
