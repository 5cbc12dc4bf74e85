#include "host/bids/participants.hpp"

#include "host/formats/table.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// Tables name a participant with or without sub-, and a spreadsheet turns 01 into 1.
bool names_participant(std::string cell, const std::string& participant, bool by_number) {
  if (lower(cell).starts_with("sub-")) cell.erase(0, 4);
  std::erase_if(cell, [](char c) { return c == '_' || c == '-' || c == ' '; });
  return cell == participant ||
         (by_number && parse_integer(cell) && parse_integer(cell) == parse_integer(participant));
}

ParticipantGroups groups_in(const Table& table, const std::string& column, const Dataset& dataset) {
  const Strings ids = table.cells("participant_id");
  const Strings cells = table.labels(column);
  ParticipantGroups groups;
  for (const std::string& participant : distinct(dataset.subjects(), &SubjectSession::participant)) {
    std::vector<Index> rows;
    for (const bool by_number : {false, true}) {
      for (Index row = 0; row < table.rows(); ++row) {
        if (names_participant(ids[row], participant, by_number)) rows.push_back(row);
      }
      if (!rows.empty()) break;
    }
    const Strings levels = distinct(rows, [&](Index row) { return cells[row]; });
    if (levels.size() > 1)
      fail("{}: sub-{} is listed again, with another {}; keep one row", table.where(rows.back()), participant,
           column);
    if (!levels.empty() && !levels[0].empty()) groups.emplace_back("sub-" + participant, levels[0]);
  }
  return groups;
}

}  // namespace

ParticipantGroups read_groups(const Dataset& dataset, const std::string& key, const std::string& column,
                              const Strings& wanted, Notes& notes) {
  constexpr std::size_t most_levels = 12;
  const Path file = dataset.root() / "participants.tsv";
  if (!path_exists(file))
    fail<UsageError>("{}: {} is missing; write it, with the columns participant_id and {}", key,
                     file.string(), column);
  try {
    const Table table = Table::read(file, {"participant_id"}, notes);
    const std::string name = replace_all(lower(column), " ", "_");
    if (!table.has(name))
      fail("participants.tsv has no column \"{}\"; {}", column, list_and_suggest(column, table.spelt()));
    ParticipantGroups groups = groups_in(table, name, dataset);
    const Strings levels = distinct(groups, [](const auto& entry) { return entry.second; });
    for (const std::string& level : wanted) {
      if (!contains(levels, level))
        fail("no participant has {} = \"{}\"; {}", column, level, list_and_suggest(level, levels));
    }
    for (const std::string& level : levels) {
      const auto* twin = first_where(levels, [&](const std::string& other) {
        return other != level && (lower(other) == lower(level) ||
                                  (parse_number(level) && parse_number(other) == parse_number(level)));
      });
      if (twin != nullptr && !(contains(wanted, level) && contains(wanted, *twin)))
        fail("participants.tsv has both \"{}\" and \"{}\" in {}; spell them alike", level, *twin, column);
    }
    if (levels.size() < 2 || (wanted.empty() && levels.size() > most_levels))
      fail("the dataset's participants have {} in {} ({}); choose a column with 2 to {}",
           counted(size_of(levels), "level"), column, one_line(short_list(levels, 4)), most_levels);
    const Strings others = rows_where(
        levels, [&](const std::string& level) { return !wanted.empty() && !contains(wanted, level); });
    if (!others.empty())
      notes.add("{}: those whose {} is {} are in none of the levels, and were left out", key, column,
                one_line(short_list(others, 6)));
    return groups;
  } catch (const DataError& error) {
    fail<UsageError>("{}: {}", key, error.what());
  }
}

}  // namespace myelo
