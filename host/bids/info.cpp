#include "host/bids/info.hpp"

#include "host/bids/electrodes.hpp"
#include "host/bids/sidecars.hpp"
#include "host/support/console.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "host/support/process.hpp"

namespace myelo {
namespace {

using Counts = std::map<std::string, Index>;

Value as_value(const Counts& counts) {
  Value::Table table;
  for (const auto& [label, count] : counts) table.push_back({label, count});
  return table;
}

std::string counts_text(const Value& counts) {
  Strings parts;
  for (const auto& [label, count] : counts.table())
    parts.push_back(fmt::format("{} ({})", one_line(label), count.integer()));
  return listed(parts, 30);
}

std::string bullets(const char* title, const Value& lines) {
  std::string text;
  for (const std::string& line : lines.texts()) text += "  " + one_line(line) + "\n";
  return text.empty() ? "" : fmt::format("\n{}:\n{}", title, text);
}

// For a run that is not downloaded, the sizes in git-annex's links still show what is wrong.
void check_absent_run(const Dataset& dataset, const Run& run, Notes& problems, Notes& notes) {
  const auto companion = [&](std::string_view extension) {
    return std::find_if(run.signal_files.begin(), run.signal_files.end(),
                        [&](const Path& file) { return lower(file.extension().string()) == extension; });
  };
  const auto rows = sidecar_channels(dataset, run, notes);
  const Value metadata = run_metadata(dataset, run, notes);
  const double values = metadata["RecordingDuration"].number() * metadata["SamplingFrequency"].number() *
                        (rows ? static_cast<double>(rows->size()) : NAN);
  const auto end = run.signal_files.end();
  const std::string stem = run.stem.filename().string();
  if (companion(".vhdr") != end && companion(".eeg") == end && companion(".dat") == end)
    problems.add("{}.eeg is missing; restore it", stem);
  if (companion(".set") == end) return;
  if (companion(".fdt") == end) {
    // The samples may lie inside the .set, but would not compress to a quarter.
    if (content_bytes(run.header) > 0 && static_cast<double>(content_bytes(run.header)) < values)
      problems.add("{}.fdt is missing; restore it", stem);
  } else if (const Index bytes = content_bytes(*companion(".fdt"));
             bytes > 0 && static_cast<double>(bytes) < 4 * values * 0.999) {
    problems.add("{}.fdt ends early, with {} of {:.0f} bytes", stem, bytes, 4 * values);
  }
}

struct Task {
  Index runs = 0;
  Strings participants;
  Counts events;
};

void add_run(const Dataset& dataset, const Run& run, Task& task, Notes& problems, Notes& notes) {
  ++task.runs;
  read_electrodes(dataset, run, notes);
  add_once(task.participants, run.subject.participant);
  std::optional<std::vector<Event>> events;
  try {
    if (run.downloaded() || run.header.empty()) {
      Recording recording = open_run(dataset, run);
      (recording.partial ? problems : notes).add_all(recording.notes);
      events = std::move(recording.events);
    } else {
      check_absent_run(dataset, run, problems, notes);
    }
  } catch (const DataError& error) {
    problems.add("{}", error.what());
  }
  try {
    if (!events) events = sidecar_events(dataset, run, "auto", notes);
  } catch (const DataError& error) {
    problems.add("{}", error.what());
  }
  for (const Event& event : events.value_or(std::vector<Event>())) ++task.events[event.label];
}

}  // namespace

Value recording_info(const Recording& recording) {
  Value::List events;
  Counts counts;
  const bool timed = recording.rate_hz > 0;
  for (const Event& event : recording.events) {
    if (!recording.holds(event)) continue;
    ++counts[event.label];
    events.emplace_back(Value::Table{{"sample", timed ? Value(nearest_sample(event.sample)) : Value()},
                                     {"label", event.label},
                                     {"onset_s", timed ? event.sample / recording.rate_hz : event.sample}});
  }
  Strings types;
  Strings bad;
  for (const Channel& channel : recording.channels) {
    types.push_back(channel.type);
    if (channel.bad) bad.push_back(channel.name);
  }
  return Value::Table{{"path", recording.path.string()},
                      {"format", recording.format},
                      {"rate_hz", timed ? Value(recording.rate_hz) : Value()},
                      {"samples", recording.samples},
                      {"duration_s", static_cast<double>(recording.samples) / recording.rate_hz},
                      {"channels", recording.channel_names()},
                      {"channel_types", types},
                      {"bad_channels", bad},
                      {"joins", Value::List(recording.joins.begin(), recording.joins.end())},
                      {"partial", recording.partial},
                      {"notes", recording.notes.lines},
                      {"event_counts", as_value(counts)},
                      {"events_outside", size_of(recording.events) - size_of(events)},
                      {"events", events}};
}

std::string recording_text(const Value& info) {
  Counts types;
  for (const std::string& type : info["channel_types"].texts()) ++types[type];
  std::string text = fmt::format("{}: {}, ", one_line(info["path"].text()), info["format"].text());
  text += info["rate_hz"].is_null()
              ? "annotations only\n"
              : fmt::format("{} Hz, {} samples ({:.1f} s)\n{} channels: {}\n  {}\n", info["rate_hz"].number(),
                            info["samples"].integer(), info["duration_s"].number(),
                            info["channels"].list().size(), counts_text(as_value(types)),
                            one_line(listed(info["channels"].texts(), 300)));
  text += fmt::format("{}: {}\n", counted(size_of(info["events"].list()), "event"),
                      counts_text(info["event_counts"]));
  if (info["events_outside"].integer() > 0)
    text += fmt::format("{} more lie outside the samples\n", info["events_outside"].integer());
  if (!info["joins"].list().empty()) text += counted(size_of(info["joins"].list()), "break") + " in time\n";
  return text + bullets("Notes", info["notes"]);
}

Value dataset_info(const Dataset& dataset, const std::string& recipe) {
  std::map<std::string, Task> tasks;
  Strings participants;
  Strings sessions;
  Notes problems;
  Notes notes = dataset.notes();
  Index bytes = 0;
  Index absent = 0;
  for (const Run& run : dataset.runs()) {
    check_interrupt();
    add_once(participants, run.subject.participant);
    if (!run.subject.session.empty()) add_once(sessions, run.subject.session);
    bytes += run.bytes();
    absent += run.downloaded() ? 0 : 1;
    add_run(dataset, run, tasks[run.task], problems, notes);
  }
  const auto note_gap = [&](const std::string& what, const Strings& having) {
    Strings lacking = participants;
    std::erase_if(lacking, [&](const std::string& participant) { return contains(having, participant); });
    if (!lacking.empty()) notes.add("no {} for the participants {}", what, listed(lacking));
  };
  Value by_task;
  for (const auto& [name, task] : tasks) {
    by_task.at(name) = Value::Table{
        {"participants", size_of(task.participants)}, {"runs", task.runs}, {"events", as_value(task.events)}};
    note_gap("task " + name, task.participants);
  }
  for (const std::string& session : sessions) {
    Strings having;
    for (const SubjectSession& subject : dataset.subjects()) {
      if (subject.session == session) having.push_back(subject.participant);
    }
    note_gap("session " + session, having);
  }
  Strings command{"myelo", "run", dataset.root().string(), "out"};
  if (recipe.empty()) command.insert(command.end(), {"--recipe", "erp"});
  if (absent > 0) command.emplace_back("--fetch");
  return Value::Table{{"path", dataset.root().string()},
                      {"name", dataset.description()["Name"]},
                      {"doi", dataset.description()["DatasetDOI"]},
                      {"simulated", dataset.simulated()},
                      {"participants", participants},
                      {"sessions", sessions},
                      {"runs", size_of(dataset.runs())},
                      {"bytes", bytes},
                      {"runs_not_downloaded", absent},
                      {"tasks", by_task},
                      {"problems", problems.lines},
                      {"notes", notes.lines},
                      {"recipe", recipe.empty() ? Value() : Value(recipe)},
                      {"command", shell_line(command)}};
}

std::string dataset_text(const Value& info) {
  std::string text = fmt::format("{}: {}\n{}, {}, {}\n", one_line(info["path"].text()),
                                 info["name"].is_text() ? one_line(info["name"].text()) : "a BIDS dataset",
                                 counted(size_of(info["participants"].list()), "participant"),
                                 counted(info["runs"].integer(), "run"), bytes_text(info["bytes"].integer()));
  if (!info["sessions"].list().empty())
    text += fmt::format("Sessions: {}\n", one_line(listed(info["sessions"].texts())));
  if (const Index absent = info["runs_not_downloaded"].integer(); absent > 0) {
    text += fmt::format("The signals of {} are not downloaded; use `datalad get`, or run with --fetch.\n",
                        counted(absent, "run"));
  }
  Value::List rows = {};
  for (const auto& [name, task] : info["tasks"].table()) {
    rows.emplace_back(Value::Table{{"task", name},
                                   {"participants", task["participants"]},
                                   {"runs", task["runs"]},
                                   {"events", counts_text(task["events"])}});
  }
  return text + "\n" + aligned_table({"task", "participants", "runs", "events"}, rows) +
         bullets("Missing or broken", info["problems"]) + bullets("Notes", info["notes"]) +
         fmt::format("\n{}:\n  {}\n",
                     info["recipe"].is_text() ? "The recipe " + info["recipe"].text() + " knows this dataset"
                                              : "No recipe knows this dataset. To start from",
                     info["command"].text());
}

}  // namespace myelo
