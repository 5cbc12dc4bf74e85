// Samples written as text, read by block as if they were a file of float32.
#pragma once

#include <vector>
#include "host/support/files.hpp"

namespace myelo {

class TextSamples {
 public:
  // Scans the file once. Every line must hold as many values as the first, but the last may be short.
  TextSamples(const Path& path, Index skip_lines, Index skip_columns, char decimal_mark);

  Index values() const { return values_; }
  Index values_per_line() const { return values_per_line_; }
  // Safe from several threads.
  void read(Index first, Index count, float* out) const;

 private:
  struct Place {
    Index offset = 0;
    Index column = 0;
    Index line = 1;
  };
  class Words;

  InputFile file_;
  Index skip_columns_;
  char decimal_mark_;
  Index values_ = 0;
  Index values_per_line_ = 0;
  std::vector<Place> marks_;  // of every 4096th value
};

}  // namespace myelo
