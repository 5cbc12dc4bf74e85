#include "host/report/page.hpp"

#include "host/recipe/builtin.hpp"
#include "host/report/markup.hpp"
#include "host/support/error.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

constexpr std::string_view page_opening = "<!DOCTYPE html>\n<html lang=\"en\" data-myelo=\"";

std::string link_html(const std::string& text, const std::string& file) {
  return fmt::format(R"(<a href="{}">{}</a>)", replace_all(file_safe(file), "%2E", "."), escaped(text));
}

std::string cell_html(const Value& cell) {
  if (cell.is_number())
    return fmt::format(R"(<td class="number" data-order="{}">{}</td>)", cell.number(),
                       short_number(cell.number()));
  if (cell.is_flag()) return cell.flag() ? "<td>yes</td>" : "<td>no</td>";
  if (cell.is_null()) return R"(<td class="number" data-order="">n/a</td>)";
  if (cell["link"].is_text()) return "<td>" + link_html(cell["text"].text(), cell["link"].text()) + "</td>";
  if (cell.is_table())
    return fmt::format(R"(<td class="number" data-order="{}">{}</td>)", cell["order"].number(),
                       escaped(cell["text"].text()));
  return "<td>" + escaped(cell.text()) + "</td>";
}

std::string choices_html(const Value::List& rows) {
  Strings parts;
  for (const Value& row : rows) {
    const std::string& target = row["target"].text();
    parts.push_back(fmt::format("<code>{}</code>{} = <code>{}</code>{}", escaped(row["choice"].text()),
                                target.empty() ? "" : " of <code>" + escaped(target) + "</code>",
                                escaped(row["value"].text()),
                                row["value"] == row["automatic"]
                                    ? ""
                                    : " <b>by hand</b>, in place of " + escaped(row["automatic"].text())));
  }
  return parts.empty() ? "" : R"(<p class="choices">Override: )" + join(parts, "; ") + "</p>";
}

}  // namespace

void Page::heading(int level, const std::string& text) {
  std::erase_if(waiting_, [&](const auto& earlier) { return earlier.first >= level; });
  waiting_.emplace_back(level, text);
}

void Page::add(const std::string& html) {
  if (html.empty()) return;
  for (const auto& [level, text] : std::exchange(waiting_, {})) {
    if (level == 2) sections_.push_back(text);
    body_ += fmt::format("<h{0}{1}>{2}</h{0}>\n", level,
                         level == 2 ? fmt::format(R"( id="s{}")", sections_.size()) : "", escaped(text));
  }
  body_ += html + "\n";
}

void Page::paragraph(const std::string& text, const char* style) {
  add(fmt::format(R"(<p class="{}">{}</p>)", style, escaped(text)));
}

void Page::items(const Strings& texts, const char* style) {
  std::string html;
  for (const std::string& text : texts) html += "<li>" + escaped(text) + "</li>";
  if (!texts.empty()) add(fmt::format(R"(<ul class="{}">{}</ul>)", style, html));
}

void Page::link(const std::string& text, const std::string& file) {
  add("<p>" + link_html(text, file) + "</p>");
}

void Page::choices(const Value::List& rows) { add(choices_html(rows)); }

void Page::figure(const Drawing& drawing, const Caption& caption) {
  if (figures_.insert(digest(caption.title + drawing.elements)).second) add(figure_html(drawing, caption));
}

void Page::frames(const std::vector<std::pair<Drawing, Caption>>& figures, Index first_shown,
                  const std::string& slider_label) {
  if (figures.empty()) return;
  std::string html = fmt::format(
      R"(<div class="frames"><label>{} <input type="range" min="0" max="{}" value="{}" autocomplete="off"></label>)",
      escaped(slider_label), figures.size() - 1, first_shown);
  for (Index i = 0; i < size_of(figures); ++i)
    html += fmt::format("<div{}>{}</div>", i == first_shown ? "" : " hidden",
                        figure_html(figures[i].first, figures[i].second));
  add(html + "</div>");
}

std::string Page::figure_html(const Drawing& drawing, const Caption& caption) const {
  // The label is part of the drawing, so that a saved figure keeps it.
  const double top = simulated_ ? 12 : 0;
  const std::string label =
      simulated_
          ? fmt::format(
                R"(<text x="{:g}" y="9" text-anchor="end" font-size="9" fill="#8a5a00">simulated data</text>)",
                drawing.width - 2)
          : "";
  return fmt::format(
      R"svg(<figure style="width:{0:g}px"><svg xmlns="http://www.w3.org/2000/svg" width="{0:g}" height="{1:g}" viewBox="0 {2:g} {0:g} {1:g}" )svg"
      R"svg(role="img" font-family="Helvetica, Arial, sans-serif" font-size="11" fill="#222"><title>{3}</title>{4}<g transform="translate(0 {2:g})">{5}</g></svg>)svg"
      R"svg(<figcaption><b>{3}.</b> {6} <button>Save SVG</button>{7}{8}</figcaption></figure>)svg",
      drawing.width, drawing.height + top, -top, escaped(caption.title), drawing.elements, label,
      escaped(caption.text),
      caption.numbers.empty() ? "" : R"(<p class="numbers">Numbers: )" + escaped(caption.numbers) + "</p>",
      choices_html(caption.choices));
}

void Page::table(std::vector<Column> columns, const Value::List& rows) {
  if (rows.empty()) return;
  const auto any = [&](const Column& column, const auto& test) {
    return std::any_of(rows.begin(), rows.end(), [&](const Value& row) { return test(row[column.key]); });
  };
  std::erase_if(columns, [&](const Column& column) {
    return !any(column, [](const Value& cell) { return !cell.is_null() && !(cell == Value("")); });
  });
  std::string html = R"(<div class="table"><table><thead><tr>)";
  for (const Column& column : columns) {
    const bool numeric =
        any(column, [](const Value& cell) { return cell.is_number() || cell["order"].is_number(); });
    html += fmt::format(R"(<th tabindex="0"{}>{}</th>)", numeric ? R"( class="number")" : "",
                        escaped(column.heading));
  }
  html += "</tr></thead><tbody>\n";
  for (const Value& row : rows) {
    html += row["attention"].flag() ? R"(<tr class="attention">)" : "<tr>";
    for (const Column& column : columns) html += cell_html(row[column.key]);
    html += "</tr>\n";
  }
  add(html + "</tbody></table></div>");
}

std::string Page::html() const {
  std::string contents;
  for (std::size_t i = 0; i < sections_.size(); ++i)
    contents += fmt::format(R"(<a href="#s{}">{}</a> )", i + 1, escaped(sections_[i]));
  return fmt::format(R"({0}{1}">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<link rel="icon" href="data:,"><title>{2}</title><style>{3}</style></head>
<body><h1>{2}</h1><p class="subtitle">{4}</p>{5}
<nav>{6}</nav>
{7}<footer>Made by myelo {8}.</footer><script>{9}</script></body></html>
)",
                     page_opening, key_, escaped(title_), report_asset("page.css"), escaped(subtitle_),
                     simulated_ ? R"(<p class="banner">Simulated data. Nobody was recorded.</p>)" : "",
                     contents, body_, version(), report_asset("page.js"));
}

std::optional<std::string> page_key(const Path& path) {
  try {
    const InputFile file(path);
    const std::string start = file.text(0, lesser(file.size(), 128));
    if (!start.starts_with(page_opening)) return std::nullopt;
    return split(start.substr(page_opening.size()), '"')[0];
  } catch (const DataError&) {
    return std::nullopt;
  }
}

}  // namespace myelo
