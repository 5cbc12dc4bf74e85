#include "host/plan/run_events.hpp"

#include <mutex>
#include <set>

#include "host/formats/trigger_line.hpp"
#include "host/plan/channel_edits.hpp"
#include "host/signal/stimulus_search.hpp"

namespace myelo {
namespace {

using Origin = EventSettings::Origin;

bool marks_a_trial(const Event& event) {
  return !is_join_label(event.label) && marks_bad_stretch(event.label) == Verdict::no &&
         is_housekeeping(event.label) == Verdict::no;
}

// What a pass over a whole recording found.
struct ScannedRun {
  LineReading line{};
  FoundStimuli stimuli{};
};

// A command opens each run several times, and scans it only the first time.
ScannedRun scanned_once(const Run& run, const Recording& recording, const std::vector<Index>& channels,
                        const char* purpose, const std::function<ScannedRun()>& scan) {
  static std::mutex mutex;
  static std::map<std::string, ScannedRun> known;
  CacheKey key;
  key.add(std::string(purpose), recording.channels, channels);
  for (const Path& file : run.signal_files) {
    std::error_code error;
    key.add(file.string(), content_bytes(file),
            std::filesystem::last_write_time(file, error).time_since_epoch().count());
  }
  const std::lock_guard lock(mutex);
  if (!known.contains(key.text())) known[key.text()] = scan();
  return known[key.text()];
}

std::vector<Index> channels_of_type(const Recording& recording,
                                    const std::function<bool(const Channel&)>& fits) {
  return rows_where(multiples(size_of(recording.channels), 1),
                    [&](Index i) { return fits(recording.channels[i]); });
}

void replace_trial_events(Recording& recording, std::vector<Event> events) {
  std::erase_if(recording.events, marks_a_trial);
  recording.event_table.reset();
  for (Event& event : recording.events) event.row = -1;
  for (Event& event : events) recording.add_event(std::move(event));
  recording.finish();
}

void take_line_events(const Run& run, Recording& recording, std::optional<Index> named,
                      std::optional<Index> mask) {
  std::vector<LineLevel> levels = recording.trigger_line;
  if (named || levels.empty()) {
    const std::vector<Index> lines =
        named ? std::vector{*named}
              : channels_of_type(recording, [](const Channel& each) { return each.type == "TRIG"; });
    if (lines.size() != 1)
      fail("{}: has {} of type TRIG; set events.channel to one of {}", recording.name(),
           counted(size_of(lines), "channel"), short_list(recording.channel_names(), 40));
    const LineReading line = scanned_once(run, recording, lines, "line", [&] {
                               return ScannedRun{read_line(recording, lines[0])};
                             }).line;
    levels = line.levels;
    // The lower pulses must be more than stray glitches: over a twentieth of those found, which make two
    // levels each.
    if (line.lower_pulses > 2 && 40 * line.lower_pulses > size_of(levels))
      recording.notes.warn_and_mark_for_review(
          fmt::format("{}: {} pulses on {} are lower than the others, and were missed or got the same label",
                      recording.name(), line.lower_pulses, recording.channels[lines[0]].name),
          "list the stimuli with their labels in an events.tsv");
    recording.notes.add("the events were read from the trigger line {}", recording.channels[lines[0]].name);
  }
  replace_trial_events(
      recording, line_events(levels, recording.samples, recording.rate_hz, mask.value_or(trigger_bits)));
}

void take_artifact_events(const Run& run, Recording& recording, std::optional<Index> named) {
  // A heartbeat can be nearly as abrupt as a stimulus.
  const std::vector<Index> channels =
      named ? std::vector{*named} : channels_of_type(recording, [](const Channel& each) {
        return !each.bad && each.type != "TRIG" && each.type != "ECG";
      });
  const SampleReader read = [&](const std::vector<Index>& rows, Range samples) {
    std::vector<Index> picks;
    picks.reserve(rows.size());
    for (const Index row : rows) picks.push_back(channels[row]);
    return recording.values(picks, samples);
  };
  const FoundStimuli found =
      scanned_once(run, recording, channels, "artifacts", [&] {
        return ScannedRun{.stimuli =
                              find_stimuli(read, size_of(channels), recording.samples, recording.rate_hz)};
      }).stimuli;
  std::vector<Event> events;
  events.reserve(found.onsets.size());
  for (const Index onset : found.onsets) events.push_back({static_cast<double>(onset), artifact_label});
  replace_trial_events(recording, events);
  recording.notes.add("{}: stimuli found from their artifacts: {}", recording.name(), events.size());
  const std::string remedy =
      "check the artifact in the report, and set events.channel to where it is clearest";
  if (10 * found.unlike > size_of(events))
    recording.notes.warn_and_mark_for_review(
        fmt::format("{}: {} other abrupt events were unlike the stimuli, and were left out", recording.name(),
                    found.unlike),
        remedy);
  if (found.is_mixed)
    recording.notes.warn_and_mark_for_review(
        recording.name() +
            ": the artifacts differ much in size or place, as if the stimuli did, and all were averaged",
        "list the stimuli with their labels in an events.tsv");
}

// Without any marker, a channel of type TRIG may still hold the events.
void try_line_events(const Run& run, Recording& recording, std::optional<Index> mask) {
  try {
    take_line_events(run, recording, std::nullopt, mask);
  } catch (const DataError&) {  // then the recording has no events, which the job reports
  }
}

}  // namespace

Recording open_planned_run(const Dataset& dataset, const Run& run, const ReadingPlan& plan,
                           const LabelRule& labels, OpenPurpose opening, std::vector<Mismatch>& mismatches) {
  const EventSettings& events = plan.events;
  SidecarOptions sidecars{labels, events.source == Origin::recording, plan.channels_by_position};
  if (events.onset_unit == EventSettings::Unit::ms) sidecars.units_per_s = 1000;
  if (events.onset_unit == EventSettings::Unit::samples) sidecars.units_per_s.reset();
  Recording recording =
      (opening == OpenPurpose::to_estimate ? describe_run : open_run)(dataset, run, sidecars);
  const bool names_channel =
      events.channel && (events.source == Origin::line || events.source == Origin::artifact);
  edit_channels(plan.channel_edits, recording, mismatches);
  std::optional<Index> named;
  if (names_channel) named = find_channel(recording.channels, *events.channel);
  if (named == -1) {
    mismatches.push_back({"events.channel",
                          fmt::format("events.channel: there is no channel \"{}\"; {}", *events.channel,
                                      list_and_suggest(*events.channel, recording.channel_names())),
                          Mismatch::Effect::fatal});
    return recording;
  }
  if (!recording.stored) {
    // The recording is not downloaded, so its own events cannot be known yet.
    if (events.source != Origin::automatic) fail("{}: its content is not downloaded", recording.name());
    return recording;
  }
  const bool uses_line = std::ranges::any_of(recording.events, &Event::is_from_line);
  if (events.source == Origin::artifact) {
    take_artifact_events(run, recording, named);
  } else if (events.source == Origin::line || (uses_line && events.mask && !recording.event_table)) {
    take_line_events(run, recording, named, events.mask);
  } else if (std::ranges::none_of(recording.events, marks_a_trial) && recording.trigger_line.empty() &&
             !recording.event_table) {
    try_line_events(run, recording, events.mask);
  } else if (events.mask) {
    mismatches.push_back(
        {"events.mask",
         "events.mask has no effect, as the events do not come from a trigger line; add --set "
         "events.source=line",
         Mismatch::Effect::warning});
  }
  return recording;
}

KnownLabels event_labels(const Dataset& dataset, const std::vector<const Run*>& runs,
                         const ReadingPlan& plan) {
  if (plan.events.source == Origin::artifact) return {{artifact_label}};
  const LabelRule rule = choose_labels(dataset, runs, plan.label_column);
  std::set<std::string> labels;
  bool is_complete = true;
  for (const Run* run : runs) {
    try {
      std::vector<Mismatch> mismatches;
      const auto table = plan.events.source == Origin::automatic ? rule.table_of(dataset, *run) : nullptr;
      std::vector<Event> events = table ? labelled_events(*table, rule) : std::vector<Event>();
      if (events.empty() || rule.column.empty()) {
        is_complete = is_complete && ((table && events.empty()) || run->downloaded());
        events = open_planned_run(dataset, *run, plan, rule, OpenPurpose::to_estimate, mismatches).events;
      }
      for (const Event& event : events) labels.insert(event.label);
    } catch (const DataError&) {  // the job reports an unreadable run when it opens it
    }
  }
  return {{labels.begin(), labels.end()}, is_complete};
}

}  // namespace myelo
