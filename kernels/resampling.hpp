// Computations for one repetition of a bootstrap or permutation test: picking items, fitting a CCA component
// and finding clusters. They are compiled for both the CPU and the GPU.
#pragma once

#include <cmath>
#include "kernels/device.hpp"

namespace myelo {

// Converts a uniform random number in (0, 1) to an index from 0 to items - 1.
MYELO_SHARED inline Index picked_item(double draw, Index items) {
  return lesser(items - 1, static_cast<Index>(draw * static_cast<double>(items)));
}

// The size, in doubles, of the scratch array `work` that fit_leading_component() needs.
MYELO_SHARED constexpr Index component_work(TrialShape shape) {
  return shape.products() + shape.channels * (shape.samples + 1) + 2 * shape.samples * shape.samples;
}

MYELO_SHARED inline double dot_of(const double* a, const double* b, Index count) {
  double even = 0;
  double odd = 0;  // two independent sums hide the latency of the additions
  Index i = 0;
  for (; i + 1 < count; i += 2) {
    even += a[i] * b[i];
    odd += a[i + 1] * b[i + 1];
  }
  return even + odd + (i < count ? a[i] * b[i] : 0);
}

// Finds the leading eigenvector of the symmetric n x n matrix `power` by squaring the matrix repeatedly.
// `spare` is scratch space of the same size. Returns an unnormalised vector that lies in one of the two
// arrays.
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
    // The other eigenvalues had at most about 1e-6 of the trace before this squaring, so now about 1e-12.
    if (purity > 1 - 1e-6) break;
  }
  Index longest = 0;
  for (Index i = 1; i < n; ++i) longest = power[i * n + i] > power[longest * n + longest] ? i : longest;
  return power + longest * n;
}

// Fits the first component of CCA between trials and their average. `sums` is the sum of `trials` trials,
// laid out as TrialShape describes. Writes the spatial `filter` (channels) and the time `course` of the
// filtered average (samples).
//
// The total covariance is factorised as factor * factor' (Cholesky), and the average is whitened as white =
// factor^-1 * average. The component's time course is then the leading eigenvector of white' * white.
MYELO_SHARED inline void fit_leading_component(const double* sums, Index trials, TrialShape shape,
                                               double* work, double* filter, double* course) {
  const Index channels = shape.channels;
  const Index samples = shape.samples;
  double* factor = work;  // the packed lower triangle, with reciprocals on the diagonal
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
      // A channel gets zero weight if, up to float32 rounding, it is a linear combination of earlier ones.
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

// The offset, within a trial of samples x channels, of the sample at which `course` has its maximum.
MYELO_SHARED inline Index peak_offset(const double* course, TrialShape shape) {
  Index peak = 0;
  for (Index t = 1; t < shape.samples; ++t) peak = course[t] > course[peak] ? t : peak;
  return peak * shape.channels;
}

// A run of consecutive samples of one channel that exceed its limit with the same sign. Runs are merged into
// clusters by union-find: `parent` leads to the root run, which holds the mass (sum of t) of the cluster.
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

// Finds clusters in a map of channels x samples, for Device::largest_clusters(). `runs` is scratch space for
// channels * samples runs. `first_runs` is scratch space for channels + 1 indices, which mark where the runs
// of each channel begin.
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

  // Returns the largest absolute mass of any cluster, or 0 if there is none.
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

  // Merges the runs of two adjacent channels that overlap in time and have the same sign.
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
