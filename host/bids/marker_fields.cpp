#include "host/bids/marker_fields.hpp"

#include "host/formats/text.hpp"

namespace myelo {

void take_marker_fields(Recording& recording, const ByName<Strings>& fields, const LabelRule& rule) {
  EventTable table{recording.name(), {}, {{"type", "type", {}}, {"duration", "duration", {}}}, {}, true};
  for (const auto& [name, cells] : fields) table.columns.push_back({lower(name), name, {}});
  for (Event& event : recording.events) {
    if (event.row < 0) continue;
    table.onsets_s.push_back(event.sample / recording.rate_hz);
    table.columns[0].cells.push_back(event.label);
    table.columns[1].cells.push_back(fmt::format("{}", event.duration / recording.rate_hz));
    for (std::size_t i = 0; i < fields.size(); ++i) {
      const std::string& cell = fields[i].second[event.row];
      table.columns[i + 2].cells.push_back(cell == "n/a" ? "" : visible_text(cell));
    }
    event.row = table.rows() - 1;
    if (rule.is_automatic || table.find(rule.column) == nullptr || is_join_label(event.label) ||
        marks_bad_stretch(event.label) != Verdict::no)
      continue;
    const std::string& label = table.cell(rule.column, event.row);
    event.label = label.empty() ? unlabelled : label;
  }
  recording.event_table = std::make_shared<const EventTable>(std::move(table));
}

std::string doubt_about_types(const std::vector<std::shared_ptr<const EventTable>>& tables) {
  LabelRule rule;
  for (const auto& table : tables) rule.tables[std::to_string(rule.tables.size())] = table;
  rule.column = "type";
  rule = completed_rule(std::move(rule));
  if (rule.refined.empty()) return rule.doubt;
  return fmt::format("all events {} were averaged together, though they differ in their field {}",
                     short_list(rule.refined, 4), rule.detail);
}

}  // namespace myelo
