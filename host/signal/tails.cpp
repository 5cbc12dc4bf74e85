#include "host/signal/tails.hpp"

#include "host/support/strings.hpp"

namespace myelo {
namespace {

constexpr Span tail_context{-40, 80};
constexpr double quiet_until_ms = -10;  // the baseline ends here, before even the longest ringing begins
constexpr double least_tail_uv = 1;
// The least size of a tail in standard errors. It is high because many decays are tried in many channels.
constexpr double least_tail_errors = 4.5;
constexpr double least_shared_errors = 3.5;  // the lower limit used if over a third of the channels reach it
// The typical size of a neural response in the average, and the time over which it stays correlated.
constexpr double response_size_uv = 0.3;
constexpr double response_width_ms = 2.5;
constexpr Index trial_batches = 16;

// The fit of one time constant to every row.
struct DecayFit {
  double decay_ms = 0;
  double error_uv = 0;     // the standard error of each size
  double first_point = 0;  // the value of a tail of size 1 at the first point after the window
  std::vector<double> sizes_uv{};

  // How much this fit lowers the row's chi-square.
  double gain(Index row) const { return std::pow(sizes_uv[row] / error_uv, 2); }
};

// Removes the trials that are over three times as rough as the lower quartile, as with a tense muscle.
// Roughness is the summed absolute second difference, as the median over the rows.
void keep_calm_trials(std::vector<Matrix>& rows, Index points_before) {
  std::vector<double> roughness;
  std::vector<double> of_rows(rows.size());
  for (Index trial = 0; trial < rows[0].rows; ++trial) {
    for (std::size_t r = 0; r < rows.size(); ++r) {
      const double* x = rows[r][trial];
      of_rows[r] = 0;
      // Skip the first points after the window, which hold the steepest part of any tail.
      for (Index p = points_before + 5; p + 1 < rows[r].cols; ++p)
        of_rows[r] += std::abs(x[p + 1] - 2 * x[p] + x[p - 1]);
    }
    roughness.push_back(median(of_rows));
  }
  std::vector<Index> calm = multiples(rows[0].rows, 1);
  std::erase_if(calm,
                [&, most = 3 * quantile(roughness, 0.25)](Index trial) { return roughness[trial] > most; });
  for (Matrix& trials : rows) trials = trials.picked_rows(calm);
}

// Each row's average, and the covariance of its error, which all rows share.
struct TailAverages {
  Matrix values;  // rows x points
  Matrix covariance;

  TailAverages(std::vector<Matrix> rows, Index points_before) : covariance(rows[0].cols, rows[0].cols) {
    const Index count = rows[0].rows;
    const Index batches = lesser(trial_batches, count);
    Matrix batching(batches, count);
    for (Index trial = 0; trial < count; ++trial) batching[trial * batches / count][trial] = 1;
    const double scale = 1 / static_cast<double>(count * (count - 1) * size_of(rows));
    for (Matrix& trials : rows) {
      for (Index trial = 0; trial < count; ++trial) {
        const double level = mean(std::span(trials[trial], points_before));
        for (double& value : std::span(trials[trial], trials.cols)) value -= level;
      }
      const Matrix average = Matrix(1, count, 1 / static_cast<double>(count)) * trials;
      values.append_row(average.values);
      trials.add(Matrix(count, 1, 1) * average, -1);
      // The heart and the stimulator can stay in phase for a while, so neighbouring trials share errors. Sums
      // over batches of neighbouring trials capture this, but are too few for a full covariance. So the
      // estimates from single trials and from batches get half the weight each.
      const Matrix sums = batching * trials;
      covariance.add(trials.transposed() * trials, scale / 2).add(sums.transposed() * sums, scale / 2);
    }
  }
};

// Adds the covariance of a smooth neural response to the points after the window, so that the fit treats a
// response as noise. A small ridge keeps the matrix invertible.
Matrix with_response(Matrix covariance, const TailPoints& points) {
  const Index first = points.before.size() / points.pool;
  for (Index a = 0; a < covariance.rows; ++a) {
    covariance[a][a] += 1e-3 + 1e-6 * covariance[a][a];
    for (Index b = first; b < covariance.cols && a >= first; ++b) {
      const double apart = ms_of((a - b) * points.pool, points.rate_hz) / response_width_ms;
      covariance[a][b] += response_size_uv * response_size_uv * std::exp(-apart * apart / 2);
    }
  }
  return covariance;
}

// Fits each time constant of a logarithmic grid from 0.6 to 60 ms. `weights` is the inverse covariance of the
// averages, and `weighted` is the averages times `weights`.
std::vector<DecayFit> fit_decays(const TailPoints& points, const Matrix& weights, const Matrix& weighted) {
  const Index first = points.before.size() / points.pool;
  std::vector<DecayFit> fits;
  for (double decay_ms = 0.6; decay_ms < 60; decay_ms *= 1.04) {
    const Tail unit{0, points.from_ms, 1 / static_cast<double>(points.pool), decay_ms};
    Matrix shape(points.count(), 1);
    for (Index t = 0; t < points.after.size(); ++t)
      shape[first + t / points.pool][0] += unit.at(ms_of(points.after.first + t, points.rate_hz));
    const double information = inner(shape, weights * shape);
    fits.push_back({decay_ms, 1 / std::sqrt(information), shape[first][0],
                    (weighted * shape).scale(1 / information).values});
  }
  return fits;
}

// The fit that lowers the summed chi-square of `rows` most.
const DecayFit& best_for(const std::vector<DecayFit>& fits, const std::vector<Index>& rows) {
  const auto gain = [&](const DecayFit& fit) {
    return std::accumulate(rows.begin(), rows.end(), 0.0,
                           [&](double sum, Index row) { return sum + fit.gain(row); });
  };
  return *std::max_element(fits.begin(), fits.end(),
                           [&](const DecayFit& a, const DecayFit& b) { return gain(a) < gain(b); });
}

}  // namespace

TailPoints::TailPoints(double sampled_at_hz, double window_end_ms)
    : rate_hz(sampled_at_hz),
      from_ms(window_end_ms),
      pool(greater(1, samples_in(1, rate_hz))),
      before(Span{tail_context.first_ms, quiet_until_ms}.half_open(rate_hz)),
      after(Span{from_ms, tail_context.last_ms}.inside(rate_hz)) {
  before.end -= before.size() % pool;
  after.end -= after.size() % pool;
}

FittedTails fit_tails(const TailPoints& points, std::vector<Matrix> trials) {
  const Index first = points.before.size() / points.pool;
  if (trials.empty() || trials[0].rows < 8 || first < 2) return {};
  keep_calm_trials(trials, first);
  const TailAverages averages(std::move(trials), first);
  const Matrix weights = pseudo_inverse(with_response(averages.covariance, points));
  const Matrix weighted = averages.values * weights;
  const std::vector<DecayFit> fits = fit_decays(points, weights, weighted);
  // A tail is there from the start, and follows its exponential. A response rises later, and does neither.
  const auto shows_tail = [&](Index row, double errors) {
    const DecayFit& own = best_for(fits, {row});
    const double chi_square_left =
        inner(averages.values.picked_rows({row}), weighted.picked_rows({row})) - own.gain(row);
    return std::abs(own.sizes_uv[row]) >= std::max(least_tail_uv, errors * own.error_uv) &&
           averages.values[row][first] / (own.sizes_uv[row] * own.first_point) > 0.5 &&
           chi_square_left < std::max(3.0 * static_cast<double>(points.count()), own.gain(row) / 4);
  };
  const std::vector<Index> all = multiples(weighted.rows, 1);
  std::vector<Index> with_tail = all;
  std::erase_if(with_tail, [&](Index row) { return !shows_tail(row, least_shared_errors); });
  const bool shared = 3 * with_tail.size() > all.size() && all.size() >= 4;
  std::erase_if(with_tail, [&](Index row) { return !shared && !shows_tail(row, least_tail_errors); });
  if (with_tail.empty()) {
    const double limit_uv =
        std::max(3 * least_tail_uv, least_tail_errors * std::sqrt(averages.covariance[first][first]));
    const auto unsettled = std::count_if(
        all.begin(), all.end(), [&](Index row) { return std::abs(averages.values[row][first]) > limit_uv; });
    return {{}, 4 * unsettled >= size_of(all)};
  }
  // A tail that many channels show is in the others too, and leaving it there would make a spatial pattern.
  // They share one decay unless a channel's own is far better.
  const DecayFit& common = best_for(fits, with_tail);
  FittedTails found;
  for (const Index row : shared ? all : with_tail) {
    const DecayFit& own = best_for(fits, {row});
    const DecayFit& fit = contains(with_tail, row) && own.gain(row) > common.gain(row) + 16 ? own : common;
    found.tails.push_back({row, points.from_ms, fit.sizes_uv[row], fit.decay_ms});
  }
  return found;
}

}  // namespace myelo
