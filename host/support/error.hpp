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
  // What a rule could not settle, so that a person should look. Each ends with the way to mend it.
  std::vector<std::string> doubts{};

  template <class... Args>
  void add(fmt::format_string<Args...> text, Args&&... args) {
    keep_once(lines, fmt::format(text, std::forward<Args>(args)...));
  }
  void doubt(const std::string& reason, const std::string& remedy) {
    keep_once(doubts, fmt::format("{} [{}]", reason, remedy));
  }
  // For a finding that is both a warning and a doubt.
  void warn_and_doubt(const std::string& finding, const std::string& remedy) {
    keep_once(lines, finding);
    doubt(finding, remedy);
  }
  void add_all(const Notes& other) {
    for (const std::string& line : other.lines) keep_once(lines, line);
    add_doubts(other);
  }
  void add_doubts(const Notes& other) {
    for (const std::string& line : other.doubts) keep_once(doubts, line);
  }

 private:
  static void keep_once(std::vector<std::string>& all, std::string line) {
    if (std::find(all.begin(), all.end(), line) == all.end()) all.push_back(std::move(line));
  }
};

}  // namespace myelo
