// Collects the table rows and the warnings that the group analyses produce.
#pragma once

#include <optional>

#include "host/formats/hdf5.hpp"
#include "host/results/output_folder.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"
#include "host/support/value.hpp"

namespace myelo {

class GroupFindings {
 public:
  explicit GroupFindings(bool has_sessions = false) : has_sessions_(has_sessions) {}

  Notes notes;
  // What was asked for and could not be computed, each with its cause. Any of these makes the results
  // partial.
  Strings omissions;

  // Appends the row to the table named by Row::file.
  template <class Row>
  void add(const Row& row, const std::string& session_id) {
    if (find(Row::file) == nullptr) tables_.push_back({Row::file, column_names<Row>(has_sessions_), {}});
    add_cells(Row::file, fields_of(row).columns(), session_id);
  }

  // The rows of the table named by Row::file: of one session, or of all if none is given.
  template <class Row>
  std::vector<Row> rows(const std::optional<std::string>& session_id = std::nullopt) const {
    return from_value<std::vector<Row>>(cells(Row::file, session_id));
  }

  // The first row that the analysis with this name added, in any session. Nothing if it added none.
  template <class Row>
  std::optional<Row> first_row(const std::string& analysis) const {
    const std::vector<Row> own = rows_where(rows<Row>(), &Row::analysis, analysis);
    return own.empty() ? std::nullopt : std::optional(own[0]);
  }

  void write_tables(const OutputFolder& out) const;
  // group.h5 and power.h5 store the findings as JSON, in an attribute of the file's root.
  void store(const h5::Node& root) const { root.set_attribute("findings", json()); }
  static GroupFindings stored_in(const h5::Node& root);
  std::string json() const;

 private:
  struct StoredTable {
    std::string file;
    Strings columns;
    Value::List rows;
  };

  const StoredTable* find(std::string_view file) const;
  void add_cells(std::string_view file, Value::Table row, const std::string& session_id);
  Value::List cells(std::string_view file, const std::optional<std::string>& session_id) const;

  bool has_sessions_;
  std::vector<StoredTable> tables_;
};

}  // namespace myelo
