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

// A column that the user lists flags bad trials, whatever its name. One such as `usable` does so with 0.
TrialFlag listed_flag(const EventTable::Column& column) {
  return trial_flag_of(column.name) == TrialFlag::maybe_good ? TrialFlag::maybe_good : TrialFlag::bad;
}

void check_listed_columns(const Strings& listed, OpenedJob& opened) {
  for (const std::string& name : listed) {
    Strings known;
    bool is_found = false;
    for (const OpenRun& run : opened.input.runs) {
      if (!run.recording.event_table) continue;
      is_found = is_found || run.recording.event_table->find(name) != nullptr;
      for (const EventTable::Column& column : run.recording.event_table->columns)
        add_once(known, column.spelt);
    }
    const std::string cause = fmt::format("events.bad_columns: events.tsv has no column \"{}\"", name);
    if (!is_found)
      opened.mismatches.push_back(
          {cause, cause + "; " + list_and_suggest(name, known), Mismatch::Effect::warning});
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
      const auto names_it = [&](const std::string& name) { return table->find(name) == &column; };
      TrialFlag flag = trial_flag_of(column.name);
      if (listed) flag = std::ranges::any_of(*listed, names_it) ? listed_flag(column) : TrialFlag::none;
      if (flag == TrialFlag::none) continue;
      for (Event& event : run.recording.events) {
        if (event.row < 0 || !is_flagged(flag, column.cells[event.row])) continue;
        const bool is_sure = flag != TrialFlag::maybe_bad && flag != TrialFlag::maybe_good &&
                             says_yes(column.cells[event.row]);
        const bool drops = listed || is_sure;
        event.is_bad_trial = event.is_bad_trial || drops;
        // A query that names the column shows that its writer has thought about it.
        const auto takes_it = [&](const Condition& each) {
          return each.has(event) && (drops || lower(each.query).find(column.name) == std::string::npos);
        };
        if (std::ranges::none_of(conditions, takes_it)) continue;
        ++counts[{column.spelt, listed ? TrialFlag::bad : drops ? flag : TrialFlag::maybe_bad}];
      }
    }
  }
  review_flags(counts, opened.notes);
}

}  // namespace myelo
