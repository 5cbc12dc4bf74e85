// Averages the raw trials of a patch (a group of neighbouring channels) around the stimulus, and measures how
// far that average stands out of the noise.
#pragma once

#include "host/signal/stimulus.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// The interval that the trials must span, and the part of it that is each trial's baseline.
inline constexpr Span artifact_context{-26, 22};
inline constexpr Span artifact_baseline{-14, -8};

// Returns the usable `rows`: it leaves out those that are flat, mostly not finite, or over five times as
// noisy as the median row.
std::vector<Index> sound_rows(const ShortTrials& trials, const std::vector<Index>& rows);

// The size of an average at each time.
struct AverageSize {
  std::vector<double> uv;      // the upper quartile, over channels, of the absolute value
  std::vector<double> errors;  // in standard errors, after whitening the channels; noise gives about 1
  double error_uv = 0;         // the median channel's standard error
};

class PatchAverage {
 public:
  // Averages the three quarters of the trials whose level is steadiest, after subtracting each trial's
  // baseline. `rows` should come from sound_rows.
  PatchAverage(const ShortTrials& trials, std::vector<Index> rows);

  std::vector<Index> rows;  // which rows of the trials were averaged
  Matrix values;            // rows x times
  // The average after flipping the trials whose artifact has the opposite sign, so that artifacts do not
  // cancel. Empty unless the stimuli alternate in polarity.
  Matrix aligned;
  std::vector<double> errors_uv;  // each row's standard error

  // The size of `average` (`values` or `aligned`) at each time, after a moving mean over `reach` samples to
  // either side.
  AverageSize size(const Matrix& average, Index reach) const;
  // If the stimuli are phase-locked to the mains, the hum survives averaging and would pass for an artifact.
  // In that case this subtracts the average's first mains cycle from every cycle, and returns true.
  bool remove_mains(const ShortTrials& trials, double mains_hz);
  // Keeps only the channels at these ascending indices into `rows`.
  void keep(const std::vector<Index>& places);

 private:
  void measure_noise(const ShortTrials& trials, const std::vector<Index>& calm, const Matrix& levels);

  Matrix noise_;  // rows x noise samples, scaled so that noise_ * noise_' is the average's covariance
};

// The mean of each row over these columns.
std::vector<double> row_means(const Matrix& matrix, Range columns);

}  // namespace myelo
