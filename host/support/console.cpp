#include "host/support/console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cmath>
#include <mutex>

namespace myelo {
namespace {

std::mutex console_mutex;
std::string bar;  // as it stands on the terminal's last line

// Erases the progress bar, prints the line, and draws the new bar below it.
void redraw(std::string_view line_above, const std::string& new_bar) {
  std::fputs(fmt::format("{}{}{}", bar.empty() ? "" : "\r\x1b[K", line_above, new_bar).c_str(), stderr);
  bar = new_bar;
}

std::string cell_text(const Value& value) {
  if (value.is_flag()) return value.flag() ? "yes" : "no";
  if (!value.is_number()) return value.text().empty() ? "n/a" : one_line(value.text());
  return value.number() == std::floor(value.number()) ? fmt::format("{:.0f}", value.number())
                                                      : fmt::format("{:.4g}", value.number());
}

// In characters, for a text in UTF-8.
std::size_t width_of(const std::string& text) {
  return std::count_if(text.begin(), text.end(), [](unsigned char c) { return (c & 0xc0) != 0x80; });
}

}  // namespace

void say(std::string_view line) {
  const std::lock_guard lock(console_mutex);
  redraw(one_line(line) + "\n", std::string(bar));
}

void warn(const Notes& notes) {
  for (const std::string& line : notes.lines) say("warning: " + line);
}

std::string aligned_table(const std::vector<Value::Table>& rows) {
  if (rows.empty()) return "";
  Strings lines(rows.size() + 1);
  for (std::size_t column = 0; column < rows[0].size(); ++column) {
    Strings cells{rows[0][column].key};
    for (const Value::Table& row : rows) cells.push_back(cell_text(row.at(column).value));
    std::size_t width = 0;
    for (const std::string& cell : cells) width = std::max(width, width_of(cell));
    for (std::size_t i = 0; i < cells.size(); ++i) {
      lines[i] +=
          cells[i] + (column + 1 == rows[0].size() ? "\n" : std::string(width + 2 - width_of(cells[i]), ' '));
    }
  }
  return join(lines, "");
}

Progress::~Progress() {
  const std::lock_guard lock(console_mutex);
  redraw("", "");
}

void Progress::report(const std::string& part, double done, std::string_view activity) {
  const std::lock_guard lock(console_mutex);
  parts_[part] = done;
  const Clock::time_point now = Clock::now();
  if (isatty(STDERR_FILENO) == 0 || now - drawn_ < std::chrono::milliseconds(100)) return;
  drawn_ = now;
  double sum = 0;
  for (const auto& entry : parts_) sum += entry.second;
  const double share = total_ > 0 ? std::min(1.0, sum / total_) : 0;
  const double elapsed_s = std::chrono::duration<double>(now - started_).count();
  const auto left_s = share > 0 ? std::llround(elapsed_s * (1 - share) / share) : 0;
  const std::string left = share > 0 ? fmt::format("{}:{:02}", left_s / 60, left_s % 60) : "-:--";
  winsize window{};
  const std::size_t width =
      ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 1 ? window.ws_col - 1 : 79;
  redraw("", fmt::format("[{:<20}] {:3.0f}%  {} left  {} {}", std::string(std::llround(20 * share), '#'),
                         100 * share, left, one_line(part), activity)
                 .substr(0, width));
}

}  // namespace myelo
