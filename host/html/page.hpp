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
  std::string automatic;
  std::string value;
};

struct Caption {
  std::string title;
  std::string text{};
  std::string numbers{};  // the file in which the figure's numbers are
  std::vector<ShownChoice> choices{};
};

class Page {
 public:
  // `key` tells a later run whether the page is still current.
  Page(std::string title, std::string subtitle, bool simulated, std::string key)
      : title_(std::move(title)),
        subtitle_(std::move(subtitle)),
        simulated_(simulated),
        key_(std::move(key)) {}

  // A heading appears only once something follows it. Level 2 goes into the list of contents.
  void heading(int level, const std::string& text);
  void paragraph(const std::string& text, const char* style = "");
  void items(const Strings& texts, const char* style = "");
  void link(const std::string& text, const std::string& file);
  // A figure that the page already has, with the same title, is left out.
  void figure(const Drawing& drawing, const Caption& caption);
  // Shows one of the figures at a time, chosen by a slider.
  void frames(const std::vector<std::pair<Drawing, Caption>>& figures, Index first_shown,
              const std::string& slider_label);
  void choices(const std::vector<ShownChoice>& shown);
  void table(const HtmlTable& rows) { add(rows.html()); }

  std::string html() const;

 private:
  void add(const std::string& html);
  std::string figure_html(const Drawing& drawing, const Caption& caption) const;

  std::string title_;
  std::string subtitle_;
  bool simulated_;
  std::string key_;
  std::vector<std::pair<int, std::string>>
      waiting_;  // headings that nothing has followed yet, with their levels
  Strings sections_;
  std::set<std::string> figures_;
  std::string body_;
};

// The key of a page of ours; nothing for another file, or none.
std::optional<std::string> page_key(const Path& path);

}  // namespace myelo
