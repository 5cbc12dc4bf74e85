#include "host/group/group_files.hpp"

#include "host/html/page.hpp"
#include "host/results/tables.hpp"
#include "host/support/console.hpp"

namespace myelo {
namespace {

std::vector<TableInfo> tables_made(const Registry& registry, bool by_power) {
  std::vector<TableInfo> tables;
  if (!by_power) tables.push_back(table_info<GroupRow>());
  for (const auto& analysis : registry.all_analyses()) {
    if (analysis->belongs_to_power() != by_power) continue;
    for (const TableInfo& table : analysis->tables()) tables.push_back(table);
  }
  return tables;
}

void remove_tables_and_report(const Registry& registry, const OutputFolder& out) {
  for (const TableInfo& table : tables_made(registry, false)) out.own().remove(table);
  out.own().remove(out.group_report(), page_key(out.group_report()).has_value());
}

void remove_arrays(const OutputFolder& out, const Path& path) {
  out.own().remove(path, has_own_format(path));
}

Path group_aside(const OutputFolder& out) { return out.superseded() / out.group_arrays().filename(); }
// It has one folder, named after the key of the results that the files were made from.
Path power_aside(const OutputFolder& out) { return out.superseded() / "power"; }

void forget_power_aside(const OutputFolder& out) {
  std::error_code error;
  std::filesystem::remove_all(power_aside(out), error);
}

void set_power_aside(const Registry& registry, const OutputFolder& out) {
  const OwnFiles own = out.own();
  const std::string key = stored_text(out.power_arrays(), results_key_attribute);
  const bool can_return = !key.empty() && own.has(out.power_arrays());
  const Path folder = power_aside(out) / file_safe(key);
  // power.h5 moves last, so that the next command can finish the move if this one is killed.
  for (const TableInfo& table : tables_made(registry, true)) {
    const Path path = out.root / table.file;
    if (can_return && own.has(path)) own.set_aside(path, folder / table.file);
    own.remove(table);
  }
  if (can_return) return own.set_aside(out.power_arrays(), folder / out.power_arrays().filename());
  if (has_own_format(out.power_arrays())) say("the results of `myelo power` no longer hold; repeat it");
  remove_arrays(out, out.power_arrays());
}

}  // namespace

std::vector<TableInfo> group_tables(const Registry& registry) {
  std::vector<TableInfo> tables = tables_made(registry, false);
  for (const TableInfo& table : tables_made(registry, true)) tables.push_back(table);
  return tables;
}

void withdraw_group_files(const Registry& registry, const OutputFolder& out) {
  remove_tables_and_report(registry, out);
  if (out.own().has(out.group_arrays())) out.own().set_aside(out.group_arrays(), group_aside(out));
  remove_arrays(out, out.group_arrays());
  set_power_aside(registry, out);
}

bool recover_group_arrays(const StudyResults& study) {
  const OutputFolder& out = study.out;
  const std::string key = study.key();
  if (saved_key(out.group_arrays()) == key && out.own().has(out.group_arrays())) return true;
  remove_tables_and_report(study.recipe.registry(), out);
  remove_arrays(out, out.group_arrays());
  if (saved_key(group_aside(out)) != key) return false;
  out.own().bring_back(group_aside(out), out.group_arrays());
  return true;
}

void recover_power_files(const StudyResults& study) {
  const OutputFolder& out = study.out;
  const std::string key = study.results_key();
  const std::string made_from = stored_text(out.power_arrays(), results_key_attribute);
  const bool holds = made_from.empty() ? study.is_as_first_release_left_it : made_from == key;
  if (!holds) set_power_aside(study.recipe.registry(), out);
  if (!path_exists(power_aside(out))) return;
  Strings files = distinct(tables_made(study.recipe.registry(), true), &TableInfo::file);
  // power.h5 returns first, as it vouches for the tables if this command is killed on the way.
  files.insert(files.begin(), out.power_arrays().filename().string());
  for (const std::string& file : files) {
    const Path waiting = power_aside(out) / key / file;
    if (path_exists(waiting)) out.own().bring_back(waiting, out.root / file);
  }
  if (!has_own_format(out.power_arrays()))
    say("the results of `myelo power` no longer hold, and were removed; repeat it");
  forget_power_aside(out);
}

void remove_power_files(const Registry& registry, const OutputFolder& out) {
  remove_arrays(out, out.power_arrays());
  for (const TableInfo& table : tables_made(registry, true)) out.own().remove(table);
  forget_power_aside(out);
}

}  // namespace myelo
