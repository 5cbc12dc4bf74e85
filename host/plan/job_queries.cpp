#include "host/plan/job_queries.hpp"

#include <set>

#include "host/plan/label_facts.hpp"
#include "host/recipe/query.hpp"

namespace myelo {
namespace {

const Strings columns_of_every_event{"label", "onset", "duration"};

bool has_column(const Recording& recording, const std::string& column) {
  return contains(columns_of_every_event, column) ||
         (recording.event_table && recording.event_table->find(column) != nullptr);
}

// The cells of one event.
class EventCells {
 public:
  EventCells(const Recording& recording, const Event& event)
      : table_(event.row >= 0 ? recording.event_table.get() : nullptr),
        row_(event.row),
        own_{event.label,
             fmt::format("{}", table_ != nullptr ? table_->onsets_s[row_] : event.sample / recording.rate_hz),
             table_ != nullptr ? "" : fmt::format("{}", event.duration / recording.rate_hz), ""} {}

  const std::string& operator()(const std::string& column) const {
    if (const auto* found = table_ != nullptr ? table_->find(column) : nullptr) return found->cells[row_];
    const Index place = index_of(columns_of_every_event, column);
    return place >= 0 ? own_[place] : own_.back();
  }

 private:
  const EventTable* table_;
  Index row_;
  Strings own_;  // those of columns_of_every_event, and then a missing one
};

bool can_be_a_trial(const Event& event) { return !event.marks_bad_stretch && !is_join_label(event.label); }

// The first column of the query that no run has, as a message; empty if there is none.
std::string missing_column(const Query& query, const JobInput& input) {
  for (const std::string& column : query.columns()) {
    if (contains(columns_of_every_event, column) || input.has_event_column(column)) continue;
    Strings known = input.event_columns();
    for (const std::string& name : columns_of_every_event) add_once(known, name);
    return fmt::format("the events have no column \"{}\" (a text needs quotes); {}", one_line(column),
                       list_and_suggest(column, known));
  }
  return "";
}

std::set<std::string> levels_in(const JobInput& input, const std::string& column) {
  std::set<std::string> levels;
  for (const OpenRun& run : input.runs) {
    for (const Event& event : run.recording.events) levels.insert(EventCells(run.recording, event)(column));
  }
  levels.erase("");
  return levels;
}

// A sentence for each number of the query that no event has. This is no error: `correct == 0` finds nothing
// in a participant who made no mistake.
Strings absent_numbers(const Query& query, const JobInput& input) {
  Strings causes;
  for (const auto& [column, number] : query.named_values(Query::Operand::Type::number)) {
    const std::set<std::string> levels = levels_in(input, column);
    const auto is_it = [wanted = parse_number(number)](const std::string& level) {
      return parse_number(level) == wanted;
    };
    // A column of words is passed over, as `correct == 1` also matches the word True.
    const auto is_number = [](const std::string& level) { return parse_number(level).has_value(); };
    if (std::ranges::any_of(levels, is_number) && std::ranges::none_of(levels, is_it))
      add_once(causes, fmt::format("no event has {} == {}, only {}", column, number,
                                   one_line(short_list({levels.begin(), levels.end()}, 12))));
  }
  return causes;
}

// A mismatch for each text of the query that no event has in its column.
void check_texts(const std::string& key, const Query& query, OpenedJob& opened) {
  const auto named = query.named_values(Query::Operand::Type::text);
  for (const auto& [column, text] : named) {
    const std::set<std::string> levels = levels_in(opened.input, column);
    for (const std::string& level : levels) {
      if (level != text && lower(level) == lower(text) && !contains(named, std::pair(column, level)))
        opened.notes.warn_and_mark_for_review(fmt::format("{} names '{}', but {} also holds '{}'", key,
                                                          one_line(text), column, one_line(level)),
                                              "name both spellings, or correct events.tsv");
    }
    if (levels.contains(text)) continue;
    const std::string cause = fmt::format("{}: no event has {} == '{}'", key, column, one_line(text));
    opened.mismatches.push_back({cause,
                                 cause + "; " +
                                     (text == "n/a" ? fmt::format("{}.isna() selects missing values", column)
                                                    : list_and_suggest(text, {levels.begin(), levels.end()})),
                                 Mismatch::Effect::warning});
  }
}

// The labels that plainly tell of the session's course, and that the condition does not name. A test such as
// `side != 'left'` would take their events too.
Strings unnamed_housekeeping(const Condition& condition, const JobInput& input) {
  if (!condition.labels.empty()) return {};
  std::vector<LabelFacts> all = label_facts(input);
  return rows_where(labels_of(take_housekeeping(all)), [&](const std::string& label) {
    return is_housekeeping(label) != Verdict::no && condition.query.find(label) == std::string::npos;
  });
}

// Throws a DataError if the query cannot be applied to some event.
void mark_events(const Condition& condition, const Query& query, OpenedJob& opened) {
  const Strings housekeeping = unnamed_housekeeping(condition, opened.input);
  const Strings columns = query.columns();
  Strings passed_over;
  Index without_values = 0;
  for (OpenRun& run : opened.input.runs) {
    // Without the column, a test by != would take every event of the run.
    const Strings lacking =
        rows_where(columns, [&](const std::string& column) { return !has_column(run.recording, column); });
    if (!lacking.empty()) {
      opened.notes.add("{}: has no column {}, so none of its events is in {}", run.run->name(), lacking[0],
                       condition.name);
      continue;
    }
    for (Event& event : run.recording.events) {
      if (!can_be_a_trial(event) || (!condition.labels.empty() && !condition.has_label_of(event))) continue;
      const EventCells cells(run.recording, event);
      if (!query.holds(std::cref(cells))) continue;
      if (contains(housekeeping, event.label)) {
        add_once(passed_over, event.label);
        continue;
      }
      add_once(event.queries, condition.query);
      without_values +=
          std::ranges::all_of(columns, [&](const std::string& column) { return cells(column).empty(); }) ? 1
                                                                                                         : 0;
    }
  }
  if (!passed_over.empty())
    opened.notes.add("{}: markers that seem to be no trials were left out: {}", condition.name,
                     one_line(short_list(passed_over, 6)));
  if (without_values > 0 && condition.query.find(".isn") == std::string::npos)
    opened.notes.add("{}: takes {} with no value in {}; `and {}.notna()` would leave them out",
                     condition.name, counted(without_values, "event"), columns[0], columns[0]);
}

}  // namespace

void apply_queries(const Selection& selection, OpenedJob& opened) {
  for (const Condition& condition : opened.input.conditions) {
    if (condition.query.empty()) continue;
    const Query query(condition.query);
    const std::string key = fmt::format("conditions.{}.query", condition.name);
    const auto add_mismatch = [&](const std::string& cause, Mismatch::Effect effect) {
      if (selection.has(condition))
        opened.mismatches.push_back({key, fmt::format("{}: {}", key, cause), effect});
    };
    if (const std::string cause = missing_column(query, opened.input); !cause.empty()) {
      add_mismatch(cause, Mismatch::Effect::warning);
      continue;
    }
    if (selection.has(condition)) check_texts(key, query, opened);
    try {
      mark_events(condition, query, opened);
    } catch (const DataError& error) {
      add_mismatch(error.what(), Mismatch::Effect::fatal);
    }
    const std::string absent = join(absent_numbers(query, opened.input), "; ");
    if (opened.input.trials(condition) == 0) {
      add_mismatch(
          "no event meets it; " + (absent.empty() ? "`myelo info` lists the labels and the columns" : absent),
          Mismatch::Effect::warning);
    } else if (!absent.empty() && selection.has(condition)) {
      opened.notes.add("{}: {}", key, absent);
    }
  }
}

}  // namespace myelo
