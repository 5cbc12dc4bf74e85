#include "host/bids/info.hpp"

#include "host/bids/eeg_metadata.hpp"
#include "host/bids/electrodes.hpp"
#include "host/bids/sidecars.hpp"
#include "host/support/console.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "host/support/process.hpp"

namespace myelo {
namespace {

// How often each label occurs, in alphabetical order.
using LabelCounts = std::map<std::string, Index>;

ByName<Index> as_list(const LabelCounts& counts) { return {counts.begin(), counts.end()}; }

// "ECG (1), EEG (64)"
std::string counts_text(const ByName<Index>& counts) {
  Strings parts;
  for (const auto& [label, count] : counts) parts.push_back(fmt::format("{} ({})", one_line(label), count));
  return short_list(parts, 30);
}

// A title with indented lines under it. Empty if there are no lines.
std::string titled_list(const char* title, const Strings& lines) {
  std::string text;
  for (const std::string& line : lines) text += "  " + one_line(line) + "\n";
  return text.empty() ? "" : fmt::format("\n{}:\n{}", title, text);
}

// Finds missing or truncated files of a run that is not downloaded. This is possible because git-annex's
// link to a file states the file's size.
void check_undownloaded_run(const Dataset& dataset, const Run& run, Notes& problems, Notes& notes) {
  const auto file_with = [&](std::string_view extension) -> const Path* {
    for (const Path& file : run.signal_files) {
      if (lower(file.extension().string()) == extension) return &file;
    }
    return nullptr;
  };
  const auto channels = sidecar_channels(dataset, run, notes);
  const EegMetadata metadata = read_eeg_metadata(dataset, run, notes);
  // Samples times channels. If the sidecars do not tell, it is NaN, and no size below counts as too small.
  const double values =
      metadata.duration_s * metadata.rate_hz * (channels ? static_cast<double>(channels->size()) : NAN);
  const std::string stem = run.stem.filename().string();
  if (file_with(".vhdr") != nullptr && file_with(".eeg") == nullptr && file_with(".dat") == nullptr)
    problems.add("{}.eeg is missing; restore it", stem);
  if (file_with(".set") == nullptr) return;
  if (const Path* fdt = file_with(".fdt")) {
    const Index bytes = content_bytes(*fdt);
    const double expected_bytes = sizeof(float) * values;
    if (bytes > 0 && static_cast<double>(bytes) < expected_bytes * 0.999)
      problems.add("{}.fdt ends early, with {} of {:.0f} bytes", stem, bytes, expected_bytes);
  } else {
    // EEGLAB can keep the samples inside the .set file. Even compressed, they take over one byte each.
    const Index bytes = content_bytes(run.header);
    if (bytes > 0 && static_cast<double>(bytes) < values) problems.add("{}.fdt is missing; restore it", stem);
  }
}

// Checks a run's files, and returns its events. If the recording cannot be opened, they are those of
// events.tsv.
std::vector<Event> inspect_run(const Dataset& dataset, const Run& run, Notes& problems, Notes& notes) {
  read_electrodes(dataset, run, notes);  // only for its warnings
  try {
    if (run.downloaded() || run.header.empty()) {
      Recording recording = open_run(dataset, run);
      (recording.partial ? problems : notes).add_all(recording.notes);
      return std::move(recording.events);
    }
    check_undownloaded_run(dataset, run, problems, notes);
  } catch (const DataError& error) {
    problems.add("{}", error.what());
  }
  try {
    return sidecar_events(dataset, run, "auto", notes).value_or(std::vector<Event>());
  } catch (const DataError& error) {
    problems.add("{}", error.what());
    return {};
  }
}

// The totals of one task, while its runs are being read.
struct TaskTotals {
  Index runs = 0;
  Strings participants;
  LabelCounts events;
};

// Notes which of `all` participants are not among those `having` a task or a session.
void note_missing_participants(const std::string& what, Strings all, const Strings& having, Notes& notes) {
  std::erase_if(all, [&](const std::string& participant) { return contains(having, participant); });
  if (!all.empty()) notes.add("no {} for the participants {}", what, short_list(all));
}

Strings participants_in_session(const Dataset& dataset, const std::string& session) {
  Strings participants;
  for (const SubjectSession& subject : dataset.subjects()) {
    if (subject.session == session) participants.push_back(subject.participant);
  }
  return participants;
}

std::string suggested_command(const DatasetInfo& info) {
  Strings words{"myelo", "run", info.path, "out"};
  if (!info.recipe) words.insert(words.end(), {"--recipe", "erp"});
  if (info.runs_not_downloaded > 0) words.emplace_back("--fetch");
  return shell_line(words);
}

// A row of the printed table of tasks.
struct TaskTableRow {
  std::string task;
  Index participants = 0;
  Index runs = 0;
  std::string events;

  void fields(Fields& field) {
    field("task", task);
    field("participants", participants);
    field("runs", runs);
    field("events", events);
  }
};

std::string task_table(const ByName<TaskInfo>& tasks) {
  std::vector<Value::Table> rows;
  for (const auto& [name, task] : tasks)
    rows.push_back(
        fields_of(TaskTableRow{name, task.participants, task.runs, counts_text(task.events)}).columns());
  return aligned_table(rows);
}

}  // namespace

RecordingInfo recording_info(const Recording& recording) {
  const bool has_samples = recording.rate_hz > 0;
  RecordingInfo info;
  info.path = recording.path.string();
  info.format = recording.format;
  if (has_samples) info.rate_hz = recording.rate_hz;
  info.samples = recording.samples;
  info.duration_s = static_cast<double>(recording.samples) / recording.rate_hz;
  for (const Channel& channel : recording.channels) {
    info.channels.push_back(channel.name);
    info.channel_types.push_back(channel.type);
    if (channel.bad) info.bad_channels.push_back(channel.name);
  }
  info.joins = recording.joins;
  info.partial = recording.partial;
  info.notes = recording.notes.lines;
  LabelCounts counts;
  for (const Event& event : recording.events) {
    if (!recording.holds(event)) {
      ++info.events_outside;
      continue;
    }
    ++counts[event.label];
    if (has_samples) {
      info.events.push_back({nearest_sample(event.sample), event.label, event.sample / recording.rate_hz});
    } else {
      // In a file of annotations only, Event::sample is in seconds.
      info.events.push_back({std::nullopt, event.label, event.sample});
    }
  }
  info.event_counts = as_list(counts);
  return info;
}

DatasetInfo dataset_info(const Dataset& dataset, const std::string& recipe) {
  DatasetInfo info;
  info.path = dataset.root().string();
  info.name = {dataset.description()["Name"]};
  info.doi = {dataset.description()["DatasetDOI"]};
  info.simulated = dataset.simulated();
  info.runs = size_of(dataset.runs());
  if (!recipe.empty()) info.recipe = recipe;
  std::map<std::string, TaskTotals> tasks;
  Notes problems;
  Notes notes = dataset.notes();
  for (const Run& run : dataset.runs()) {
    check_interrupt();
    add_once(info.participants, run.subject.participant);
    if (!run.subject.session.empty()) add_once(info.sessions, run.subject.session);
    info.bytes += run.bytes();
    if (!run.downloaded()) ++info.runs_not_downloaded;
    TaskTotals& task = tasks[run.task];
    ++task.runs;
    add_once(task.participants, run.subject.participant);
    for (const Event& event : inspect_run(dataset, run, problems, notes)) ++task.events[event.label];
  }
  for (const auto& [name, task] : tasks) {
    info.tasks.emplace_back(name, TaskInfo{size_of(task.participants), task.runs, as_list(task.events)});
    note_missing_participants("task " + name, info.participants, task.participants, notes);
  }
  for (const std::string& session : info.sessions) {
    note_missing_participants("session " + session, info.participants,
                              participants_in_session(dataset, session), notes);
  }
  info.problems = problems.lines;
  info.notes = notes.lines;
  info.command = suggested_command(info);
  return info;
}

std::string info_text(const RecordingInfo& info) {
  std::string text = fmt::format("{}: {}, ", one_line(info.path), info.format);
  if (info.rate_hz) {
    LabelCounts types;
    for (const std::string& type : info.channel_types) ++types[type];
    text += fmt::format("{} Hz, {} samples ({:.1f} s)\n", *info.rate_hz, info.samples, info.duration_s);
    text += fmt::format("{} channels: {}\n  {}\n", info.channels.size(), counts_text(as_list(types)),
                        one_line(short_list(info.channels, 300)));
  } else {
    text += "annotations only\n";
  }
  text += fmt::format("{}: {}\n", counted(size_of(info.events), "event"), counts_text(info.event_counts));
  if (info.events_outside > 0) text += fmt::format("{} more lie outside the samples\n", info.events_outside);
  if (!info.joins.empty()) text += counted(size_of(info.joins), "break") + " in time\n";
  return text + titled_list("Notes", info.notes);
}

std::string info_text(const DatasetInfo& info) {
  const Value& name = info.name.value;
  std::string text =
      fmt::format("{}: {}\n", one_line(info.path), name.is_text() ? one_line(name.text()) : "a BIDS dataset");
  text += fmt::format("{}, {}, {}\n", counted(size_of(info.participants), "participant"),
                      counted(info.runs, "run"), bytes_text(info.bytes));
  if (!info.sessions.empty()) text += fmt::format("Sessions: {}\n", one_line(short_list(info.sessions)));
  if (info.runs_not_downloaded > 0) {
    text += fmt::format("The signals of {} are not downloaded; use `datalad get`, or run with --fetch.\n",
                        counted(info.runs_not_downloaded, "run"));
  }
  text += "\n" + task_table(info.tasks);
  text += titled_list("Missing or broken", info.problems) + titled_list("Notes", info.notes);
  const std::string advice = info.recipe ? "The recipe " + *info.recipe + " knows this dataset"
                                         : "No recipe knows this dataset. To start from";
  return text + fmt::format("\n{}:\n  {}\n", advice, info.command);
}

}  // namespace myelo
