// The raw average of a patch of channels around the stimulus, and how far it stands out of the noise.
#pragma once

#include "host/signal/stimulus.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// What the trials must span, and the part of it that gives each trial's level.
inline constexpr Span artifact_context{-26, 22};
inline constexpr Span artifact_baseline{-14, -8};

// Leaves out the rows that are flat, mostly not finite, or five times as noisy as the median one.
std::vector<Index> sound_rows(const ShortTrials& trials, const std::vector<Index>& rows);

// The size of an average at each time.
struct AverageSize {
  std::vector<double> uv;      // of the channel at the upper quartile
  std::vector<double> errors;  // in standard errors of the spatial filter that shows it best; noise gives 1
  double error_uv = 0;         // a channel's standard error
};

class PatchAverage {
 public:
  // Of the calmest three quarters of the trials, each less its baseline. `rows` are sound ones.
  PatchAverage(const ShortTrials& trials, std::vector<Index> rows);

  std::vector<Index> rows;
  Matrix values;  // rows x times
  // The same with each trial's artifact turned the same way; empty unless the stimuli alternate in polarity.
  Matrix aligned;
  std::vector<double> errors_uv;  // each row's standard error

  // Of `values` or `aligned`, after a moving mean that reaches this many samples either way.
  AverageSize size(const Matrix& average, Index reach) const;
  // Where the stimuli keep time with the mains, it stays in the average and would pass for an artifact. Then
  // this subtracts the average's first cycle from every cycle, and returns true.
  bool remove_mains(const ShortTrials& trials, double mains_hz);
  // Keeps these of the rows, by their places in `rows`.
  void keep(const std::vector<Index>& places);

 private:
  void measure_noise(const ShortTrials& trials, const std::vector<Index>& calm, const Matrix& levels);

  Matrix noise_;  // rows x draws of the average's error
};

// The mean of each row over these columns.
std::vector<double> row_means(const Matrix& matrix, Range columns);

}  // namespace myelo
