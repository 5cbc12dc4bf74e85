// Talks to the user on the terminal. Results go to standard output, and progress and warnings to standard
// error.
#pragma once

#include <chrono>
#include <map>

#include "host/support/error.hpp"
#include "host/support/value.hpp"

namespace myelo {

// One line on standard error, above the progress bar if there is one. Safe from several threads.
void say(std::string_view line);
void warn(const Notes& notes);
// Aligned columns for reading, with numbers to four digits. All rows have the same keys, which become the
// headings. Empty without rows.
std::string aligned_table(const std::vector<Value::Table>& rows);

// A bar with the time left, on a terminal. Elsewhere it shows nothing.
class Progress {
 public:
  explicit Progress(double total) : total_(total) {}
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  // `done` is how much of `part` is finished; all parts add up to the total.
  void report(const std::string& part, double done, std::string_view activity);

 private:
  using Clock = std::chrono::steady_clock;
  double total_;
  std::map<std::string, double> parts_;
  Clock::time_point started_ = Clock::now();
  Clock::time_point drawn_;
};

}  // namespace myelo
