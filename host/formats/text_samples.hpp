// Random access to samples that are stored as text, as in BrainVision's ASCII format.
#pragma once

#include <vector>
#include "host/support/files.hpp"

namespace myelo {

class TextSamples {
 public:
  // Scans the file once to count and index its values. Every line must hold as many values as the first,
  // except that the last line may have fewer.
  TextSamples(const Path& path, Index skip_lines, Index skip_columns, char decimal_mark);

  Index values() const { return values_; }
  Index values_per_line() const { return values_per_line_; }
  // Parses `count` values, starting at value number `first` in file order. May be called from several threads
  // at once.
  void read(Index first, Index count, float* out) const;

 private:
  struct Place {
    Index offset = 0;  // in bytes
    Index column = 0;
    Index line = 1;
  };
  class Words;

  InputFile file_;
  Index skip_columns_;
  char decimal_mark_;
  Index values_ = 0;
  Index values_per_line_ = 0;
  std::vector<Place> marks_;  // the position of every 4096th value, from which read() can start
};

}  // namespace myelo
