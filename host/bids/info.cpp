#include "host/bids/info.hpp"

#include "host/bids/eeg_metadata.hpp"
#include "host/bids/electrodes.hpp"
#include "host/bids/sidecars.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// How often each label occurs, in alphabetical order.
using LabelCounts = std::map<std::string, Index>;

ByName<Index> as_list(const LabelCounts& counts) { return {counts.begin(), counts.end()}; }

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
std::vector<Event> inspect_run(const Dataset& dataset, const Run& run, const LabelRule& rule, Notes& problems,
                               Notes& notes) {
  read_electrodes(dataset, run, notes);  // only for its warnings
  try {
    if (run.downloaded() || run.header.empty()) {
      Recording recording = open_run(dataset, run, {rule});
      (recording.partial ? problems : notes).add_all(recording.notes);
      return std::move(recording.events);
    }
    check_undownloaded_run(dataset, run, problems, notes);
  } catch (const DataError& error) {
    problems.add("{}", error.what());
  }
  try {
    const auto table = rule.table_of(dataset, run);
    if (table) notes.add_all(table->notes);
    return table ? labelled_events(*table, rule) : std::vector<Event>();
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
  Strings labelling;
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
  std::map<std::pair<std::string, std::string>, std::vector<const Run*>> runs_of;  // by participant and task
  for (const Run& run : dataset.runs()) runs_of[{run.subject.id(), run.task}].push_back(&run);
  const std::vector<const Run*>* ruled_runs = nullptr;
  LabelRule rule;
  for (const Run& run : dataset.runs()) {
    check_interrupt();
    add_once(info.participants, run.subject.participant);
    if (!run.subject.session.empty()) add_once(info.sessions, run.subject.session);
    info.bytes += run.bytes();
    if (!run.downloaded()) ++info.runs_not_downloaded;
    TaskTotals& task = tasks[run.task];
    ++task.runs;
    add_once(task.participants, run.subject.participant);
    const std::vector<const Run*>& siblings = runs_of[{run.subject.id(), run.task}];
    if (std::exchange(ruled_runs, &siblings) != &siblings) rule = choose_labels(dataset, siblings, "auto");
    if (!rule.column.empty()) add_once(task.labelling, rule.in_words());
    for (const Event& event : inspect_run(dataset, run, rule, problems, notes)) ++task.events[event.label];
  }
  for (const auto& [name, task] : tasks) {
    info.tasks.emplace_back(
        name, TaskInfo{size_of(task.participants), task.runs, as_list(task.events), task.labelling});
    note_missing_participants("task " + name, info.participants, task.participants, notes);
  }
  for (const std::string& session : info.sessions) {
    note_missing_participants("session " + session, info.participants,
                              participants_in_session(dataset, session), notes);
  }
  info.problems = problems.lines;
  info.notes = notes.lines;
  return info;
}

}  // namespace myelo
