#include "host/commands/table_model.hpp"

#include <map>
#include <set>
#include "host/formats/numerals.hpp"
#include "host/formats/table.hpp"
#include "host/formats/text.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// Orders a factor's levels as R does in an English locale: numbers by value, and words alphabetically. Of
// words that differ only in case, the lower-case one comes first.
bool level_before(const std::string& a, const std::string& b, bool numeric) {
  if (numeric) return read_numeral(a)->value < read_numeral(b)->value;
  return lower(a) != lower(b) ? lower(a) < lower(b) : a > b;
}

struct TableColumn {
  Strings labels;                 // for each row; empty where the value is missing
  std::vector<double> numbers{};  // for each row; no entries if the column is text
};

// Warns if a column that is taken as text may be meant as numbers: if some of its values are numbers, or if
// many begin with one, as "12 ms" does.
void note_hidden_numbers(const std::string& name, const Strings& labels, Notes& notes) {
  constexpr std::size_t most_named_by_numbers = 5;
  std::set<std::string> levels(labels.begin(), labels.end());
  levels.erase("");
  const auto has_number = [](const std::string& level) { return level.find_first_of("0123456789") < 5; };
  const auto is_word = [](const std::string& level) { return lower(level)[0] != upper(level)[0]; };
  const bool with_units = levels.size() > most_named_by_numbers &&
                          std::all_of(levels.begin(), levels.end(), has_number) &&
                          std::none_of(levels.begin(), levels.end(), is_word);
  if (with_units || std::any_of(levels.begin(), levels.end(), resembles_number))
    notes.add(
        "{} was taken as a category with the levels {}; write factor({}) if it is one, and else only numbers "
        "in its cells",
        name, short_list({levels.begin(), levels.end()}, 6), name);
}

TableColumn numeric_column(const Table& table, const std::string& name, Notes& notes) {
  TableColumn column{table.labels(column_key(name)), table.numbers(column_key(name), notes)};
  for (Index row = 0; row < table.rows(); ++row) {
    if (!std::isnan(column.numbers[row])) continue;
    if (lower(column.labels[row]) == "none")
      notes.add("{}: \"none\" was taken as a missing number; if it means 0, write that", name);
    column.labels[row].clear();
  }
  return column;
}

// Reads a column as numbers if most of its filled cells are numbers and `as_text` is false, and otherwise as
// text.
TableColumn read_column(const Table& table, const std::string& name, bool as_text, Notes& notes) {
  TableColumn text{table.labels(column_key(name))};
  if (as_text) return text;
  // One stray word must not turn a measurement into a factor with a level for each value.
  if (!table.is_mostly_numeric(column_key(name))) {
    note_hidden_numbers(name, text.labels, notes);
    return text;
  }
  try {
    return numeric_column(table, name, notes);
  } catch (const DataError& error) {
    fail("{}. If it is a category, write factor({}) in the formula", error.what(), name);
  }
}

// The column's values in these rows. Text becomes a factor, whose values are indices into its sorted levels.
// The level `reference` is put first.
Variable kept_values(const TableColumn& column, const std::vector<Index>& rows,
                     const std::string& reference) {
  Variable variable;
  if (!column.numbers.empty()) {
    for (const Index row : rows) variable.values.push_back(column.numbers[row]);
    return variable;
  }
  std::map<std::string, double> codes;
  for (const Index row : rows) codes[column.labels[row]] = 0;
  Strings& levels = variable.levels;
  for (const auto& code : codes) levels.push_back(code.first);
  const bool numeric = std::all_of(levels.begin(), levels.end(),
                                   [](const std::string& level) { return read_numeral(level).has_value(); });
  std::stable_sort(levels.begin(), levels.end(),
                   [&](const std::string& a, const std::string& b) { return level_before(a, b, numeric); });
  std::stable_partition(levels.begin(), levels.end(),
                        [&](const std::string& level) { return level == reference; });
  for (Index i = 0; i < size_of(levels); ++i) codes[levels[i]] = static_cast<double>(i);
  for (const Index row : rows) variable.values.push_back(codes[column.labels[row]]);
  return variable;
}

// Parses the --reference options into the reference level of each column.
std::map<std::string, std::string> reference_levels(const Strings& references, const Formula& formula) {
  std::map<std::string, std::string> levels;
  for (const std::string& reference : references) {
    const std::size_t equals = reference.find('=');
    const std::string name = reference.substr(0, equals);
    if (equals == std::string::npos || !contains(formula.variables, name))
      fail<UsageError>("--reference {}: write COLUMN=LEVEL for a column of the formula; {}", reference,
                       suggest(name, formula.variables));
    levels[name] = visible_text(reference.substr(equals + 1));
  }
  return levels;
}

// Warns of levels that differ only in case or in blanks, or that are the same number.
void note_lookalikes(const std::string& name, const Strings& levels, Notes& notes) {
  std::map<std::string, std::string> first_of;
  for (const std::string& level : levels) {
    const std::optional<double> number = parse_number(level);
    const auto [first, is_new] =
        first_of.emplace(number ? fmt::format("{}", *number) : lookalike_key(level), level);
    if (!is_new) notes.add(R"({}: "{}" and "{}" count as different levels)", name, first->second, level);
  }
}

// Warns of the levels that only one row has, as a misspelt label does.
void note_lone_levels(const std::string& name, const Variable& variable, Notes& notes) {
  if (variable.levels.empty()) return;
  std::vector<Index> counts(variable.levels.size());
  for (const double code : variable.values) ++counts[static_cast<std::size_t>(code)];
  Strings lone;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (counts[i] == 1) lone.push_back(variable.levels[i]);
  }
  if (!lone.empty())
    notes.add("{}: these levels have only one row, so check their spelling: {}", name, short_list(lone, 6));
}

}  // namespace

std::string column_key(const std::string& name) { return replace_all(lower(visible_text(name)), " ", "_"); }

Table table_with(const Path& path, const Strings& names, Notes& notes) {
  const std::string text = read_text(path, notes);
  Strings keys;
  for (const std::string& name : names) keys.push_back(column_key(name));
  // If no line has all the columns, the header is sought by one column at a time, to say which is missing.
  std::optional<Table> nearest;
  for (const std::string& key : keys) {
    try {
      return {text, path.filename().string(), keys};
    } catch (const DataError&) {
      try {
        nearest.emplace(text, path.filename().string(), Strings{key});
      } catch (const DataError&) {
        continue;
      }
    }
    for (const std::string& name : names) {
      if (!nearest->has(column_key(name)))
        fail<UsageError>("{}: has no column \"{}\"; {}", path.string(), name,
                         suggest(name, nearest->columns()));
    }
  }
  return {text, path.filename().string(), keys};  // throws, with the reason
}

MixedModel fit_table_model(const Path& path, const std::string& formula_text, const Strings& references,
                           Likelihood likelihood, Strings& remarks) {
  const Formula formula(formula_text);
  std::map<std::string, std::string> reference_of = reference_levels(references, formula);
  Strings names = formula.variables;
  names.insert(names.end(), {formula.group, formula.response});
  Notes notes;
  const Table table = table_with(path, names, notes);
  std::vector<TableColumn> columns;
  const Index group_column = size_of(formula.variables);  // the predictors come before it, the response after
  for (Index i = 0; i <= group_column; ++i)
    columns.push_back(read_column(table, names[i], i == group_column || formula.as_factor(i), notes));
  columns.push_back(numeric_column(table, formula.response, notes));
  std::vector<Index> rows = multiples(table.rows(), 1);
  std::erase_if(rows, [&](Index row) {
    return std::any_of(columns.begin(), columns.end(),
                       [&](const TableColumn& column) { return column.labels[row].empty(); });
  });
  if (rows.empty())
    fail("{}: no row has a value in all of {}; fill them in, or leave a term out", path.string(),
         short_list(names));

  std::vector<Variable> variables;
  for (Index i = 0; i < size_of(names); ++i) {
    const std::string& reference = reference_of[names[i]];
    const Strings& levels = variables.emplace_back(kept_values(columns[i], rows, reference)).levels;
    if (!reference.empty() && !contains(levels, reference)) {
      fail<UsageError>("--reference {}={}: {}", names[i], reference,
                       levels.empty() ? "that column is numeric; write factor() around it in the formula"
                                      : "there is no such level; " + suggest(reference, levels));
    }
    if (levels.size() == 1 && i < group_column)
      fail("{}: {} is always \"{}\"; leave it out of the formula", path.string(), names[i], levels[0]);
    note_lookalikes(names[i], levels, notes);
    note_lone_levels(names[i], variables.back(), notes);
  }
  const Variable& groups = variables[group_column];
  MixedModel model;
  try {
    model = fit_mixed_model(design_matrix(formula, variables, size_of(rows)), variables.back().values,
                            {groups.values.begin(), groups.values.end()}, likelihood);
  } catch (const DataError& error) {
    fail("{}: {}; check the table, or change the formula", path.string(), error.what());
  }
  if (!model.dropped.empty())
    notes.add("left out, as the other terms already span them: {}", short_list(model.dropped));
  if (model.singular) notes.add("the fit is singular: the groups differ no more than the residuals explain");
  for (const std::string& line : notes.lines) remarks.push_back("warning: " + line);
  remarks.push_back(
      fmt::format("{} in {}; {} with missing values dropped", counted(size_of(rows), "observation"),
                  counted(size_of(groups.levels), "group"), counted(table.rows() - size_of(rows), "row")));
  remarks.push_back(fmt::format("{} {:.4f}; standard deviation {:.6g} between groups and {:.6g} residual",
                                likelihood == Likelihood::full ? "ML deviance" : "REML criterion",
                                model.deviance, model.group_deviation, model.residual_deviation));
  return model;
}

}  // namespace myelo
