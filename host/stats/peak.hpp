// Latency, amplitude and SNR of a potential, from single trials on the host.
#pragma once

#include <optional>

#include "host/support/numeric.hpp"

namespace myelo {

// trials x times.size(), where `times` counts samples from the stimulus.
struct Traces {
  std::vector<float> values;
  Range times;
  double rate_hz = 0;

  Index trials() const { return size_of(values) / times.size(); }
  float at(Index trial, Index time) const { return values[trial * times.size() + time - times.first]; }
  Traces cropped(Range to) const;
  // Of the mean at each time.
  std::vector<double> standard_errors() const;
  // The mean of the trials outside fold `left_out` of `folds`; of all trials by default.
  std::vector<double> average(Index left_out = -1, Index folds = 1) const;
};

// The time in `search` where polarity * average is largest.
Index peak_time(const std::vector<double>& average, Range times, Range search, int polarity);

struct Peak {
  Index time = 0;
  double amplitude = 0;
  double snr = 0;                // NaN if the epoch does not reach back to minus the latency
  bool on_slope = false;         // the average goes on rising beyond the end of the search
  std::vector<double> trials;    // each trial's amplitude
  std::vector<double> searched;  // the average over the search
};

// At the peak of the average, or at `fixed` if given.
Peak measure_peak(const Traces& traces, Range search, int polarity,
                  std::optional<Index> fixed = std::nullopt);
// As above, but each trial is read at a time of its own, chosen without it.
Peak measure_held_out(const Traces& traces, Range search, int polarity,
                      const std::vector<Index>& trial_times);

// Between the times either side of the peak at which the average falls to half of it; NaN if it does not.
double half_maximum_width_ms(const Traces& traces, Index time, int polarity);
// Each trial's extreme within `reach` samples of `time`.
std::vector<double> trial_extremes(const Traces& traces, Index time, Index reach, int polarity);

}  // namespace myelo
