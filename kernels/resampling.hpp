// The arithmetic of one repetition of a resampling operation, compiled for both the CPU and the GPU.
#pragma once

#include <cmath>
#include "kernels/device.hpp"

namespace myelo {

MYELO_SHARED inline Index picked_item(double draw, Index items) {
  return lesser(items - 1, static_cast<Index>(draw * static_cast<double>(items)));
}

// Doubles that fit_leading_component needs for its work.
MYELO_SHARED constexpr Index component_work(TrialShape shape) {
  return shape.products() + shape.channels * (shape.samples + 1) + 2 * shape.samples * shape.samples;
}

MYELO_SHARED inline double dot_of(const double* a, const double* b, Index count) {
  double even = 0;
  double odd = 0;  // two chains hide the latency of the additions
  Index i = 0;
  for (; i + 1 < count; i += 2) {
    even += a[i] * b[i];
    odd += a[i + 1] * b[i + 1];
  }
  return even + odd + (i < count ? a[i] * b[i] : 0);
}

// Squares the symmetric `power` until one direction is left, and returns that as a row of any length.
MYELO_SHARED inline const double* leading_direction(double* power, double* spare, Index n) {
  for (int round = 0; round < 40; ++round) {
    double trace = 0;
    for (Index i = 0; i < n; ++i) trace += power[i * n + i];
    if (!(trace > 0)) break;
    const double scale = 1 / (trace * trace);
    double purity = 0;
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j <= i; ++j)
        spare[i * n + j] = spare[j * n + i] = scale * dot_of(power + i * n, power + j * n, n);
      purity += spare[i * n + i];
    }
    double* squared = spare;
    spare = power;
    power = squared;
    if (purity > 1 - 1e-6) break;  // the other directions had 1e-6 of the trace, and now have its square
  }
  Index longest = 0;
  for (Index i = 1; i < n; ++i) longest = power[i * n + i] > power[longest * n + longest] ? i : longest;
  return power + longest * n;
}

// See Device::fit_components. With the total covariance = factor * factor' and white = factor^-1 * the
// average, the component's time course is the leading eigenvector of white' * white.
MYELO_SHARED inline void fit_leading_component(const double* sums, Index trials, TrialShape shape,
                                               double* work, double* filter, double* course) {
  const Index channels = shape.channels;
  const Index samples = shape.samples;
  double* factor = work;  // its lower triangle, with the diagonal inverted
  double* level = factor + shape.products();
  double* white = level + channels;  // samples x channels
  double* gram = white + samples * channels;
  const auto count = static_cast<double>(trials * samples);
  for (Index c = 0; c < channels; ++c) {
    level[c] = 0;
    for (Index t = 0; t < samples; ++t) level[c] += sums[t * channels + c];
    level[c] /= count;
  }
  for (Index i = 0; i < channels; ++i) {
    double* row = factor + i * (i + 1) / 2;
    const double* products = sums + samples * channels + i * (i + 1) / 2;
    for (Index j = 0; j <= i; ++j) {
      const double* earlier = factor + j * (j + 1) / 2;
      const double left = products[j] - count * level[i] * level[j] - dot_of(row, earlier, j);
      // A channel that the earlier ones explain, up to the rounding of float32 samples, gets no weight.
      row[j] = j < i ? left * earlier[j] : left > 1e-9 * products[i] ? 1 / sqrt(left) : 0;
    }
    for (Index t = 0; t < samples; ++t) {
      const double centred = sums[t * channels + i] - static_cast<double>(trials) * level[i];
      white[t * channels + i] = (centred - dot_of(row, white + t * channels, i)) * row[i];
    }
  }
  for (Index t = 0; t < samples; ++t) {
    for (Index u = 0; u <= t; ++u)
      gram[t * samples + u] = gram[u * samples + t] =
          dot_of(white + t * channels, white + u * channels, channels);
  }
  const double* direction = leading_direction(gram, gram + samples * samples, samples);
  for (Index c = 0; c < channels; ++c) {
    filter[c] = 0;
    for (Index t = 0; t < samples; ++t) filter[c] += direction[t] * white[t * channels + c];
  }
  const double energy = dot_of(filter, filter, channels);
  for (Index i = channels - 1; i >= 0; --i) {
    const double* row = factor + i * (i + 1) / 2;
    filter[i] *= row[i];
    for (Index j = 0; j < i; ++j) filter[j] -= row[j] * filter[i];
  }
  double swing = 0;
  for (Index t = 0; t < samples; ++t) {
    course[t] = dot_of(filter, sums + t * channels, channels) / static_cast<double>(trials);
    swing = fabs(course[t]) > fabs(swing) ? course[t] : swing;
  }
  const double scale = energy > 0 ? copysign(sqrt((count - 1) / energy), swing) : 0;
  for (Index c = 0; c < channels; ++c) filter[c] *= scale;
  for (Index t = 0; t < samples; ++t) course[t] *= scale;
}

// Where in a trial's row the samples at the peak of `course` begin.
MYELO_SHARED inline Index peak_offset(const double* course, TrialShape shape) {
  Index peak = 0;
  for (Index t = 1; t < shape.samples; ++t) peak = course[t] > course[peak] ? t : peak;
  return peak * shape.channels;
}

// Consecutive points of one channel and sign. A cluster's root holds the mass of all its runs.
struct ClusterRun {
  int first;
  int end;
  int parent;
  int sign;
  double mass;
};

MYELO_SHARED inline double t_of_correlation(double r, double freedom) {
  return r * sqrt(freedom / fmax(1 - r * r, 1e-12));
}

// See Device::largest_clusters. `runs` has room for one run a point, and `first_runs` for channels + 1.
struct ClusterFinder {
  const ClusterChannel* channels;
  Index channel_count;
  const Neighbours* pairs;
  Index pair_count;
  Index samples;
  ClusterRun* runs;
  int* first_runs;

  MYELO_SHARED int root(int run) const {
    while (runs[run].parent != run) run = runs[run].parent = runs[runs[run].parent].parent;
    return run;
  }

  // Returns the largest size of a mass.
  MYELO_SHARED double find(const double* correlations) const {
    int count = first_runs[0] = 0;
    for (Index c = 0; c < channel_count; ++c) {
      const double* r = correlations + c * samples;
      const ClusterChannel channel = channels[c];
      for (int t = 0; t < samples;) {
        while (t < samples && !(fabs(r[t]) > channel.limit)) ++t;
        if (t == samples) break;
        ClusterRun run{t, t, count, r[t] > 0 ? 1 : -1, 0};
        for (; t < samples && run.sign * r[t] > channel.limit; ++t)
          run.mass += t_of_correlation(r[t], channel.freedom);
        run.end = t;
        runs[count++] = run;
      }
      first_runs[c + 1] = count;
    }
    for (Index p = 0; p < pair_count; ++p) link(pairs[p]);
    double largest = 0;
    for (int i = 0; i < count; ++i) largest = fmax(largest, fabs(runs[i].mass));
    return largest;
  }

  MYELO_SHARED void link(Neighbours pair) const {
    for (int i = first_runs[pair.a], j = first_runs[pair.b];
         i < first_runs[pair.a + 1] && j < first_runs[pair.b + 1];) {
      if (runs[i].first < runs[j].end && runs[j].first < runs[i].end && runs[i].sign == runs[j].sign &&
          root(i) != root(j)) {
        ClusterRun& absorbed = runs[root(j)];
        absorbed.parent = root(i);
        runs[absorbed.parent].mass += absorbed.mass;
        absorbed.mass = 0;
      }
      ++(runs[i].end < runs[j].end ? i : j);
    }
  }
};

}  // namespace myelo
