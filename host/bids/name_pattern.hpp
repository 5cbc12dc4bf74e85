// A pattern for the names of a lab's recordings, such as {participant}_{task}.
#pragma once

#include <map>
#include <optional>

#include "host/support/strings.hpp"

namespace myelo {

struct ReadName {
  std::string bids_stem;    // what BIDS would call the recording, such as sub-p1_task-median_eeg
  std::string participant;  // as the file's name spells it, with any punctuation
};

class NamePattern {
 public:
  // Throws a UsageError if the text is no pattern.
  explicit NamePattern(std::string text);

  // Nothing if the pattern does not fit. `stem` is the recording's path below the folder, without the
  // extension. A pattern without a / is for the file's name alone.
  std::optional<ReadName> read(const std::string& stem) const;

 private:
  // Literal text, or a blank that the name fills. The entity of * is "*".
  struct Part {
    std::string text;
    std::string entity{};
  };
  using Entities = std::map<std::string, std::string>;  // the text that fills each blank

  // Whether the parts from `part` on fit all of `rest`. `steps` counts down, and ends a hopeless search.
  bool fits(std::size_t part, std::string_view rest, Entities& entities, Index& steps) const;

  std::vector<Part> parts_;
  bool has_folders_ = false;
};

// The pattern that these stems plainly follow; nothing if they could be read in several ways.
std::optional<std::string> plain_pattern(const Strings& stems);

}  // namespace myelo
