// Latency, amplitude and SNR of a potential, from single trials on the host.
#pragma once

#include <optional>

#include "host/support/numeric.hpp"

namespace myelo {

// The single trials of one signal. `values` is trials x times.size(), and `times` counts samples from the
// stimulus.
struct Traces {
  std::vector<float> values;
  Range times;
  double rate_hz = 0;

  Index trials() const { return size_of(values) / times.size(); }
  float at(Index trial, Index time) const { return values[trial * times.size() + time - times.first]; }
  Traces cropped(Range to) const;
  // The standard error of the mean over trials, at each time.
  std::vector<double> standard_errors() const;
  // The mean of all trials, or of those outside the fold `left_out`. Trial i is in fold i mod `folds`.
  std::vector<double> average(Index left_out = -1, Index folds = 1) const;
};

// The time in `search` where polarity * average is largest. `average` covers `times`, and all times count
// samples from the stimulus.
Index peak_time(const std::vector<double>& average, Range times, Range search, int polarity);

struct Peak {
  Index time = 0;  // in samples from the stimulus
  double amplitude = 0;
  // The average's RMS within 1 ms of the latency, divided by its RMS as long before the stimulus. NaN if the
  // epoch does not cover both.
  double snr = 0;
  bool on_slope = false;         // the average keeps growing beyond the edge of the search window
  std::vector<double> trials;    // each trial's amplitude
  std::vector<double> searched;  // the average's samples in the search window
};

// Measures the potential at the peak of the average, or at the time `fixed` if that is given.
Peak measure_peak(const Traces& traces, Range search, int polarity,
                  std::optional<Index> fixed = std::nullopt);
// Like measure_peak, but reads trial i at trial_times[i], a time that was chosen without that trial.
Peak measure_held_out(const Traces& traces, Range search, int polarity,
                      const std::vector<Index>& trial_times);

// The full width at half maximum of the average's peak at `time`; NaN if the average does not fall to half on
// both sides.
double half_maximum_width_ms(const Traces& traces, Index time, int polarity);
// Each trial's mean over `window`.
std::vector<double> trial_means(const Traces& traces, Range window);
// The first time in `window` by which half of the area has passed that the average encloses on the side of
// its polarity, by the trapezoidal rule. NaN if there is no such area.
double half_area_latency_ms(const Traces& traces, Range window, int polarity);
// Each trial's extreme within `reach` samples of `time`.
std::vector<double> trial_extremes(const Traces& traces, Index time, Index reach, int polarity);

}  // namespace myelo
