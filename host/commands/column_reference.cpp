#include "host/commands/column_reference.hpp"

#include <fmt/format.h>

#include "host/analyses/compare/compare.hpp"
#include "host/analyses/sweep/sweep.hpp"
#include "host/results/choices.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/tables.hpp"
#include "host/results/trial_table.hpp"
#include "host/support/rows.hpp"

namespace myelo {

std::string columns_reference(const Registry& registry) {
  // Each table of trials covers a single session, so it has no column for the session.
  TableInfo trials = table_info<TrialRow>();
  std::erase_if(trials.columns, [](const ColumnInfo& column) { return column.name == session_column; });
  std::vector<TableInfo> tables{table_info<StatusRow>(), table_info<PotentialRow>(), table_info<ChoiceRow>(),
                                trials, table_info<GroupRow>()};
  const auto add = [&](const std::vector<TableInfo>& more) {
    tables.insert(tables.end(), more.begin(), more.end());
  };
  for (const auto& analysis : registry.all_analyses()) add(analysis->tables());
  add(SweepTables::info());
  add(CompareTables::info());

  std::string text =
      "# Columns\n\n`myelo manual --columns` prints this page. A missing value is written as `n/a`. "
      "[outputs.md](outputs.md) says which files a command writes.\n";
  for (const TableInfo& table : tables) {
    text += fmt::format("\n## `{}`\n\n{}\n\n| column | unit | meaning |\n|---|---|---|\n", table.file,
                        table.about);
    for (const ColumnInfo& column : table.columns)
      text += fmt::format("| `{}` | {} | {} |\n", column.name, column.unit, column.meaning);
  }
  return text;
}

}  // namespace myelo
