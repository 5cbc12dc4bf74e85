#include "host/signal/patch_average.hpp"

#include <numbers>

namespace myelo {
namespace {

// Intervals before and after the artifact in which noise is measured. The early one is about as far from the
// baseline as the artifact is, so drift affects both alike.
constexpr Span early_times{artifact_context.first_ms, -18};
constexpr Span late_times{17, artifact_context.last_ms};
constexpr Span pulse_times{-1, 2};   // where the artifact's polarity is read
constexpr Index whitened_rows = 24;  // enough to cancel the few sources that all channels share

// The mean of `x` over `places`; NaN unless all those samples are finite.
double finite_mean(const float* x, Range places) {
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index t = places.first; t < places.end; ++t) sum += x[t] - x[places.first];
  return std::isfinite(sum) ? x[places.first] + sum / static_cast<double>(places.size()) : NAN;
}

// The mean over the samples `places`, as rows x trials.
Matrix trial_means(const ShortTrials& trials, const std::vector<Index>& rows, Range places) {
  Matrix means(size_of(rows), size_of(trials.trials));
  for (Index trial = 0; trial < means.cols; ++trial) {
    for (Index r = 0; r < means.rows; ++r) means[r][trial] = finite_mean(trials.row(trial, rows[r]), places);
  }
  return means;
}

// The indices of the trials to average. Leaves out trials that are not finite, and then the quarter in which
// some channel strays furthest from its baseline `levels`, as at a heartbeat or an electrode pop.
std::vector<Index> calm_trials(const ShortTrials& trials, const std::vector<Index>& rows,
                               const Matrix& levels) {
  const Matrix whole_means = trial_means(trials, rows, {0, trials.times.size()});
  std::vector<Index> calm = multiples(levels.cols, 1);
  std::erase_if(calm, [&](Index trial) { return !std::isfinite(mean(whole_means.column(trial))); });
  std::vector<double> jump_scores(levels.cols);
  for (const Span span : {early_times, late_times}) {
    const Matrix jumps = trial_means(trials, rows, trials.places(span)).add(levels, -1);
    for (Index r = 0; r < jumps.rows; ++r) {
      std::vector<double> sizes(calm.size());
      for (std::size_t i = 0; i < calm.size(); ++i) sizes[i] = jumps[r][calm[i]];
      const double usual = median(sizes);
      for (double& size : sizes) size = std::abs(size - usual);
      const double scale = std::max(median(sizes), 1e-6);
      for (std::size_t i = 0; i < calm.size(); ++i)
        jump_scores[calm[i]] = std::max(jump_scores[calm[i]], sizes[i] / scale);
    }
  }
  std::stable_sort(calm.begin(), calm.end(),
                   [&](Index a, Index b) { return jump_scores[a] < jump_scores[b]; });
  calm.resize(calm.size() - calm.size() / 4);
  return calm;
}

// For each trial in `calm`: 1 if its stimulus pulse has the same polarity as most others, else -1.
std::vector<double> pulse_signs(const ShortTrials& trials, const std::vector<Index>& rows,
                                const std::vector<Index>& calm) {
  const Range pulse = trials.places(pulse_times);
  Matrix slopes;
  for (const Index trial : calm) {
    std::vector<double> own;
    for (const Index row : evenly_spaced(rows, 8)) {
      for (Index t = pulse.first; t < pulse.end; ++t)
        own.push_back(trials.row(trial, row)[t] - trials.row(trial, row)[t - 1]);
    }
    slopes.append_row(own);
  }
  Matrix signs(1, slopes.rows);
  signs[0][0] = 1;
  for (int round = 0; round < 3; ++round) {
    signs.values = (slopes * (signs * slopes).transposed()).values;
    for (double& sign : signs.values) sign = sign < 0 ? -1 : 1;
  }
  return signs.scale(mean(signs.values) < 0 ? -1 : 1).values;
}

// rows x times: the average of the trials in `calm`, each with its baseline subtracted and multiplied by its
// sign.
Matrix signed_average(const ShortTrials& trials, const std::vector<Index>& rows,
                      const std::vector<Index>& calm, const Matrix& levels,
                      const std::vector<double>& signs) {
  const Index length = trials.times.size();
  std::vector<float> sums(rows.size() * length);
  for (std::size_t i = 0; i < calm.size(); ++i) {
    const auto weight = static_cast<float>(signs[i] / static_cast<double>(calm.size()));
    for (Index r = 0; r < size_of(rows); ++r) {
      const float* x = trials.row(calm[i], rows[r]);
      const auto level = static_cast<float>(levels[r][calm[i]]);
#pragma omp simd
      for (Index t = 0; t < length; ++t) sums[r * length + t] += weight * (x[t] - level);
    }
  }
  return {size_of(rows), length, std::vector<double>(sums.begin(), sums.end())};
}

Matrix moving_mean(const Matrix& rows, Index reach) {
  Matrix smooth(rows.rows, rows.cols);
  std::vector<double> sums(rows.cols + 1);
  for (Index r = 0; r < rows.rows; ++r) {
    std::partial_sum(rows[r], rows[r] + rows.cols, sums.begin() + 1);
    for (Index t = 0; t < rows.cols; ++t) {
      const Range near{greater(0, t - reach), lesser(rows.cols, t + reach + 1)};
      smooth[r][t] = (sums[near.end] - sums[near.first]) / static_cast<double>(near.size());
    }
  }
  return smooth;
}

// Whether a quarter or more of the rows are a clear sinusoid of this `period` (in samples) over their first
// `length` samples.
bool shows_sinusoid(const Matrix& average, const std::vector<double>& errors_uv, Index length,
                    double period) {
  constexpr Index cosine = 1, sine = 2;  // columns of `waves`; column 0 is a constant
  Matrix waves(length, 3, 1);
  for (Index t = 0; t < length; ++t) {
    const double angle = 2 * std::numbers::pi * static_cast<double>(t) / period;
    waves[t][cosine] = std::cos(angle);
    waves[t][sine] = std::sin(angle);
  }
  Matrix line(length, 2, 1);
  for (Index t = 0; t < length; ++t) line[t][1] = static_cast<double>(t);
  const Matrix seen = average.column_range({0, length}).transposed();
  const Matrix fits = least_squares(waves, seen);
  const Matrix wave_residuals = Matrix(seen).add(waves * fits, -1);
  const Matrix line_residuals = Matrix(seen).add(line * least_squares(line, seen), -1);
  Index showing = 0;
  for (Index r = 0; r < average.rows; ++r) {
    // Less than one cycle of a wave also fits a steady drift fairly well.
    const bool is_wave = standard_deviation(wave_residuals.column(r)) <
                         std::min(0.4 * standard_deviation(seen.column(r)),
                                  0.7 * standard_deviation(line_residuals.column(r)));
    showing +=
        is_wave && std::hypot(fits[cosine][r], fits[sine][r]) > std::max(1.0, 4 * errors_uv[r]) ? 1 : 0;
  }
  return showing > 0 && 4 * showing >= average.rows;
}

void subtract_first_cycle(Matrix& average, double period) {
  for (Index r = 0; r < average.rows; ++r) {
    const std::vector<double> before = average.row(r);
    for (Index t = 0; t < average.cols; ++t) {
      const double at = std::fmod(static_cast<double>(t), period);
      const auto whole = static_cast<Index>(at);
      average[r][t] -= std::lerp(before[whole], before[whole + 1], at - static_cast<double>(whole));
    }
  }
}

}  // namespace

std::vector<double> row_means(const Matrix& matrix, Range columns) {
  std::vector<double> means(matrix.rows);
  for (Index r = 0; r < matrix.rows; ++r)
    means[r] = mean(std::span(matrix[r] + columns.first, columns.size()));
  return means;
}

std::vector<Index> sound_rows(const ShortTrials& trials, const std::vector<Index>& rows) {
  const Range before = trials.places({artifact_context.first_ms, artifact_baseline.last_ms});
  const std::vector<Index> judged = evenly_spaced(multiples(size_of(trials.trials), 1), 24);
  std::vector<Index> live;
  std::vector<double> ranges_uv;
  for (const Index row : rows) {
    std::vector<double> own;
    bool varies = false;
    for (const Index trial : judged) {
      const float* x = trials.row(trial, row);
      if (std::isnan(finite_mean(x, {0, trials.times.size()}))) continue;
      const auto [low, high] = std::minmax_element(x + before.first, x + before.end);
      own.push_back(*high - *low);
      varies = varies || std::any_of(x, x + trials.times.size(), [&](float value) { return value != x[0]; });
    }
    if (!varies || 2 * own.size() <= judged.size()) continue;
    live.push_back(row);
    ranges_uv.push_back(quantile(own, 0.75));
  }
  const double limit_uv = 5 * median(ranges_uv);
  std::vector<Index> sound;
  for (std::size_t i = 0; i < live.size(); ++i) {
    if (live.size() < 3 || ranges_uv[i] <= limit_uv) sound.push_back(live[i]);
  }
  return sound;
}

PatchAverage::PatchAverage(const ShortTrials& trials, std::vector<Index> sound) : rows(std::move(sound)) {
  const Matrix levels = trial_means(trials, rows, trials.places(artifact_baseline));
  const std::vector<Index> calm = calm_trials(trials, rows, levels);
  values = signed_average(trials, rows, calm, levels, std::vector<double>(calm.size(), 1));
  measure_noise(trials, calm, levels);
  if (calm.empty()) return;
  const std::vector<double> signs = pulse_signs(trials, rows, calm);
  if (mean(signs) < 0.8) aligned = signed_average(trials, rows, calm, levels, signs);
}

void PatchAverage::measure_noise(const ShortTrials& trials, const std::vector<Index>& calm,
                                 const Matrix& levels) {
  const Range early = trials.places(early_times);
  const std::vector<Index> times = evenly_spaced(multiples(early.size(), 1), 4);
  noise_ = Matrix(size_of(rows), size_of(calm) * size_of(times));
  // With this scale, noise * noise' is the covariance of the average.
  const double scale = 1 / std::sqrt(static_cast<double>(noise_.cols * size_of(calm)));
  for (Index r = 0; r < noise_.rows; ++r) {
    double* draw = noise_[r];
    for (const Index trial : calm) {
      for (const Index t : times) *draw++ = scale * (trials.row(trial, rows[r])[t] - levels[r][trial]);
    }
    errors_uv.push_back(std::sqrt(std::inner_product(noise_[r], draw, noise_[r], 0.0)));
  }
}

bool PatchAverage::remove_mains(const ShortTrials& trials, double mains_hz) {
  const double period = trials.rate_hz / mains_hz;
  const Index length = trials.places(artifact_baseline).end;
  // A cycle must end before the artifact begins, and hold enough samples to be told from noise.
  if (!(mains_hz >= 49 && period >= 8)) return false;
  bool found = false;
  for (Matrix* average : {&values, &aligned}) {
    if (average->rows == 0 || !shows_sinusoid(*average, errors_uv, length, period)) continue;
    subtract_first_cycle(*average, period);
    found = true;
  }
  if (!found) return false;
  // Subtracting one noisy cycle from another doubles the variance.
  noise_.scale(std::numbers::sqrt2);
  for (double& error_uv : errors_uv) error_uv *= std::numbers::sqrt2;
  return true;
}

void PatchAverage::keep(const std::vector<Index>& places) {
  for (std::size_t i = 0; i < places.size(); ++i) {
    rows[i] = rows[places[i]];
    errors_uv[i] = errors_uv[places[i]];
  }
  rows.resize(places.size());
  errors_uv.resize(places.size());
  values = values.picked_rows(places);
  noise_ = noise_.picked_rows(places);
  if (aligned.rows > 0) aligned = aligned.picked_rows(places);
}

AverageSize PatchAverage::size(const Matrix& average, Index reach) const {
  const Matrix smooth = moving_mean(average, reach);
  // A covariance estimate needs many more noise samples than channels, so only some channels are used.
  const std::vector<Index> some =
      evenly_spaced(multiples(smooth.rows, 1), std::clamp(noise_.cols / 16, Index{1}, whitened_rows));
  const Matrix draws = noise_.picked_rows(some);
  Matrix covariance = draws * draws.transposed();
  // Regularise, so that whitening cancels no more than 60 dB and assumes at least a nanovolt of noise.
  for (Index r = 0; r < covariance.rows; ++r) covariance[r][r] += 1e-6 * (covariance[r][r] + 1);
  const Matrix seen = smooth.picked_rows(some);
  const Matrix weighted = least_squares(covariance, seen);
  AverageSize found{{}, {}, median(errors_uv)};
  for (Index t = 0; t < smooth.cols; ++t) {
    std::vector<double> sizes_uv = smooth.column(t);
    for (double& size_uv : sizes_uv) size_uv = std::abs(size_uv);
    found.uv.push_back(quantile(std::move(sizes_uv), 0.75));
    double energy = 0;
    for (Index r = 0; r < seen.rows; ++r) energy += seen[r][t] * weighted[r][t];
    found.errors.push_back(std::sqrt(std::max(0.0, energy) / static_cast<double>(seen.rows)));
  }
  return found;
}

}  // namespace myelo
