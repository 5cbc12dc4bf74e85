// Brings the waveforms of participants together, who may differ in rate and in the channels that they have.
#pragma once

#include "host/results/arrays.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// A name's place in a list, whatever its case, as participants may spell a channel differently. -1 if it is
// absent.
Index place_of(const Strings& names, const std::string& name);

// The positions of these channels: names x 3, in mm, and NaN where unknown.
Matrix positions_of(const AverageAxes& axes, const Strings& names);

// The times that lie in the span, both ends included.
std::vector<double> times_within(std::vector<double> times_ms, Span span);

// Waveforms on one time axis, each under a name.
struct Waveforms {
  Strings names;
  std::vector<double> times_ms;
  Matrix values;

  // The average of each channel.
  static Waveforms of_channels(const Result& result);
  // Each channel's average at random times; empty if the result has no such control.
  static Waveforms of_sham_control(const Result& result);
  // A potential's average in one source; empty if the result lacks that.
  static Waveforms of_source(const Result& result, const std::string& potential, Source source);

  bool empty() const { return names.empty(); }
  // wanted x times, by linear interpolation. A name that it lacks gives NaN.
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

  // The mean's rows, and below them the standard error's.
  Matrix mean_and_error() const;

 private:
  Matrix counts_, sums_, squares_;
};

}  // namespace myelo
