// The exception types by which a command fails, and a collector of warnings. An error message names the file,
// the offending value and how to fix the problem.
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
// Data that cannot be processed. Processing continues with the other data, and the exit status is 1.
struct DataError : std::runtime_error {
  using std::runtime_error::runtime_error;
};
// Results cannot be written, so the command stops: exit status 1.
struct OutputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Throws an `Error` whose message is formatted as by fmt::format.
template <class Error = DataError, class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> text, Args&&... args) {
  throw Error(fmt::format(text, std::forward<Args>(args)...));
}

// Collects the warnings of some piece of processing. Duplicates are dropped.
struct Notes {
  std::vector<std::string> lines;  // warnings, and reports of input that was repaired
  // Problems that could not be decided automatically and need a person's review, each as "reason [remedy]".
  std::vector<std::string> review_reasons{};

  template <class... Args>
  void add(fmt::format_string<Args...> text, Args&&... args) {
    keep_once(lines, fmt::format(text, std::forward<Args>(args)...));
  }
  // Records a problem that needs review.
  void mark_for_review(const std::string& reason, const std::string& remedy) {
    keep_once(review_reasons, fmt::format("{} [{}]", reason, remedy));
  }
  // Records `finding` both as a warning and as a problem that needs review.
  void warn_and_mark_for_review(const std::string& finding, const std::string& remedy) {
    keep_once(lines, finding);
    mark_for_review(finding, remedy);
  }
  void add_all(const Notes& other) {
    for (const std::string& line : other.lines) keep_once(lines, line);
    add_review_reasons(other);
  }
  void add_review_reasons(const Notes& other) {
    for (const std::string& line : other.review_reasons) keep_once(review_reasons, line);
  }

 private:
  static void keep_once(std::vector<std::string>& all, std::string line) {
    if (std::find(all.begin(), all.end(), line) == all.end()) all.push_back(std::move(line));
  }
};

}  // namespace myelo
