#include "host/commands/first_look.hpp"

#include "host/commands/program_registry.hpp"
#include "host/execute/dataset_identity.hpp"
#include "host/plan/event_times.hpp"
#include "host/plan/run_events.hpp"
#include "host/plan/study.hpp"
#include "host/stream/unbridged.hpp"
#include "host/support/process.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

Strings as_changes(const ByName<Value>& settings) {
  Strings changes;
  for (const auto& [key, value] : settings)
    changes.push_back(key + "=" + (value.is_text() ? value.text() : toml_value(value)));
  return changes;
}

// The jobs of one task, as far as they were opened.
struct TaskFindings {
  bool has_opened = false;
  std::optional<TaskSample> sample;
  std::vector<Channel> channels;
  std::vector<Channel> recorded;  // all of the first recording's
  double rate_hz = NAN;
  double stretch_s = NAN;
  Strings onset_units;  // those that fit events.tsv, if seconds do not
  std::optional<Span> recorded_epoch_ms;
  double interval_s = NAN;  // the usual time between stimuli that leave an artifact; NaN without any
};

double usual_interval_s(JobInput input, const std::string& label) {
  input.conditions = {{"", {label}}};
  const std::vector<Index> columns = input.stimulus_columns();
  std::vector<Index> intervals;
  for (std::size_t i = 1; i < columns.size(); ++i) intervals.push_back(columns[i] - columns[i - 1]);
  return std::fmax(0, median(intervals) / input.rate_hz);
}

TaskSample sample_of(const Job& job, const OpenedJob& opened) {
  TaskSample sample{{.task = job.bids_task()}, {}, {}};
  for (const auto& [key, value] : BidsName(job.task() + "_eeg").entities) {
    if (!value.empty()) sample.runs.entities.emplace_back(key, Strings{value});
  }
  for (const Condition& condition : opened.input.conditions)
    sample.trials.emplace_back(condition.labels[0], opened.input.trials(condition));
  // Notes on a single file begin with its name.
  sample.remarks = rows_where(opened.notes.lines, [&](const std::string& line) {
    return std::ranges::none_of(job.runs, [&](const Run* run) {
      return line.starts_with(run->stem.filename().string()) || line.starts_with("sub-");
    });
  });
  for (const std::string& reason : opened.notes.review_reasons) {
    if (!reason.starts_with("sub-")) sample.remarks.push_back("check this: " + reason);
  }
  return sample;
}

// Opens each task's jobs until one has events.
std::map<std::string, TaskFindings> look_at_tasks(const Dataset& dataset, const Strings& changes,
                                                  Index tries) {
  constexpr double longest_average_ms = 5000;  // a shorter recording is one epoch, or an average
  Notes ignored;
  const Study study(dataset, Recipe(program_registry(), "erp", changes, ignored), Purpose::run);
  const std::unique_ptr<Device> host = make_cpu_device(1);
  std::map<std::string, TaskFindings> tasks;
  std::map<std::string, Index> tried;
  for (const Job& job : study.jobs()) {
    TaskFindings& found = tasks[job.task()];
    if (found.sample || ++tried[job.task()] > tries) continue;
    const OpenedJob opened = open_job(dataset, job, {}, OpenPurpose::to_estimate);
    const JobInput& input = opened.input;
    found.has_opened = found.has_opened || !opened.partial || !input.runs.empty();
    if (input.runs.empty()) continue;
    found.channels = input.channels;
    found.recorded = input.runs[0].recording.channels;
    found.rate_hz = input.rate_hz;
    found.stretch_s = input.usual_stretch_s();
    found.onset_units = likelier_onset_units(input.runs[0].recording);
    // A recording of rest may have a marker or two.
    const auto repeats = [&](const Condition& each) {
      return each.is_label && input.trials(each) > 2 * size_of(input.runs);
    };
    const bool is_average =
        input.samples < samples_in(longest_average_ms, input.rate_hz) && !input.stimulus_columns().empty();
    if (!is_average && std::ranges::none_of(input.conditions, repeats)) continue;
    found.recorded_epoch_ms = input.recorded_epoch_ms();
    found.sample = sample_of(job, opened);
    const bool is_readable =
        std::ranges::all_of(input.runs, [](const OpenRun& run) { return run.recording.stored != nullptr; });
    try {
      const auto artifact = is_readable ? find_stimulus_artifact(*host, input) : std::nullopt;
      if (artifact) found.interval_s = usual_interval_s(input, artifact->label);
    } catch (const DataError&) {  // a run will report the file
    }
  }
  return tasks;
}

// Chooses between erp, sep and tms.
void choose_recipe(const Dataset& dataset, const std::map<std::string, TaskFindings>& tasks,
                   FirstLook& look) {
  // A nerve is stimulated a few times a second, and its response needs a high rate.
  constexpr double slowest_nerve_stimuli_s = 1.5;
  constexpr double least_sep_rate_hz = 1000;
  Strings stimulated;
  bool is_rapid = !contains(words_in(origin_of(dataset).name), "tms") && dataset.datatype() == "eeg";
  for (const auto& [task, found] : tasks) {
    if (std::isnan(found.interval_s)) continue;
    add_once(stimulated, bids_task_of(task));
    is_rapid = is_rapid && lower(task).find("tms") == std::string::npos &&
               found.rate_hz >= least_sep_rate_hz && found.interval_s < slowest_nerve_stimuli_s &&
               std::ranges::none_of(found.sample->trials,
                                    [](const auto& label) { return contains(words_in(label.first), "tms"); });
  }
  if (stimulated.empty()) return;
  look.recipe = is_rapid ? "sep" : "tms";
  look.reason =
      is_rapid
          ? "The stimuli leave an artifact and come rapidly, as those to a nerve do."
          : "The stimuli leave an artifact, which is bridged. For stimuli to a nerve, take the recipe sep.";
  const auto is_other = [&](const TaskSample& task) { return !contains(stimulated, task.runs.task); };
  if (std::ranges::any_of(look.tasks, is_other)) look.stimulated_tasks = stimulated;
}

// Changes what the chosen recipe could not do with these recordings.
void fit_to_recordings(const Dataset& dataset, const std::map<std::string, TaskFindings>& tasks,
                       FirstLook& look) {
  constexpr double high_pass_hz = 0.1;
  constexpr double low_pass_hz = 40;
  double lowest_rate_hz = HUGE_VAL;
  std::vector<Channel> recorded;
  for (const auto& [task, found] : tasks) {
    lowest_rate_hz = std::fmin(lowest_rate_hz, found.rate_hz > 0 ? found.rate_hz : NAN);
    if (look.channels.empty()) look.channels = found.channels;
    if (recorded.empty()) recorded = found.recorded;
  }
  Strings types = distinct(look.channels, &Channel::type);
  if (look.channels.empty()) {
    look.channels = rows_where(
        recorded, [](const Channel& each) { return each.type != "TRIG" && microvolts_in(each.unit); });
    types = distinct(look.channels, &Channel::type);
    if (!types.empty() && look.recipe != "sep") look.settings.emplace_back("groups.scalp.type", types);
  }
  for (const auto& [task, found] : tasks) {
    const Span room = found.recorded_epoch_ms.value_or(Span{-200, 800});
    if (room.first_ms <= -200 && room.last_ms >= 800) continue;
    const Span window{std::max(room.first_ms, -200.0), std::min(room.last_ms, 800.0)};
    look.settings.emplace_back("epoch.window_ms", to_value(window));
    look.settings.emplace_back("epoch.baseline_ms",
                               window.first_ms < 0 ? to_value(Span{window.first_ms, 0}) : Value("none"));
    break;
  }
  if (look.recipe != "erp") return;
  if (dataset.datatype() == "emg" || types == Strings{"EMG"}) {
    look.settings.emplace_back("bandpass.band_hz", std::vector{10.0, 0.0});
    return;
  }
  const bool is_too_short =
      std::ranges::any_of(tasks, [](const auto& task) { return task.second.stretch_s * high_pass_hz < 1; });
  const bool is_too_slow = lowest_rate_hz <= 2 * low_pass_hz;
  if (is_too_short && is_too_slow) {
    look.settings.emplace_back("bandpass.method", "none");
  } else if (is_too_short || is_too_slow) {
    look.settings.emplace_back("bandpass.band_hz",
                               is_too_slow ? std::vector{high_pass_hz, 0.0} : std::vector{0.0, low_pass_hz});
  }
}

}  // namespace

FirstLook first_look(const Dataset& dataset) {
  constexpr Index tries = 3;
  FirstLook look;
  const auto look_with = [&](const Strings& more, Index most_tries) {
    Strings changes{"groups.scalp.type=" + toml_value(signal_types(dataset.datatype()))};
    changes.insert(changes.end(), more.begin(), more.end());
    const auto tasks = look_at_tasks(dataset, changes, most_tries);
    for (const auto& [task, found] : tasks) {
      if (found.sample) look.tasks.push_back(*found.sample);
    }
    return tasks;
  };
  auto tasks = look_with({}, tries);
  std::string unit_reason;
  if (!tasks.empty() && !tasks.begin()->second.onset_units.empty()) {
    const std::string unit = tasks.begin()->second.onset_units[0];
    unit_reason = fmt::format("The onsets of events.tsv fit the recordings as {}, and not as seconds.", unit);
    look.settings.emplace_back("events.onset_unit", unit);
    look.tasks.clear();
    tasks = look_with(as_changes(look.settings), tries);
  }
  const bool is_downloaded = std::ranges::all_of(dataset.runs(), &Run::downloaded);
  // Recordings that cannot be opened may well have events.
  const bool has_opened = std::ranges::any_of(tasks, [](const auto& task) { return task.second.has_opened; });
  if (look.tasks.empty() && is_downloaded && has_opened) {
    tasks = look_with({"events.source=artifact"}, 1);
    // Abrupt events that are few, or unlike each other, may be anything.
    constexpr Index least_stimuli = 20;
    std::erase_if(look.tasks, [](const TaskSample& task) { return task.trials[0].second < least_stimuli; });
    look.has_events = !look.tasks.empty();
    look.settings.emplace_back(look.has_events ? "events.source" : "epoch.method",
                               look.has_events ? "artifact" : "none");
    if (!look.has_events) {
      tasks = look_with({"epoch.method=none"}, 1);
      look.tasks.clear();
      look.reason = "The recordings have no events, so they are only cleaned.";
    }
  }
  if (look.has_events) choose_recipe(dataset, tasks, look);
  fit_to_recordings(dataset, tasks, look);
  look.reason = trim(look.reason + " " + unit_reason);
  return look;
}

std::string suggested_command(const Dataset& dataset, const DatasetOptions& options) {
  // The results must not land in the dataset's own folder.
  const bool is_inside = std::filesystem::equivalent(dataset.root(), ".");
  Strings words{"myelo", "run", dataset.root().string(), is_inside ? "derivatives/myelo" : "out"};
  if (options.pattern) words.insert(words.end(), {"--pattern", *options.pattern});
  if (options.datatype) words.insert(words.end(), {"--set", "datatype=" + *options.datatype});
  if (recipe_for(dataset.description()).empty()) {
    const FirstLook look = first_look(dataset);
    words.insert(words.end(), {"--recipe", look.recipe});
    if (!look.stimulated_tasks.empty())
      words.insert(words.end(), {"--task", join(look.stimulated_tasks, ",")});
    for (const std::string& change : as_changes(look.settings)) words.insert(words.end(), {"--set", change});
    if (!look.has_events) words.insert(words.end(), {"--save", "continuous"});
  }
  if (!std::ranges::all_of(dataset.runs(), &Run::downloaded)) words.emplace_back("--fetch");
  return shell_line(words);
}

}  // namespace myelo
