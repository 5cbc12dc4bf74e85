#include "host/plan/bad_trials.hpp"

#include "host/bids/event_table.hpp"
#include "host/bids/trial_flags.hpp"

namespace myelo {
namespace {

bool says_yes(const std::string& cell) {
  static const Strings words{"1", "true", "yes", "y", "bad", "reject", "rejected"};
  return contains(words, lower(cell));
}

// Anything but a plain no counts as a flag, as such columns also hold reasons and codes.
bool is_flagged(TrialFlag flag, const std::string& cell) {
  static const Strings no{"0", "false", "no", "n", "nein", "non"};
  static const Strings fine{"",   "-",     "na",   "null",   "none",    "good",
                            "ok", "clean", "keep", "accept", "accepted"};
  const std::string word = lower(cell);
  if (flag == TrialFlag::status) return word == "bad";
  if (flag == TrialFlag::maybe_good) return contains(no, word) || word == "bad";
  return !contains(no, word) && !contains(fine, word);
}

// What a column says of the trials that it flags. Where the user lists columns, only those count, whatever
// their names. One such as `usable` still flags with 0.
TrialFlag flag_of_column(const EventTable& table, const EventTable::Column& column,
                         const std::optional<Strings>& listed) {
  const TrialFlag by_name = trial_flag_of(column.name);
  if (!listed) return by_name;
  if (std::ranges::none_of(*listed, [&](const std::string& name) { return table.find(name) == &column; }))
    return TrialFlag::none;
  return by_name == TrialFlag::maybe_good ? by_name : TrialFlag::bad;
}

// What one flagged cell is taken for. The trial is dropped unless that is maybe_bad.
TrialFlag flag_of_cell(TrialFlag of_column, const std::string& cell, bool is_listed) {
  if (is_listed) return TrialFlag::bad;
  return of_column != TrialFlag::maybe_good && says_yes(cell) ? of_column : TrialFlag::maybe_bad;
}

void check_listed_columns(const Strings& listed, OpenedJob& opened) {
  for (const std::string& name : listed) {
    if (opened.input.has_event_column(name)) continue;
    const std::string cause = fmt::format("events.bad_columns: events.tsv has no column \"{}\"", name);
    opened.mismatches.push_back({cause, cause + "; " + list_and_suggest(name, opened.input.event_columns()),
                                 Mismatch::Effect::warning});
  }
}

// The number of flagged trials, by their column and by what it was taken to say.
using FlagCounts = std::map<std::pair<std::string, TrialFlag>, Index>;

void review_flags(const FlagCounts& counts, Notes& notes) {
  for (const auto& [key, count] : counts) {
    const auto& [column, flag] = key;
    const std::string trials = counted(count, "trial");
    if (flag == TrialFlag::bad || flag == TrialFlag::status) {
      notes.add("the column {} of events.tsv marks {} as bad", column, trials);
      continue;
    }
    notes.warn_and_mark_for_review(
        flag == TrialFlag::rejected
            ? fmt::format("the column {} of events.tsv was taken to mark {} as bad, but may hold decisions",
                          column, trials)
            : fmt::format("the column {} of events.tsv may mark {} as bad, but none was dropped for it",
                          column, trials),
        fmt::format("events.bad_columns={} to drop them, or events.bad_columns=[] to keep them", column));
  }
}

}  // namespace

void find_bad_trials(const EventSettings& settings, OpenedJob& opened) {
  const std::optional<Strings>& listed = settings.bad_columns;
  if (listed) check_listed_columns(*listed, opened);
  const std::vector<Condition>& conditions = opened.input.conditions;
  FlagCounts counts;
  for (OpenRun& run : opened.input.runs) {
    const EventTable* table = run.recording.event_table.get();
    if (table == nullptr) continue;
    for (const EventTable::Column& column : table->columns) {
      const TrialFlag of_column = flag_of_column(*table, column, listed);
      if (of_column == TrialFlag::none) continue;
      for (Event& event : run.recording.events) {
        if (event.row < 0 || !is_flagged(of_column, column.cells[event.row])) continue;
        const TrialFlag flag = flag_of_cell(of_column, column.cells[event.row], listed.has_value());
        const bool drops = flag != TrialFlag::maybe_bad;
        event.is_bad_trial = event.is_bad_trial || drops;
        // A query that names the column shows that its writer has thought about it.
        const auto takes_it = [&](const Condition& each) {
          return each.has(event) && (drops || lower(each.query).find(column.name) == std::string::npos);
        };
        if (std::ranges::any_of(conditions, takes_it)) ++counts[{column.spelt, flag}];
      }
    }
  }
  review_flags(counts, opened.notes);
}

}  // namespace myelo
