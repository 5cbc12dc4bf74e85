#include "host/bids/labels.hpp"

#include <map>
#include <set>
#include <span>

#include "host/bids/trial_flags.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// Columns whose name says that they hold the labels, with the likeliest first.
const Strings label_columns{"value",         "trial_type", "condition",   "trial_condition", "stim_type",
                            "stimulus_type", "event_type", "event_name",  "event_label",     "event",
                            "type",          "label",      "description", "annotation",      "stimulus",
                            "stim",          "name",       "event_value", "event_code",      "trigger",
                            "trigger_code",  "code",       "marker",      "event_id",        "trial_label",
                            "category"};

// Words in the names of columns that say when or how often something happened, and not what.
const Strings counting_words{"duration", "sample",   "begsample", "endsample", "offset",    "onset",
                             "time",     "latency",  "rt",        "index",     "number",    "num",
                             "nr",       "block",    "run",       "session",   "subject",   "channel",
                             "status",   "urevent",  "epoch",     "isi",       "timestamp", "iti",
                             "date",     "artifact", "artefact",  "bad",       "reject"};

const Strings response_words{"response", "resp", "responses", "button", "press", "keypress", "key", "rt"};
const Strings vague_words{"stimulus", "stimuli", "stim",    "trigger", "trig", "event",        "marker",
                          "status",   "trial",   "comment", "onset",   "na",   "null",         "unknown",
                          "cue",      "picture", "sound",   "toggle",  "din",  "presentation", "annotation"};

// Whether a label names only the kind of event. "stim_1" is not vague, as its number may be the condition.
bool is_vague(const std::string& label) {
  const Strings words = words_in(label);
  return !words.empty() && label.find_first_of("0123456789") == std::string::npos &&
         std::ranges::all_of(words, [](const std::string& word) {
           return contains(vague_words, word) || contains(response_words, word);
         });
}

// The label by which a row marks a break in time or a bad stretch, whichever column names the conditions.
// Empty for any other row.
std::string mark_in_row(const EventTable& table, Index row) {
  for (const char* column : {"trial_type", "value"}) {
    const std::string& cell = table.cell(column, row);
    if (is_join_label(cell) || marks_bad_stretch(cell) == Verdict::surely) return cell;
  }
  return "";
}

using LevelCounts = std::map<std::string, Index>;

// Whether the levels could be conditions: there are several, and they are few or they repeat.
bool tells_apart(const LevelCounts& levels, Index few) {
  Index rows = 0;
  for (const auto& [level, count] : levels) rows += count;
  return levels.size() > 1 && (size_of(levels) <= few || rows >= 3 * size_of(levels));
}

class LabelChooser {
 public:
  explicit LabelChooser(LabelRule with_tables) : rule_(std::move(with_tables)) {
    for (const auto& [run, table] : rule_.tables) {
      for (const EventTable::Column& column : table->columns) add_once(columns_, column.name);
      for (Index row = 0; row < table->rows(); ++row) {
        if (!std::isnan(table->onsets_s[row]) && mark_in_row(*table, row).empty())
          rows_.push_back({table.get(), row});
      }
    }
  }

  LabelRule choose() {
    if (rule_.column.empty()) choose_column();
    if (rule_.column.empty()) return rule_;
    for (const TableRow& row : rows_) groups_[row.cell(rule_.column)].push_back(row);
    groups_.erase("");
    refine();
    list_alternatives();
    std::size_t refined_rows = 0;
    for (const std::string& label : rule_.refined) refined_rows += groups_[label].size();
    rule_.main_column = 2 * refined_rows > rows_.size() ? rule_.detail : rule_.column;
    return rule_;
  }

 private:
  struct TableRow {
    const EventTable* table;
    Index row;

    const std::string& cell(const std::string& column) const { return table->cell(column, row); }
  };
  using TableRows = std::vector<TableRow>;

  static LevelCounts levels_of(const TableRows& rows, const std::string& column) {
    LevelCounts levels;
    for (const TableRow& row : rows) ++levels[row.cell(column)];
    levels.erase("");
    return levels;
  }

  // The columns that could tell these rows apart: first those with a telling name, then those with words, and
  // last those with numbers. Few levels go before many.
  Strings candidates(const TableRows& rows) const {
    constexpr Index few_codes = 20;
    constexpr Index most_unnamed_levels = 200;
    std::vector<std::pair<Index, std::string>> ranked;
    for (const std::string& column : columns_) {
      if (column == rule_.column || trial_flag_of(column) == TrialFlag::bad) continue;
      const Index known = index_of(label_columns, column);
      if (known < 0 && (column == "trial" || has_word(column, counting_words))) continue;
      const LevelCounts levels = levels_of(rows, column);
      if (!tells_apart(levels, known >= 0 ? few_codes : 0)) continue;
      const auto any_level = [&](const auto& test) {
        return std::ranges::any_of(levels, [&](const auto& level) { return test(level.first); });
      };
      const bool has_words = any_level([](const std::string& level) { return !parse_number(level); });
      if (known < 0 && size_of(levels) > most_unnamed_levels) continue;
      ranked.emplace_back(
          known >= 0 ? known
                     : size_of(label_columns) + size_of(levels) + (has_words ? 0 : most_unnamed_levels),
          column);
    }
    std::ranges::stable_sort(ranked, {}, [](const auto& entry) { return entry.first; });
    return distinct(ranked, [](const auto& entry) { return entry.second; });
  }

  void choose_column() {
    if (!levels_of(rows_, "trial_type").empty()) {
      rule_.column = "trial_type";
      return;
    }
    const Strings found = candidates(rows_);
    const LevelCounts values = levels_of(rows_, "value");
    if (!values.empty() && (values.size() == 1 || found.empty() || found[0] == "value")) {
      rule_.column = "value";
    } else if (!found.empty()) {
      rule_.column = found[0];
      if (!contains(label_columns, found[0]) && found.size() > 1)
        rule_.doubt = fmt::format("any of the columns {} may hold the labels, and {} was taken",
                                  short_list(found, 6), found[0]);
    } else if (const std::string* constant = first_where(label_columns, [&](const std::string& column) {
                 return levels_of(rows_, column).size() == 1;
               })) {
      rule_.column = *constant;
    }
  }

  // The labels that are neither responses nor housekeeping, and not rare.
  Strings stimulus_labels() const {
    Strings labels;
    for (const auto& [label, rows] : groups_) {
      if (!is_response(label) && is_housekeeping(label) == Verdict::no && 20 * rows.size() >= rows_.size())
        labels.push_back(label);
    }
    return labels;
  }

  void refine() {
    const Strings stimuli = stimulus_labels();
    Strings open_to_detail;
    TableRows open_rows;
    for (const auto& [label, rows] : groups_) {
      if (!is_vague(label) && stimuli != Strings{label}) continue;
      open_to_detail.push_back(label);
      if (!is_response(label) || stimuli.empty()) open_rows.insert(open_rows.end(), rows.begin(), rows.end());
    }
    // Where the authors have named the stimuli, codes alone are no reason to split them.
    const bool has_vague = std::ranges::any_of(open_to_detail, [&](const std::string& label) {
      return is_vague(label) && (!is_response(label) || stimuli.empty());
    });
    for (const std::string& column : candidates(open_rows)) {
      if (rule_.detail.empty() && contains(label_columns, column) && (has_vague || column != "value"))
        rule_.detail = column;
    }
    for (const std::string& label : rule_.detail.empty() ? Strings() : open_to_detail) {
      if (tells_apart(levels_of(groups_[label], rule_.detail), few_details)) rule_.refined.push_back(label);
    }
    // One name, such as "Median - Stimulation", still says more than "stimulus".
    const LevelCounts values = levels_of(rows_, "value");
    if (rule_.refined.empty() && groups_.size() == 1 && has_vague && rule_.column != "value" &&
        values.size() == 1 && !parse_number(values.begin()->first)) {
      rule_.detail = "value";
      rule_.refined = open_to_detail;
    }
    if (rule_.refined.empty()) rule_.detail.clear();
    std::set<std::string> seen;
    for (const auto& [label, rows] : groups_) {
      if (!contains(rule_.refined, label)) seen.insert(label);
    }
    for (const std::string& label : rule_.refined) {
      for (const auto& [detail, count] : levels_of(groups_[label], rule_.detail)) {
        if (!seen.insert(detail).second) add_once(rule_.ambiguous_details, detail);
      }
    }
  }

  void list_alternatives() {
    constexpr std::size_t most_searched = 30;
    const Strings stimuli = stimulus_labels();
    // Where the labels are codes, other columns often have words for them.
    const bool has_codes =
        std::ranges::all_of(groups_, [](const auto& group) { return parse_number(group.first).has_value(); });
    if (has_codes) rule_.alternatives = candidates(rows_);
    std::erase(rule_.alternatives, rule_.detail);
    for (const std::string& label : std::span(stimuli).first(std::min(most_searched, stimuli.size()))) {
      Strings splitting = candidates(groups_[label]);
      std::erase(splitting, rule_.detail);
      for (const std::string& column : splitting) add_once(rule_.alternatives, column);
      if (contains(rule_.refined, label) || !rule_.doubt.empty()) continue;
      if (splitting.empty() && rule_.column != "value" && levels_of(groups_[label], "value").size() > 1)
        splitting.emplace_back("value");
      if (!splitting.empty() && (stimuli.size() == 1 || is_vague(label)))
        rule_.doubt = fmt::format("all events \"{}\" were averaged together, though they differ in {}", label,
                                  short_list(splitting, 4));
    }
  }

  static constexpr Index few_details = 20;

  Strings columns_;
  TableRows rows_;
  std::map<std::string, TableRows> groups_;  // by their label in the rule's column
  LabelRule rule_;
};

// For a row without a label: the mark of a break or a bad stretch in any other column that may hold labels.
std::string mark_elsewhere(const EventTable& table, Index row) {
  for (const std::string& column : label_columns) {
    const std::string& cell = table.cell(column, row);
    if (is_join_label(cell)) return boundary_label;
    if (marks_bad_stretch(cell) != Verdict::no) return cell;
  }
  return "";
}

// -99 marks a break, but is also a usual stand-in for a missing value. It is taken for a break where at most
// a quarter of the rows have it, and those have no other trial_type.
void name_coded_breaks(const EventTable& table, std::vector<Event>& events) {
  const auto is_coded = [&](const Event& event) {
    return event.label == boundary_code &&
           contains(Strings{"", boundary_code}, table.cell("trial_type", event.row));
  };
  if (4 * std::ranges::count_if(events, is_coded) > size_of(events)) return;
  for (Event& event : events) {
    if (is_coded(event)) event.label = boundary_label;
  }
}

Event labelled_row(const EventTable& table, Index row, const LabelRule& rule) {
  const std::string& type = table.cell("trial_type", row);
  const std::string& value = table.cell("value", row);
  Event event{table.onsets_s[row], table.cell(rule.column, row)};
  event.duration = std::max(0.0, parse_number(table.cell("duration", row)).value_or(0));
  event.row = row;
  if (rule.is_automatic) {
    const std::string& main = table.cell(rule.column, row);
    if (const std::string& detail = table.cell(rule.detail, row);
        !detail.empty() && contains(rule.refined, main))
      event.label = contains(rule.ambiguous_details, detail) ? main + "/" + detail : detail;
    if (event.label.empty()) event.label = value.empty() ? table.cell(rule.detail, row) : value;
    // A recipe may name an event by any of these, whichever became its label.
    static const std::string no_label = unlabelled;
    for (const std::string* other : {&value, &type, &main, &table.cell(rule.detail, row),
                                     type.empty() && value.empty() ? &no_label : &type}) {
      if (other->empty() || *other == event.label || *other == event.alias) continue;
      if (event.alias.empty()) {
        event.alias = *other;
      } else {
        add_once(event.other_labels, *other);
      }
    }
  }
  if (const std::string mark = mark_in_row(table, row); !mark.empty() && !is_join_label(event.label))
    event.label = is_join_label(mark) ? boundary_label : mark;
  if (event.label.empty()) event.label = mark_elsewhere(table, row);
  if (event.label.empty()) event.label = unlabelled;
  return event;
}

}  // namespace

bool is_response(const std::string& label) { return has_word(label, response_words); }

std::string LabelRule::in_words() const {
  if (column.empty()) return "no column of events.tsv holds labels";
  std::string text = "the labels come from the column " + column;
  if (!refined.empty()) text += fmt::format(", and for {} from {}", short_list(refined, 4), detail);
  if (!alternatives.empty())
    text += fmt::format(" (label_column or a query could also use {})", short_list(alternatives, 6));
  return one_line(text);
}

std::shared_ptr<const EventTable> LabelRule::table_of(const Dataset& dataset, const Run& run) const {
  return tables.contains(run.name()) ? tables.at(run.name()) : read_event_table(dataset, run);
}

LabelRule choose_labels(const Dataset& dataset, const std::vector<const Run*>& runs,
                        const std::string& label_column) {
  if (label_column != "auto") return {.is_automatic = false, .column = label_column};
  LabelRule rule;
  for (const Run* run : runs) {
    try {
      if (auto table = read_event_table(dataset, *run)) rule.tables[run->name()] = std::move(table);
    } catch (const DataError&) {  // it is reported when the run is opened
    }
  }
  return completed_rule(std::move(rule));
}

LabelRule completed_rule(LabelRule rule) { return LabelChooser(std::move(rule)).choose(); }

std::vector<Event> labelled_events(const EventTable& table, const LabelRule& rule) {
  std::vector<Event> events;
  events.reserve(table.rows());
  for (Index row = 0; row < table.rows(); ++row) {
    if (!std::isnan(table.onsets_s[row])) events.push_back(labelled_row(table, row, rule));
  }
  name_coded_breaks(table, events);
  return events;
}

}  // namespace myelo
