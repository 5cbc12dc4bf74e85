#include "host/group/waveforms.hpp"

#include <algorithm>
#include <cmath>

#include "host/support/field_types.hpp"

namespace myelo {

Index index_ignoring_case(const Strings& names, const std::string& name) {
  Index row = index_of(names, name);
  for (Index other = 0; row < 0 && other < size_of(names); ++other)
    row = lower(names[other]) == lower(name) ? other : -1;
  return row;
}

Matrix positions_of(const AverageAxes& axes, const Strings& names) {
  Matrix positions(size_of(names), 3, NAN);
  for (Index i = 0; i < positions.rows; ++i) {
    if (const Index row = index_ignoring_case(axes.channels, names[i]); row >= 0)
      std::copy_n(axes.positions_mm[row], 3, positions[i]);
  }
  return positions;
}

std::vector<double> times_within(std::vector<double> times_ms, Span span) {
  std::erase_if(times_ms, [&](double ms) {
    return ms < span.first_ms - time_tolerance_ms || ms > span.last_ms + time_tolerance_ms;
  });
  return times_ms;
}

Waveforms Waveforms::of_channels(const Result& result) {
  Averages averages = result.arrays().averages();
  return {averages.channels, averages.times_ms, std::move(averages.average)};
}

Waveforms Waveforms::of_sham_control(const Result& result) {
  Averages averages = result.arrays().averages();
  if (!averages.sham_average) return {};
  return {averages.channels, averages.times_ms, std::move(*averages.sham_average)};
}

Waveforms Waveforms::of_source(const Result& result, const std::string& potential, Source source) {
  const auto arrays = result.arrays().potential(potential);
  const auto stored = arrays ? arrays->waveforms() : std::nullopt;
  const auto waveform = stored ? stored->waveform(source) : std::nullopt;
  if (!waveform) return {};
  constexpr Index mean_row = 0;  // the standard error follows it
  return {{word(source)}, stored->times_ms(), waveform->picked_rows({mean_row})};
}

Matrix Waveforms::sampled(const Strings& wanted, const std::vector<double>& at_ms) const {
  Matrix result(size_of(wanted), size_of(at_ms), NAN);
  const Index last = size_of(times_ms) - 1;
  for (Index i = 0; i < result.rows; ++i) {
    const Index row = index_ignoring_case(names, wanted[i]);
    if (row < 0) continue;
    const double per_ms = last > 0 ? static_cast<double>(last) / (times_ms[last] - times_ms[0]) : 0;
    for (Index t = 0; t < result.cols; ++t) {
      const double position = std::clamp((at_ms[t] - times_ms[0]) * per_ms, 0.0, static_cast<double>(last));
      const auto before = static_cast<Index>(position);
      result[i][t] = std::lerp(values[row][before], values[row][lesser(last, before + 1)],
                               position - static_cast<double>(before));
    }
  }
  return result;
}

void RunningMean::add(const Matrix& matrix) {
  if (empty()) counts_ = sums_ = squares_ = Matrix(matrix.rows, matrix.cols);
  for (std::size_t at = 0; at < matrix.values.size(); ++at) {
    const double value = matrix.values[at];
    if (std::isnan(value)) continue;
    ++counts_.values[at];
    sums_.values[at] += value;
    squares_.values[at] += value * value;
  }
}

Matrix RunningMean::mean() const {
  Matrix result = sums_;
  for (std::size_t at = 0; at < result.values.size(); ++at) result.values[at] /= counts_.values[at];
  return result;
}

Matrix RunningMean::standard_error() const {
  Matrix result = squares_;
  for (std::size_t at = 0; at < result.values.size(); ++at) {
    const double n = counts_.values[at];
    const double squared_deviations =
        std::max(0.0, squares_.values[at] - sums_.values[at] * sums_.values[at] / n);
    result.values[at] = n < 2 ? NAN : std::sqrt(squared_deviations / (n * (n - 1)));
  }
  return result;
}

Matrix RunningMean::mean_and_error() const {
  Matrix both = mean();
  both.append_row(standard_error().values);
  return both;
}

}  // namespace myelo
