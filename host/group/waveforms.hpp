// Resamples and averages the waveforms of participants, who may differ in sampling rate and in channels.
#pragma once

#include "host/results/arrays.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// Times that differ by less than this count as equal, to allow for rounding.
inline constexpr double time_tolerance_ms = 1e-9;

// The index of `name` in `names`, or -1. An exact match is preferred. Otherwise case is ignored, because
// participants may spell a channel differently.
Index index_ignoring_case(const Strings& names, const std::string& name);

// The positions of these channels: names x 3, in mm, and NaN where unknown.
Matrix positions_of(const AverageAxes& axes, const Strings& names);

// The times that lie in the span, both ends included.
std::vector<double> times_within(std::vector<double> times_ms, Span span);

// Waveforms on one time axis, each under a name.
struct Waveforms {
  Strings names;
  std::vector<double> times_ms;
  Matrix values;  // names x times

  // The average of each channel.
  static Waveforms of_channels(const Result& result);
  // Each channel's average over epochs at random times. Empty if the result has no such sham control.
  static Waveforms of_sham_control(const Result& result);
  // A potential's average in one source, such as its recorded channel or its CCA component. Empty if that
  // source was not measured.
  static Waveforms of_source(const Result& result, const std::string& potential, Source source);

  bool empty() const { return names.empty(); }
  // Returns wanted x at_ms, by linear interpolation. A name that is not in `names` gives a row of NaN. Times
  // outside the axis take the first or last value.
  Matrix sampled(const Strings& wanted, const std::vector<double>& at_ms) const;
};

// The mean of matrices of one shape, element by element, without the NaNs.
class RunningMean {
 public:
  void add(const Matrix& matrix);
  bool empty() const { return counts_.values.empty(); }
  const Matrix& counts() const { return counts_; }
  Matrix mean() const;
  Matrix standard_error() const;

  // The rows of the mean, followed by the rows of the standard error.
  Matrix mean_and_error() const;

 private:
  // For each element: the number of values that were not NaN, their sum, and the sum of their squares.
  Matrix counts_, sums_, squares_;
};

}  // namespace myelo
