#include "host/bids/table_events.hpp"

#include <set>

#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

bool is_stimulus_marker(const Event& event) {
  return !is_join_label(event.label) && marks_bad_stretch(event.label) == Verdict::no;
}

// Whether the event is worth keeping from a source whose trials are not used. A label such as "bad" needs a
// duration for that, as without one it is likelier a stimulus.
bool may_mark_bad_stretch(const Event& event) {
  const Verdict verdict = marks_bad_stretch(event.label);
  return verdict == Verdict::surely || (verdict == Verdict::maybe && event.duration != 0);
}

// For a table without labels. A marker takes over the row at its own time, and so that row's columns. The
// other rows become events of their own.
void add_unlabelled_rows(Recording& recording, std::vector<Event> rows) {
  std::vector<Event>& markers = recording.events;
  const Index marker_count = size_of(markers);
  for (Event& row : rows) {
    const auto end = markers.begin() + marker_count;
    const auto near = std::partition_point(
        markers.begin(), end, [&](const Event& marker) { return marker.sample < row.sample - 1.5; });
    const auto same = std::find_if(near, end, [&](const Event& marker) {
      return marker.sample > row.sample + 1.5 || (marker.row < 0 && is_stimulus_marker(marker));
    });
    if (same == end || same->sample > row.sample + 1.5 || row.label != unlabelled) {
      recording.add_event(std::move(row));
      continue;
    }
    same->row = row.row;
    same->other_labels.emplace_back(unlabelled);
  }
}

// Milliseconds and samples are easily taken for each other. The recording's own markers tell them apart.
// Without those, the unit is doubtful if the other would spread the events over more of the recording.
void review_unit(const EventTable& table, double units_per_s, Recording& recording) {
  const std::vector<double> markers =
      column_of(rows_where(recording.events, is_stimulus_marker), &Event::sample);
  const double reach = std::max(2.0, 0.002 * recording.rate_hz);
  const auto has_marker = [&](double onset_s) {
    const auto near = std::ranges::lower_bound(markers, onset_s * recording.rate_hz - reach);
    return near != markers.end() && *near <= onset_s * recording.rate_hz + reach;
  };
  const auto doubt = [&](const char* finding) {
    recording.notes.warn_and_mark_for_review(
        fmt::format("{}: in the unit of events.onset_unit, {}", table.file, finding),
        "another events.onset_unit, or correct the table");
  };
  if (2 * size_of(markers) > table.rows()) {
    if (2 * std::ranges::count_if(table.onsets_s, has_marker) < table.rows())
      doubt("its onsets are not those of the recording's markers");
    return;
  }
  double last_s = 0;
  for (const double onset_s : table.onsets_s) last_s = std::fmax(last_s, onset_s);
  const double other_unit_ratio = units_per_s / std::min(1000.0, recording.rate_hz);
  if (other_unit_ratio > 1 &&
      last_s * other_unit_ratio * recording.rate_hz <= static_cast<double>(recording.samples))
    doubt("its events end early in the recording, and the other unit would fit too");
}

// Turns the events' seconds into samples.
void place_events(const Recording& recording, std::vector<Event>& events) {
  // events.tsv may list a break that the recording marks too, but one sample off, through rounding. It is
  // then moved onto the known one, so that it does not count twice.
  const std::vector<Index>& known = recording.joins;
  for (Event& event : events) {
    event.sample *= recording.rate_hz;
    event.duration *= recording.rate_hz;
    const Index at = nearest_sample(event.sample);
    const auto near = std::lower_bound(known.begin(), known.end(), at - 1);
    if (is_join_label(event.label) && near != known.end() && *near <= at + 1)
      event.sample = static_cast<double>(*near);
  }
}

}  // namespace

void apply_events(Recording& recording, std::shared_ptr<const EventTable> table, const LabelRule& rule,
                  double units_per_s) {
  if (units_per_s != 1) {
    table = std::make_shared<const EventTable>(in_seconds(*table, units_per_s));
    review_unit(*table, units_per_s, recording);
  }
  recording.notes.add_all(table->notes);
  std::vector<Event> events = labelled_events(*table, rule);
  if (events.empty() && !recording.events.empty()) {
    return recording.notes.add("{}: events.tsv has no events, so the recording's were used",
                               recording.name());
  }
  compare_with_samples(*table, recording.rate_hz, recording.notes);
  recording.event_table = std::move(table);
  place_events(recording, events);
  if (rule.column.empty() && std::ranges::any_of(recording.events, is_stimulus_marker)) {
    recording.notes.add("{}: events.tsv has no labels, so the recording's markers were used too",
                        recording.name());
    add_unlabelled_rows(recording, std::move(events));
    const auto is_apart = [](const Event& event) { return event.label == unlabelled; };
    if (2 * std::ranges::count_if(recording.events, is_apart) > recording.event_table->rows())
      recording.notes.mark_for_review(
          recording.name() + ": the onsets of events.tsv are not those of its markers",
          "events.source=recording if the markers are right, or else add labels to events.tsv");
    return;
  }
  std::set<Index> listed;
  for (const Event& event : events) {
    if (marks_bad_stretch(event.label) != Verdict::no) listed.insert(nearest_sample(event.sample));
  }
  std::erase_if(recording.events, [&](const Event& marker) {
    return !may_mark_bad_stretch(marker) || listed.contains(nearest_sample(marker.sample));
  });
  for (Event& event : events) recording.add_event(std::move(event));
}

void apply_marks(Recording& recording, const EventTable& table, const LabelRule& rule, double units_per_s) {
  std::vector<Event> events = labelled_events(in_seconds(table, units_per_s), rule);
  place_events(recording, events);
  for (Event& event : events) {
    if (!is_join_label(event.label) && !may_mark_bad_stretch(event)) continue;
    event.row = -1;
    recording.add_event(std::move(event));
  }
}

}  // namespace myelo
