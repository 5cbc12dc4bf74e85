// Small numerical helpers for host code: conversions between time and samples, descriptive statistics, and
// operations on ranges of samples.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "kernels/views.hpp"

namespace myelo {

// Rounds a fractional sample position; halves round up. The 1e-6 makes a half round up even when decimal text
// or a division has left it slightly too small.
inline Index nearest_sample(double position) {
  return static_cast<Index>(std::floor(std::clamp(position, -4e18, 4e18) + 0.5 + 1e-6));
}

// Converts milliseconds to samples. Halves round away from zero, so that a symmetric window has as many
// samples before the stimulus as after it.
inline Index samples_in(double ms, double rate_hz) { return std::llround(ms * rate_hz / 1000); }
inline double ms_of(Index samples, double rate_hz) { return static_cast<double>(samples) * 1000 / rate_hz; }

// A time window, in milliseconds relative to a stimulus.
struct Span {
  double first_ms = 0;
  double last_ms = 0;

  bool operator==(const Span&) const = default;
  // The samples whose times lie in the window, both ends included. Sample 0 is the stimulus.
  Range inside(double rate_hz) const {
    return {static_cast<Index>(std::ceil(first_ms * rate_hz / 1000 - 1e-6)),
            static_cast<Index>(std::floor(last_ms * rate_hz / 1000 + 1e-6)) + 1};
  }
  // The samples from the one nearest first_ms up to, but not including, the one nearest last_ms.
  Range half_open(double rate_hz) const {
    return {samples_in(first_ms, rate_hz), samples_in(last_ms, rate_hz)};
  }
};

// NaN if there are no values.
template <class T>
double median(std::vector<T> values) {
  if (values.empty()) return NAN;
  const auto middle = values.begin() + size_of(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  const T below = values.size() % 2 == 1 ? *middle : *std::max_element(values.begin(), middle);
  return (static_cast<double>(below) + static_cast<double>(*middle)) / 2;
}

// The smallest value that is at least as large as the fraction `share` (0 to 1) of all values. It does not
// interpolate. NaN if there are no values.
template <class T>
double quantile(std::vector<T> values, double share) {
  if (values.empty()) return NAN;
  const auto rank = static_cast<Index>(std::ceil(share * static_cast<double>(values.size()))) - 1;
  const auto place = values.begin() + std::clamp(rank, Index{0}, size_of(values) - 1);
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

// Picks at most `most` of the items, at evenly spaced positions.
template <class T>
std::vector<T> evenly_spaced(const std::vector<T>& items, Index most) {
  std::vector<T> sample;
  for (Index i = 0, count = lesser(most, size_of(items)); i < count; ++i)
    sample.push_back(items[i * size_of(items) / count]);
  return sample;
}

template <class Container>
double mean(const Container& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

// The value farthest from zero, with its sign.
inline double largest_in_size(const std::vector<double>& values) {
  return *std::max_element(values.begin(), values.end(),
                           [](double a, double b) { return std::abs(a) < std::abs(b); });
}

// Pearson's correlation of two sequences of equal length; NaN if either is constant.
template <class A, class B>
double correlation(const A& a, const B& b) {
  const double mean_a = mean(a);
  const double mean_b = mean(b);
  double both = 0, squares_a = 0, squares_b = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    both += (a[i] - mean_a) * (b[i] - mean_b);
    squares_a += (a[i] - mean_a) * (a[i] - mean_a);
    squares_b += (b[i] - mean_b) * (b[i] - mean_b);
  }
  return both / std::sqrt(squares_a * squares_b);
}

// Sorts the ranges, and merges those that overlap or are separated by at most `reach` indices.
inline std::vector<Range> merged(std::vector<Range> ranges, Index reach = 0) {
  std::sort(ranges.begin(), ranges.end(), [](Range a, Range b) { return a.first < b.first; });
  std::vector<Range> result;
  for (const Range range : ranges) {
    if (!result.empty() && range.first - result.back().end <= reach) {
      result.back().end = std::max(result.back().end, range.end);
    } else {
      result.push_back(range);
    }
  }
  return result;
}

// Whether `range` overlaps any of `ranges`, which must be sorted and must not overlap each other.
inline bool overlaps(const std::vector<Range>& ranges, Range range) {
  const auto next =
      std::partition_point(ranges.begin(), ranges.end(), [&](Range r) { return r.end <= range.first; });
  return next != ranges.end() && next->first < range.end;
}

// The parts of `ranges` that also lie in `others`. Each list must be sorted and free of overlaps.
inline std::vector<Range> intersection(const std::vector<Range>& ranges, const std::vector<Range>& others) {
  std::vector<Range> parts;
  for (const Range range : ranges) {
    for (const Range other : others) {
      const Range common{greater(range.first, other.first), lesser(range.end, other.end)};
      if (common.size() > 0) parts.push_back(common);
    }
  }
  return parts;
}

// The parts of `ranges` that lie outside `others`. Each list must be sorted and free of overlaps.
inline std::vector<Range> difference(const std::vector<Range>& ranges, const std::vector<Range>& others) {
  std::vector<Range> parts;
  for (const Range range : ranges) {
    Index from = range.first;
    for (const Range common : intersection({range}, others)) {
      parts.push_back({from, common.first});
      from = common.end;
    }
    parts.push_back({from, range.end});
  }
  std::erase_if(parts, [](Range part) { return part.size() <= 0; });
  return parts;
}

inline Index total_size(const std::vector<Range>& ranges) {
  return std::accumulate(ranges.begin(), ranges.end(), Index{0},
                         [](Index sum, Range r) { return sum + r.size(); });
}

inline std::vector<Index> shifted(std::vector<Index> samples, Index by) {
  for (Index& sample : samples) sample += by;
  return samples;
}

// The `count` values 0, step, 2 * step, ...
inline std::vector<Index> multiples(Index count, Index step) {
  std::vector<Index> values(count);
  for (Index i = 0; i < count; ++i) values[i] = i * step;
  return values;
}

// The sample standard deviation (divisor n - 1); NaN for a single value.
template <class Container>
double standard_deviation(const Container& values) {
  const double level = mean(values);
  double squares = 0;
  for (const double value : values) squares += (value - level) * (value - level);
  return std::sqrt(squares / (static_cast<double>(values.size()) - 1));
}

// The jackknife standard error, from the n leave-one-out estimates.
inline double jackknife_error(const std::vector<double>& estimates) {
  const auto n = static_cast<double>(estimates.size());
  return standard_deviation(estimates) * (n - 1) / std::sqrt(n);
}

}  // namespace myelo
