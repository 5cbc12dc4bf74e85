// One self-contained HTML page. Every text given to it is escaped.
#pragma once

#include <set>
#include "host/report/plot.hpp"
#include "host/support/files.hpp"
#include "host/support/value.hpp"

namespace myelo {

struct Caption {
  std::string title;
  std::string text{};
  std::string numbers{};  // where in the derivative they are
  Value::List choices{};  // rows of choices.tsv that bear on it
};

struct Column {
  std::string key;
  std::string heading;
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
  // One that the page already has, with the same title, is left out.
  void figure(const Drawing& drawing, const Caption& caption);
  // One of them shows at a time, chosen by a slider.
  void frames(const std::vector<std::pair<Drawing, Caption>>& figures, Index first_shown,
              const std::string& slider_label);
  void choices(const Value::List& rows);
  // Sortable. A cell may be a table of `text`, and `link` (a file beside the page) or `order`. A row with
  // `attention` = true is tinted. Columns without any value are left out.
  void table(std::vector<Column> columns, const Value::List& rows);

  std::string html() const;

 private:
  void add(const std::string& html);
  std::string figure_html(const Drawing& drawing, const Caption& caption) const;

  std::string title_;
  std::string subtitle_;
  bool simulated_;
  std::string key_;
  std::vector<std::pair<int, std::string>> waiting_;
  Strings sections_;
  std::set<std::string> figures_;
  std::string body_;
};

// The key of a page of ours; nothing for another file, or none.
std::optional<std::string> page_key(const Path& path);

}  // namespace myelo
