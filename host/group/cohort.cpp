#include "host/group/cohort.hpp"

#include "host/formats/json.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/limits.hpp"

namespace myelo {

Index place_of(const Strings& names, const std::string& name) {
  Index row = index_of(names, name);
  for (Index other = 0; row < 0 && other < size_of(names); ++other)
    row = lower(names[other]) == lower(name) ? other : -1;
  return row;
}

const Value::List& GroupFindings::rows(std::string_view file) const {
  static const Value::List none;
  const auto found =
      std::find_if(tables.begin(), tables.end(), [&](const NamedTable& table) { return table.file == file; });
  return found == tables.end() ? none : found->rows;
}

std::string GroupFindings::text() const {
  Value value = Value::Table{{"notes", notes.lines}};
  for (const NamedTable& table : tables)
    value.at("tables").at(table.file) = Value::Table{{"columns", table.columns}, {"rows", table.rows}};
  return json_text(value, -1);
}

GroupFindings GroupFindings::from_text(const std::string& text) {
  const Value value = parse_json(text, "the group's findings");
  GroupFindings findings{{}, {value["notes"].texts()}};
  for (const auto& [file, table] : value["tables"].table())
    findings.tables.push_back({file, table["columns"].texts(), table["rows"].list()});
  return findings;
}

void Cohort::each_member(
    const std::function<void(const SubjectSession&, const std::vector<Entry>&)>& visit) const {
  for (const SubjectSummaries* member : members) {
    check_interrupt();
    std::vector<Entry> entries = open_entries(layout, *member);
    std::erase_if(
        entries, [](const Entry& entry) { return !entry.has_results() || entry.summary["excluded"].flag(); });
    visit(member->subject, entries);
  }
}

void Cohort::each_entry(const std::string& chain, const std::string& condition,
                        const std::function<void(const SubjectSession&, const Entry&)>& visit) const {
  each_member([&](const SubjectSession& subject, const std::vector<Entry>& entries) {
    if (const Entry* entry = find_entry(entries, chain, condition)) visit(subject, *entry);
  });
}

Value Cohort::potential_rows(const std::string& condition, const std::string& potential,
                             const std::string& source) const {
  Value found = Value::Table();
  for (const Value& row : tables.potentials) {
    if (row["in_group"].flag() && row["session_id"].text() == session_id &&
        row["condition"].text() == condition && row["potential"].text() == potential &&
        row["source"].text() == source)
      found.at(row["participant_id"].text()) = row;
  }
  return found;
}

Value::List Cohort::group_rows() const {
  Value::List rows = tables.group;
  std::erase_if(rows, [&](const Value& row) { return row["session_id"].text() != session_id; });
  return rows;
}

void Cohort::add_row(const std::string& file, Value::Table row) const {
  auto table = std::find_if(findings.tables.begin(), findings.tables.end(),
                            [&](const NamedTable& known) { return known.file == file; });
  if (table == findings.tables.end())
    table = findings.tables.insert(table, {file, tables.columns(Value(row).keys())});
  row.push_back({"session_id", session_id});
  table->rows.emplace_back(std::move(row));
}

h5::Node Cohort::group(const Strings& path) const {
  h5::Node node = arrays;
  for (const std::string& name : path) node = node.group(h5::link_name(name));
  return node;
}

const Entry* find_entry(const std::vector<Entry>& entries, const std::string& chain,
                        const std::string& condition) {
  const auto found = std::find_if(entries.begin(), entries.end(), [&](const Entry& entry) {
    return entry.chain() == chain && entry.condition() == condition;
  });
  return found == entries.end() ? nullptr : &*found;
}

Matrix positions_of(const Entry& entry, const Strings& names) {
  const Strings own = entry.group()["channels"].read_texts(limits::channels);
  const Matrix known = read_matrix(entry.group()["positions_mm"]);
  Matrix positions(size_of(names), 3, NAN);
  for (Index i = 0; i < positions.rows; ++i) {
    if (const Index row = place_of(own, names[i]); row >= 0) std::copy_n(known[row], 3, positions[i]);
  }
  return positions;
}

Waveforms Waveforms::of_channels(const Entry& entry, const std::string& dataset) {
  const h5::Node group = entry.group();
  if (!group.has(dataset)) return {};
  return {group["channels"].read_texts(limits::channels), read_matrix(group["times_ms"]).values,
          read_matrix(group[dataset])};
}

Waveforms Waveforms::of_source(const Entry& entry, const std::string& potential, const std::string& source) {
  const auto waveforms = find_node(entry.group(), {potential, "waveforms"});
  if (!waveforms || !waveforms->has(source)) return {};
  return {{source},
          read_matrix((*waveforms)["times_ms"]).values,
          read_matrix((*waveforms)[source]).picked_rows({0})};
}

Matrix Waveforms::sampled(const Strings& wanted, const std::vector<double>& at_ms) const {
  Matrix result(size_of(wanted), size_of(at_ms), NAN);
  const Index last = size_of(times_ms) - 1;
  for (Index i = 0; i < result.rows; ++i) {
    const Index row = place_of(names, wanted[i]);
    if (row < 0) continue;
    const double per_ms = last > 0 ? static_cast<double>(last) / (times_ms[last] - times_ms[0]) : 0;
    for (Index t = 0; t < result.cols; ++t) {
      const double place = std::clamp((at_ms[t] - times_ms[0]) * per_ms, 0.0, static_cast<double>(last));
      const auto before = static_cast<Index>(place);
      result[i][t] = std::lerp(values[row][before], values[row][lesser(last, before + 1)],
                               place - static_cast<double>(before));
    }
  }
  return result;
}

std::vector<double> Waveforms::times_within(Span span) const {
  std::vector<double> inside = times_ms;
  std::erase_if(inside, [&](double ms) { return ms < span.first_ms - 1e-9 || ms > span.last_ms + 1e-9; });
  return inside;
}

void RunningMean::add(const Matrix& matrix) {
  if (empty()) counts_ = sums_ = squares_ = Matrix(matrix.rows, matrix.cols);
  for (std::size_t at = 0; at < matrix.values.size(); ++at) {
    const double value = matrix.values[at];
    if (std::isnan(value)) continue;
    ++counts_.values[at];
    sums_.values[at] += value;
    squares_.values[at] += value * value;
  }
}

Matrix RunningMean::mean() const {
  Matrix result = sums_;
  for (std::size_t at = 0; at < result.values.size(); ++at) result.values[at] /= counts_.values[at];
  return result;
}

Matrix RunningMean::standard_error() const {
  Matrix result = squares_;
  for (std::size_t at = 0; at < result.values.size(); ++at) {
    const double n = counts_.values[at];
    const double spread = std::max(0.0, squares_.values[at] - sums_.values[at] * sums_.values[at] / n);
    result.values[at] = n < 2 ? NAN : std::sqrt(spread / (n * (n - 1)));
  }
  return result;
}

}  // namespace myelo
