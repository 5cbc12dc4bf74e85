// Reads the single trials that the step `windows` has stored for a participant. Rejected trials are not
// stored.
#pragma once

#include "host/results/results_file.hpp"
#include "host/support/limits.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

struct KeptTrials {
  // Reads the first `count` trials, and of each the samples that lie wholly inside `window`. Throws a
  // DataError if there are fewer than 4 such samples.
  KeptTrials(const Result& result, Span window, Index count = limits::events);

  Strings channels;
  Index trials = 0;
  Index samples = 0;
  double rate_hz = 0;
  std::vector<float> values;  // channels x trials x samples

  // Keeps only the channels with these indices, in this order.
  void pick(const std::vector<Index>& rows);
  // Subtracts the mean of each trial in each channel. An electrode's large offset would otherwise use up the
  // precision of float32.
  void remove_window_means();
};

}  // namespace myelo
