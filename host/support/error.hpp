// The ways in which a command fails. A message names the file, the value and the way out.
#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

namespace myelo {

// A wrong command or recipe: exit status 2.
struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};
// Data that cannot be processed. The other data go on: exit status 1.
struct DataError : std::runtime_error {
  using std::runtime_error::runtime_error;
};
// Results cannot be written, so going on is pointless: exit status 1.
struct OutputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class Error = DataError, class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> text, Args&&... args) {
  throw Error(fmt::format(text, std::forward<Args>(args)...));
}

// Warnings and repairs, each kept once.
struct Notes {
  std::vector<std::string> lines;

  template <class... Args>
  void add(fmt::format_string<Args...> text, Args&&... args) {
    std::string line = fmt::format(text, std::forward<Args>(args)...);
    if (std::find(lines.begin(), lines.end(), line) == lines.end()) lines.push_back(std::move(line));
  }
  void add_all(const Notes& other) {
    for (const std::string& line : other.lines) add("{}", line);
  }
};

}  // namespace myelo
