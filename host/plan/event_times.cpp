#include "host/plan/event_times.hpp"

#include <algorithm>

#include "host/bids/marker_fields.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/results/choices.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

bool can_move(const Event& event) { return !is_join_label(event.label) && !event.marks_bad_stretch; }

// A column of events.tsv, in seconds, that a recipe's key names.
struct TimeColumn {
  std::string key;
  std::string name;
  bool replaces_onset;  // or else is added to it
};

// Moves each event that has a value in the column. Returns what is wrong with the column, if anything.
std::string move_by_column(const TimeColumn& times, Recording& recording, Notes& notes) {
  const EventTable* table = recording.event_table.get();
  if (table == nullptr) return recording.name() + " has no events from an events.tsv";
  const EventTable::Column* column = table->find(times.name);
  if (column == nullptr)
    return fmt::format("{} has no column \"{}\"; {}", table->file, times.name,
                       list_and_suggest(times.name, distinct(table->columns, &EventTable::Column::spelt)));
  struct Label {
    double last_sample = NAN;
    double last_move = 0;
    Index moved = 0, unmoved = 0, past_the_next = 0;
  };
  std::map<std::string, Label> labels;
  for (Event& event : recording.events) {
    if (!can_move(event) || event.row < 0) continue;
    Label& label = labels[event.label];
    const std::string& cell = column->cells[event.row];
    if (cell.empty()) {
      ++label.unmoved;
      continue;
    }
    const auto seconds = parse_number(cell);
    if (!seconds || !std::isfinite(*seconds))
      return fmt::format("{} has \"{}\" in {}, which is no time in seconds; correct it, or write n/a",
                         table->file, one_line(cell), column->spelt);
    const double move =
        (*seconds - (times.replaces_onset ? table->onsets_s[event.row] : 0)) * recording.rate_hz;
    label.past_the_next += std::abs(label.last_move) > event.sample - label.last_sample ? 1 : 0;
    label.last_sample = event.sample;
    label.last_move = move;
    ++label.moved;
    event.sample += move;
  }
  for (const auto& [name, label] : labels) {
    if (label.moved == 0 && label.unmoved > 2)
      notes.add("the events {} have no {}, and keep their onset", one_line(name), column->spelt);
    if (label.moved > 0 && label.unmoved > 0)
      notes.warn_and_mark_for_review(
          fmt::format("{}: {} of the events {} have no {}, and keep their onset", table->file, label.unmoved,
                      one_line(name), column->spelt),
          fmt::format("leave them out with the query `{}`.notna()", column->spelt));
    if (2 * label.past_the_next > label.moved)
      notes.warn_and_mark_for_review(
          fmt::format("{}: {} moves the events {} by more than the time between them", table->file,
                      column->spelt, one_line(name)),
          "give that column in seconds, and on the recording's clock");
  }
  return "";
}

// Such as stimon, stim_onset, target_delay_ms or cueTime.
bool names_a_stimulus_time(const std::string& column) {
  const std::string name = replace_all(column, "_", "");
  for (const char* what : {"stim", "stimulus", "stimulation", "target", "cue", "probe", "tone", "sound"}) {
    for (const char* when : {"on", "onset", "onsettime", "start", "time", "delay", "latency"}) {
      for (const char* unit : {"", "s", "sec", "ms"}) {
        if (name == fmt::format("{}{}{}", what, when, unit)) return true;
      }
    }
  }
  return false;
}

// The key that would take the stimuli's times from this column. Null if the column says nothing new, as when
// it repeats the onsets on another clock.
const char* key_for_times(const EventTable& table, const EventTable::Column& column) {
  std::vector<double> values_s;
  std::vector<double> lags_s;
  for (Index row = 0; row < table.rows(); ++row) {
    const auto value = parse_number(column.cells[row]);
    if (!value || std::isnan(table.onsets_s[row])) continue;
    values_s.push_back(*value);
    lags_s.push_back(*value - table.onsets_s[row]);
  }
  if (values_s.size() < 3) return nullptr;
  constexpr double least_s = 0.01;
  constexpr double longest_delay_s = 10;
  const auto spread = [](const std::vector<double>& all) { return quantile(all, 0.9) - quantile(all, 0.1); };
  if (spread(values_s) < spread(lags_s))
    return std::abs(median(values_s)) > least_s || spread(values_s) > least_s ? "shift_column" : nullptr;
  const double lag_s = std::abs(median(lags_s));
  return spread(lags_s) > least_s || (lag_s > least_s && lag_s < longest_delay_s) ? "onset_column" : nullptr;
}

}  // namespace

Strings likelier_onset_units(const Recording& recording) {
  if (!has_events_tsv(recording)) return {};
  const std::vector<double> onsets =
      rows_where(recording.event_table->onsets_s, [](double onset) { return std::isfinite(onset); });
  const double length_s = static_cast<double>(recording.samples) / recording.rate_hz;
  if (onsets.size() < 3 || median(onsets) <= length_s) return {};
  // The onsets must span this share of the recording. Those of a file that was cut short, or of another
  // clock, would also fit if read as ms, but crowded together.
  constexpr double least_share = 0.2;
  const auto [first, last] = std::ranges::minmax(onsets);
  ByName<double> units{{"ms", 1000}};
  if (recording.rate_hz != 1000) units.emplace_back("samples", recording.rate_hz);
  std::ranges::sort(units, {}, &ByName<double>::value_type::second);
  Strings fitting;
  for (const auto& [unit, per_s] : units) {
    if (last / per_s <= length_s + 1 && (last - first) / per_s >= least_share * length_s)
      fitting.push_back(unit);
  }
  return fitting;
}

void check_onset_unit(OpenedJob& opened) {
  for (const OpenRun& run : opened.input.runs) {
    const Strings units = likelier_onset_units(run.recording);
    if (units.empty()) continue;
    opened.mismatches.push_back(
        {"events.onset_unit",
         fmt::format("{}: most onsets lie beyond the end of the recording, so they seem not to be seconds; "
                     "correct them, or add --set events.onset_unit={}",
                     run.recording.event_table->file, join(units, " or ")),
         Mismatch::Effect::fatal});
    return;
  }
}

void correct_event_times(const EventSettings& settings, OpenedJob& opened) {
  std::vector<TimeColumn> columns;
  if (settings.onset_column) columns.push_back({"events.onset_column", *settings.onset_column, true});
  if (settings.shift_column) columns.push_back({"events.shift_column", *settings.shift_column, false});
  JobInput& input = opened.input;
  const Choices choices(input.overrides);
  input.onset_shift_ms = choices.given(choice::onset_shift_ms).value_or(0);
  for (OpenRun& run : input.runs) {
    for (const TimeColumn& column : columns) {
      const std::string problem = move_by_column(column, run.recording, opened.notes);
      if (!problem.empty())
        opened.mismatches.push_back({column.key, column.key + ": " + problem, Mismatch::Effect::fatal});
    }
    run.onset_shift_ms =
        choices.given(choice::onset_shift_ms, run_target(*run.run)).value_or(input.onset_shift_ms);
    const double shift = (settings.shift_ms + run.onset_shift_ms) * run.recording.rate_hz / 1000;
    if (shift == 0 && columns.empty()) continue;
    for (Event& event : run.recording.events) event.sample += can_move(event) ? shift : 0;
    std::ranges::stable_sort(run.recording.events, {}, &Event::sample);
  }
}

void review_time_columns(const EventSettings& settings, OpenedJob& opened) {
  if (settings.onset_column || settings.shift_column || settings.shift_ms != 0) return;
  for (const OpenRun& run : opened.input.runs) {
    if (!run.recording.event_table) continue;
    const EventTable& table = *run.recording.event_table;
    for (const EventTable::Column& column : table.columns) {
      const char* key = names_a_stimulus_time(column.name) ? key_for_times(table, column) : nullptr;
      if (key == nullptr) continue;
      opened.notes.warn_and_mark_for_review(
          fmt::format("the column {} of events.tsv may say when the stimuli came, but time zero is at onset",
                      column.spelt),
          fmt::format("events.{}={} if it is in seconds, or name the conditions in the recipe to accept it",
                      key, column.name));
      return;
    }
  }
}

}  // namespace myelo
