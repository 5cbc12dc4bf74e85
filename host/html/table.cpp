#include "host/html/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/html/markup.hpp"

namespace myelo {

std::string link_html(const std::string& text, const std::string& file) {
  return fmt::format(R"(<a href="{}">{}</a>)", replace_all(file_safe(file), "%2E", "."), escaped(text));
}

Cell::Cell() : html_(R"(<td class="number" data-order="">n/a</td>)"), is_blank_(true) {}

Cell::Cell(double number) : Cell(std::isfinite(number) ? sorted_by(number, short_number(number)) : Cell()) {}

Cell::Cell(bool flag) : Cell(flag ? "yes" : "no") {}

Cell::Cell(const std::string& text) : html_("<td>" + escaped(text) + "</td>"), is_blank_(text.empty()) {}

Cell Cell::sorted_by(double order, const std::string& text) {
  Cell cell(text);
  cell.html_ = fmt::format(R"(<td class="number" data-order="{}">{}</td>)", order, escaped(text));
  cell.is_number_ = std::isfinite(order);
  return cell;
}

Cell Cell::link(const std::string& text, const std::string& file) {
  Cell cell(text);
  cell.html_ = "<td>" + link_html(text, file) + "</td>";
  return cell;
}

Cell Cell::p_value(double p) {
  if (!std::isfinite(p)) return {};
  return sorted_by(p, p < 0.001 ? "< 0.001" : fmt::format("{:.3f}", p));
}

Cell Cell::with_error(double value, double error) {
  if (!std::isfinite(value + error)) return value;
  // Enough decimals for two significant digits of the error, but at most four.
  const int digits = error > 0 ? std::clamp(1 - static_cast<int>(std::floor(std::log10(error))), 0, 4) : 2;
  return sorted_by(
      value, replace_all(fmt::format("{:.{}f} ± {:.{}f}", value, digits, error, digits), "-", "\u2212"));
}

Cell Cell::interval(double low, double high) {
  if (!std::isfinite(low)) return {};
  return sorted_by(low, fmt::format("[{}, {}]", short_number(low), short_number(high)));
}

std::string HtmlTable::html() const {
  if (rows_.empty()) return "";
  std::string text = R"(<div class="table"><table><thead><tr>)";
  std::vector<std::size_t> shown;
  const Row& first = rows_.front().first;
  for (std::size_t column = 0; column < first.size(); ++column) {
    bool has_values = false;
    bool has_numbers = false;
    for (const auto& [cells, attention] : rows_) {
      has_values = has_values || !cells[column].cell.is_blank_;
      has_numbers = has_numbers || cells[column].cell.is_number_;
    }
    if (!has_values) continue;
    shown.push_back(column);
    text += fmt::format(R"(<th tabindex="0"{}>{}</th>)", has_numbers ? R"( class="number")" : "",
                        escaped(first[column].heading));
  }
  text += "</tr></thead><tbody>\n";
  for (const auto& [cells, attention] : rows_) {
    text += attention ? R"(<tr class="attention">)" : "<tr>";
    for (const std::size_t column : shown) text += cells[column].cell.html_;
    text += "</tr>\n";
  }
  return text + "</tbody></table></div>";
}

}  // namespace myelo
