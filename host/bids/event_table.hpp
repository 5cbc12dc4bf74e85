// A run's events.tsv, with all its columns. Without one, the fields of its markers may serve as such a table.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/support/strings.hpp"

namespace myelo {

struct EventTable {
  struct Column {
    std::string name;   // in lower case, with _ for spaces
    std::string spelt;  // as the file has it
    Strings cells;      // empty where a value is missing; numbers have a decimal point
  };

  std::string file;
  std::vector<double> onsets_s;  // NaN where missing
  std::vector<Column> columns;
  Notes notes;                 // from reading it
  bool is_of_markers = false;  // made from the fields of the recording's markers, and not from a file

  Index rows() const { return size_of(onsets_s); }
  // Null if there is no such column. Letter case and the choice of space or _ do not matter.
  const Column* find(std::string_view name) const;
  // Empty if there is no such column.
  const std::string& cell(std::string_view column, Index row) const;
};

// Reads the most specific events.tsv; null if the run has none. Throws a DataError if it is unreadable.
std::shared_ptr<const EventTable> read_event_table(const Dataset& dataset, const Run& run);
// The table with its onsets and durations in seconds, where it gives them in another unit.
EventTable in_seconds(EventTable table, double units_per_s);
// Warns if the columns `onset` and `sample` disagree, as when a spreadsheet has rounded the onsets.
void compare_with_samples(const EventTable& table, double rate_hz, Notes& notes);

}  // namespace myelo
