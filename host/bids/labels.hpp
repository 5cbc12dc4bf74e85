// Finds the column of events.tsv that tells the conditions apart, and labels the events by it.
#pragma once

#include "host/bids/event_table.hpp"
#include "host/formats/recording.hpp"

namespace myelo {

// How the rows of a task's tables get their labels. All runs of the task share one rule, since a run by
// itself may hold only one of the conditions.
struct LabelRule {
  bool is_automatic = true;
  std::string column{};  // empty if no column holds labels
  // A label such as "stimulus" says too little. The rows with one of the `refined` labels take theirs from
  // the column `detail`.
  Strings refined{};
  std::string detail{};
  std::string main_column{};    // `column` or `detail`, whichever labels more rows
  Strings ambiguous_details{};  // those that occur under several labels; they are written LABEL/DETAIL
  Strings alternatives{};       // the other columns that would split a condition
  std::string doubt{};          // why a person should check the choice; empty if there is no reason

  // The tables that the choice was made from, by the name of their run, so that none is read twice.
  std::map<std::string, std::shared_ptr<const EventTable>> tables{};

  // The run's table; null if it has none. Throws a DataError if it is unreadable.
  std::shared_ptr<const EventTable> table_of(const Dataset& dataset, const Run& run) const;
  // Which columns were taken and which others would do, for a note.
  std::string in_words() const;
};

// `label_column` is "auto", or the column that the user chose. Tables that cannot be read are left to whoever
// opens their run.
LabelRule choose_labels(const Dataset& dataset, const std::vector<const Run*>& runs,
                        const std::string& label_column);
// Whether a label speaks of the participant's response, as "button_press" does.
bool is_response(const std::string& label);
// Fills in a rule from its `tables`. A `column` that is already set is kept.
LabelRule completed_rule(LabelRule rule);
// An event for each row that has an onset. Times are in seconds.
std::vector<Event> labelled_events(const EventTable& table, const LabelRule& rule);

}  // namespace myelo
