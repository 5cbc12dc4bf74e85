// One self-contained HTML page. Every text given to it is escaped.
#pragma once

#include <optional>
#include <set>

#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/support/files.hpp"

namespace myelo {

// A decision of the program that the reader can override, shown under the figure that it bears on.
struct ShownChoice {
  std::string choice;
  std::string target;
  std::string automatic;  // the value that the program chose
  std::string value;      // the value that was used
};

// The text under a figure.
struct Caption {
  std::string title;
  std::string text{};
  std::string numbers{};  // names the file that holds the figure's numbers
  std::vector<ShownChoice> choices{};
};

class Page {
 public:
  // `key` is written into the page, so that a later run can tell whether the page is still current.
  Page(std::string title, std::string subtitle, bool simulated, std::string key)
      : title_(std::move(title)),
        subtitle_(std::move(subtitle)),
        simulated_(simulated),
        key_(std::move(key)) {}

  // A heading appears only once something follows it. Level 2 goes into the list of contents.
  void heading(int level, const std::string& text);
  // `style` is a CSS class from page.css, here and in items().
  void paragraph(const std::string& text, const char* style = "");
  void items(const Strings& texts, const char* style = "");
  void link(const std::string& text, const std::string& file);
  // Adds a figure, unless the page already has the same drawing under the same title.
  void figure(const Drawing& drawing, const Caption& caption);
  // Shows one of the figures at a time, chosen by a slider.
  void frames(const std::vector<std::pair<Drawing, Caption>>& figures, Index first_shown,
              const std::string& slider_label);
  void choices(const std::vector<ShownChoice>& shown);
  void table(const HtmlTable& rows) { add(rows.html()); }

  std::string html() const;

 private:
  struct Heading {
    int level;
    std::string text;
  };

  // Appends markup that is already escaped, after any pending headings.
  void add(const std::string& html);
  std::string figure_html(const Drawing& drawing, const Caption& caption) const;

  std::string title_;
  std::string subtitle_;
  bool simulated_;
  std::string key_;
  std::vector<Heading> pending_headings_;  // headings that nothing has followed yet
  Strings sections_;                       // the headings of level 2, for the list of contents
  std::set<std::string> figures_;          // a hash of each figure so far
  std::string body_;
};

// The key of a page that myelo wrote. Returns nothing if the file is missing, or is not such a page.
std::optional<std::string> page_key(const Path& path);

// Whether the file is a page of myelo's with this title.
bool has_title(const Path& path, const std::string& title);

}  // namespace myelo
