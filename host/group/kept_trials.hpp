// Reads the parts of single trials that a chain has stored for a participant.
#pragma once

#include "host/results/results_file.hpp"
#include "host/support/limits.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

struct KeptTrials {
  // The samples that lie wholly inside `window`, of the first `count` kept trials. Throws a DataError if
  // under 4 do.
  KeptTrials(const Result& result, Span window, Index count = limits::events);

  Strings channels;
  Index trials = 0;
  Index samples = 0;
  double rate_hz = 0;
  std::vector<float> values;  // channels x trials x samples

  // Keeps these channels, in this order.
  void pick(const std::vector<Index>& rows);
  // Subtracts each window's mean, as an electrode's offset would cost float32 its precision.
  void remove_window_means();
};

}  // namespace myelo
