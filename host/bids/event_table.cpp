#include "host/bids/event_table.hpp"

#include "host/formats/table.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// Turns labels such as 7.0 and 7,0 back into 7. Spreadsheets and pandas write event codes that way.
std::string without_empty_decimals(std::string label) {
  const std::size_t mark = label.find_last_not_of('0');
  const bool decimal =
      mark != std::string::npos && mark + 1 < label.size() && (label[mark] == '.' || label[mark] == ',');
  if (decimal && parse_integer(label.substr(0, mark))) label.erase(mark);
  return label;
}

// NA and null are how R and JavaScript write a missing value, but studies also use them as labels. They count
// as missing only in a column that has nothing else but numbers.
Strings cells_of_column(const Table& table, const std::string& name) {
  Strings cells = table.cells(name);
  const auto is_plain = [](const std::string& cell) { return is_missing_cell(cell) || parse_number(cell); };
  const auto starts_with_letter = [](const std::string& cell) {
    return !is_missing_cell(cell) &&
           (std::isalpha(static_cast<unsigned char>(cell[0])) != 0 || (cell[0] & 0x80) != 0);
  };
  const bool is_numeric = std::ranges::all_of(cells, is_plain);
  const bool has_words = !is_numeric && std::ranges::any_of(cells, starts_with_letter);
  for (std::string& cell : cells) {
    const bool is_missing =
        is_missing_cell(cell) && !(has_words && (lower(cell) == "na" || lower(cell) == "null"));
    cell = is_missing ? "" : without_empty_decimals(std::move(cell));
  }
  if (is_numeric || has_words || name == "value" || name == "trial_type") return cells;
  // Most columns are never used, so their numbers give no warnings. One that cannot be read stays text, and a
  // query that needs its numbers says so.
  Notes ignored;
  if (const auto numbers = table.numbers_if_any(name, ignored)) {
    for (std::size_t row = 0; row < cells.size(); ++row)
      cells[row] = std::isnan((*numbers)[row]) ? "" : fmt::format("{}", (*numbers)[row]);
  }
  return cells;
}

}  // namespace

const EventTable::Column* EventTable::find(std::string_view name) const {
  const auto named = [&](std::string_view wanted) {
    return first_where(columns, [&](const Column& column) { return column.name == wanted; });
  };
  const Column* exact = named(name);
  const auto is_normal = [](char c) { return c != ' ' && (c < 'A' || c > 'Z'); };
  return exact != nullptr || std::ranges::all_of(name, is_normal) ? exact
                                                                  : named(replace_all(lower(name), " ", "_"));
}

const std::string& EventTable::cell(std::string_view column, Index row) const {
  static const std::string missing;
  const Column* found = find(column);
  return found == nullptr ? missing : found->cells[row];
}

std::shared_ptr<const EventTable> read_event_table(const Dataset& dataset, const Run& run) {
  const std::vector<Path> files = dataset.sidecars(run, "events", ".tsv");
  if (files.empty()) return nullptr;
  Notes notes;
  const Table table = Table::read(files.back(), {"onset"}, notes);
  EventTable events{files.back().filename().string(), table.numbers("onset", notes), {}, {}};
  for (std::size_t i = 0; i < table.columns().size(); ++i) {
    const std::string& name = table.columns()[i];
    // Of two columns with one name neither can be trusted. That is an error only where they hold the labels.
    const bool is_twice = std::ranges::count(table.columns(), name) > 1;
    if (name.empty() || name == "onset" || (is_twice && name != "trial_type" && name != "value")) continue;
    events.columns.push_back({name, table.spelt()[i], cells_of_column(table, name)});
  }
  if (const auto timeless = std::ranges::count_if(events.onsets_s, [](double s) { return std::isnan(s); }))
    notes.add("{}: skipped {} without an onset", events.file, counted(timeless, "row"));
  events.notes = notes;
  return std::make_shared<const EventTable>(std::move(events));
}

EventTable in_seconds(EventTable table, double units_per_s) {
  for (double& onset : table.onsets_s) onset /= units_per_s;
  for (EventTable::Column& column : table.columns) {
    if (column.name != "duration") continue;
    for (std::string& cell : column.cells) {
      if (const auto duration = parse_number(cell)) cell = fmt::format("{}", *duration / units_per_s);
    }
  }
  return table;
}

void compare_with_samples(const EventTable& table, double rate_hz, Notes& notes) {
  const EventTable::Column* samples = table.find("sample");
  std::vector<double> lags;  // of the onsets behind the samples, in samples
  bool has_warned = false;
  for (Index row = 0; samples != nullptr && row < table.rows(); ++row) {
    const auto sample = parse_number(samples->cells[row]);
    if (!sample || std::isnan(table.onsets_s[row])) continue;
    // Allow half a sample for rounding, and one more because the column may count from 1.
    if (std::abs(lags.emplace_back(table.onsets_s[row] * rate_hz - *sample)) > 1.501 &&
        !std::exchange(has_warned, true))
      notes.add("{}: onset {} s and sample {} disagree at {} Hz; onsets were used", table.file,
                table.onsets_s[row], *sample, rate_hz);
  }
  // Samples of another rate drift apart from the onsets, which are then right. With a steady lag, either may
  // be.
  constexpr double least_lag_ms = 10;
  const double lag_ms = median(lags) * 1000 / rate_hz;
  if (has_warned && lags.size() > 2 && std::abs(lag_ms) > least_lag_ms &&
      (quantile(lags, 0.9) - quantile(lags, 0.1)) * 1000 / rate_hz < std::abs(lag_ms) / 5)
    notes.mark_for_review(
        fmt::format("{}: its onsets and its samples are {:.0f} ms apart", table.file, std::abs(lag_ms)),
        fmt::format("events.shift_ms={:.0f} if the samples are right, and remove that column", -lag_ms));
}

}  // namespace myelo
