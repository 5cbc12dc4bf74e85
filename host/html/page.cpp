#include "host/html/page.hpp"

#include <utility>

#include "host/html/markup.hpp"
#include "host/recipe/builtin.hpp"
#include "host/support/error.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

// Every page starts with this text, followed by its key.
constexpr std::string_view page_opening = "<!DOCTYPE html>\n<html lang=\"en\" data-myelo=\"";

std::string choices_html(const std::vector<ShownChoice>& rows) {
  Strings parts;
  for (const ShownChoice& row : rows) {
    const std::string& target = row.target;
    parts.push_back(fmt::format(
        "<code>{}</code>{} = <code>{}</code>{}", escaped(row.choice),
        target.empty() ? "" : " of <code>" + escaped(target) + "</code>", escaped(row.value),
        row.value == row.automatic ? "" : " <b>by hand</b>, in place of " + escaped(row.automatic)));
  }
  return parts.empty() ? "" : R"(<p class="choices">Override: )" + join(parts, "; ") + "</p>";
}

}  // namespace

void Page::heading(int level, const std::string& text) {
  // A pending heading of this level or a deeper one has stayed empty, so it is dropped.
  std::erase_if(pending_headings_, [&](const Heading& earlier) { return earlier.level >= level; });
  pending_headings_.push_back({level, text});
}

void Page::add(const std::string& html) {
  if (html.empty()) return;
  for (const auto& [level, text] : std::exchange(pending_headings_, {})) {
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

void Page::choices(const std::vector<ShownChoice>& shown) { add(choices_html(shown)); }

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
  // The label for simulated data is part of the SVG, so that a saved figure keeps it.
  const double label_height_px = simulated_ ? 12 : 0;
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
      drawing.width, drawing.height + label_height_px, -label_height_px, escaped(caption.title),
      drawing.elements, label, escaped(caption.text),
      caption.numbers.empty() ? "" : R"(<p class="numbers">Numbers: )" + escaped(caption.numbers) + "</p>",
      choices_html(caption.choices));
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

bool has_title(const Path& path, const std::string& title) {
  if (!page_key(path)) return false;
  const InputFile file(path);
  return file.text(0, lesser(file.size(), 2048)).find("<title>" + escaped(title) + "</title>") !=
         std::string::npos;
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
