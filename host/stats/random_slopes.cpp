#include "host/stats/random_slopes.hpp"

#include <numbers>

#include "host/stats/magnitude.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "host/support/random_streams.hpp"
#include "kernels/buffer.hpp"

namespace myelo {
namespace {

// Hands out standard normal random numbers one at a time. A Markov chain is sequential, so it runs on the
// host, but its random numbers are the main cost and are made in blocks on the device.
class NormalStream {
 public:
  NormalStream(Device& device, std::uint64_t seed, std::uint64_t stream)
      : device_(device), draws_{Distribution::normal, seed, stream} {}

  double next() {
    if (used_ == block_.size()) {
      check_interrupt();
      const Buffer<double> fresh(device_, 1, Index{1} << 15);
      device_.draw(draws_, fresh.rows());
      block_ = download(device_, fresh.rows());
      draws_.first += size_of(block_);
      used_ = 0;
    }
    return block_[used_++];
  }

  // By Marsaglia and Tsang's method, for 2 degrees of freedom or more.
  double chi_squared(double freedom) {
    const double d = freedom / 2 - 1.0 / 3;
    while (true) {
      const double z = next();
      const double v = std::pow(1 + z / std::sqrt(9 * d), 3);
      if (v > 0 &&
          std::log(std::erfc(next() / std::numbers::sqrt2) / 2) < z * z / 2 + d - d * v + d * std::log(v))
        return 2 * d * v;
    }
  }

 private:
  Device& device_;
  Draws draws_;
  std::vector<double> block_;
  std::size_t used_ = 0;
};

// The covariates less the first, in a unit of their own size. The sampler's sums would lose their digits to a
// large offset.
struct ShiftedCovariates {
  std::vector<double> values;
  double unit = 1;
  double origin = 0;  // the first covariate, in that unit

  explicit ShiftedCovariates(const std::vector<double>& given) : values(given) {
    if (given.empty()) return;
    for (double& value : values) value -= given[0];
    unit = binary_unit(values);
    origin = given[0] / unit;
    for (double& value : values) value /= unit;
  }
};

// One Markov chain of the Gibbs sampler.
class SlopeChain {
 public:
  // The columns of `group`: a slope's mean over participants, its change per unit of the covariate, and its
  // standard deviation between participants.
  enum Column : Index { group_mean, per_covariate, group_deviation, columns };

  // The starting values are scattered more widely than the posterior, so that R-hat can detect chains that
  // have not converged.
  SlopeChain(const SlopeData& data, NormalStream& random)
      : slopes(size_of(data.products), data.products[0].rows - 1),
        group(slopes.cols, columns),
        variance(std::exp(random.next())),
        data_(data),
        covariates_(data.covariates),
        random_(random) {
    for (double& slope : slopes.values) slope = random.next() / 2;
    for (Index k = 0; k < group.rows; ++k) group[k][group_deviation] = 0.1 * std::exp(random.next());
  }

  Matrix slopes;    // participants x predictors
  Matrix group;     // predictors x columns, for the shifted covariates
  double variance;  // of the noise

  void step() {
    for (Index k = 0; k < slopes.cols; ++k) draw_predictor(k);
    variance = squares(slopes) / random_.chi_squared(static_cast<double>(data_.observations - 2));
  }

  // `group` for the covariates as they were given.
  Matrix reported_group() const {
    Matrix reported = group;
    for (Index k = 0; k < group.rows; ++k) {
      reported[k][group_mean] -= group[k][per_covariate] * covariates_.origin;
      reported[k][per_covariate] /= covariates_.unit;
    }
    return reported;
  }

  double deviance(const Matrix& at, double noise) const {
    return static_cast<double>(data_.observations) * std::log(2 * std::numbers::pi * noise) +
           squares(at) / noise;
  }

 private:
  double covariate(Index i) const { return data_.covariates.empty() ? 0 : covariates_.values[i]; }

  // The residual sum of squares for the slopes `at` (participants x predictors).
  double squares(const Matrix& at) const {
    double sum = 0;
    for (Index i = 0; i < at.rows; ++i) {
      const Matrix& products = data_.products[i];
      sum += products[0][0];
      for (Index k = 0; k < at.cols; ++k)
        sum += at[i][k] * (std::inner_product(at[i], at[i] + at.cols, products[k + 1] + 1, 0.0) -
                           2 * products[0][k + 1]);
    }
    return sum;
  }

  // Draws the group parameters and the participants' slopes of predictor k. The group mean is drawn with
  // those slopes integrated out, so that the chain mixes well however little they vary.
  void draw_predictor(Index k) {
    const double group_variance = group[k][group_deviation] * group[k][group_deviation];
    const auto own_variance = [&](Index i) { return variance / data_.products[i][k + 1][k + 1]; };
    // Weighted sums for regressing the participants' estimates (y) on the covariate (x).
    double total = 0, sum_y = 0, sum_x = 0, sum_xx = 0, sum_xy = 0;
    for (Index i = 0; i < slopes.rows; ++i) {
      const double* row = data_.products[i][k + 1];
      // This participant's least-squares estimate, given their other slopes.
      slopes[i][k] = 0;
      slopes[i][k] =
          (row[0] - std::inner_product(slopes[i], slopes[i] + slopes.cols, row + 1, 0.0)) / row[k + 1];
      const double weight = 1 / (own_variance(i) + group_variance);
      total += weight;
      sum_y += weight * slopes[i][k];
      sum_x += weight * covariate(i);
      sum_xx += weight * covariate(i) * covariate(i);
      sum_xy += weight * covariate(i) * slopes[i][k];
    }
    const double precision = sum_xx - sum_x * sum_x / total;
    if (!data_.covariates.empty())
      group[k][per_covariate] =
          (sum_xy - sum_x * sum_y / total) / precision + random_.next() / std::sqrt(precision);
    group[k][group_mean] =
        (sum_y - group[k][per_covariate] * sum_x) / total + random_.next() / std::sqrt(total);
    double scatter = 0;
    for (Index i = 0; i < slopes.rows; ++i) {
      const double expected = group[k][group_mean] + group[k][per_covariate] * covariate(i);
      const double own_weight = group_variance / (group_variance + own_variance(i));
      const double offset =
          own_weight * (slopes[i][k] - expected) + random_.next() * std::sqrt(own_weight * own_variance(i));
      slopes[i][k] = expected + offset;
      scatter += offset * offset;
    }
    group[k][group_deviation] =
        std::sqrt(scatter / random_.chi_squared(static_cast<double>(slopes.rows - 2)));
  }

  const SlopeData& data_;
  ShiftedCovariates covariates_;
  NormalStream& random_;
};

}  // namespace

Posterior summarise_draws(const Matrix& given) {
  const double unit = binary_unit(given.values);
  const Matrix draws = Matrix(given).scale(1 / unit);
  const Index n = draws.cols / 2;
  Matrix halves;
  std::vector<double> levels;
  for (Index half = 0; half < 2 * draws.rows; ++half) {
    halves.append_row({draws[half / 2] + half % 2 * n, static_cast<std::size_t>(n)});
    std::for_each_n(halves[half], n,
                    [level = levels.emplace_back(mean(halves.row(half)))](double& value) { value -= level; });
  }
  const auto covariance = [&](Index lag) {
    double sum = 0;
    for (Index half = 0; half < halves.rows; ++half)
      sum += std::inner_product(halves[half] + lag, halves[half] + n, halves[half], 0.0);
    return sum / static_cast<double>(halves.rows * n);
  };
  const double within = covariance(0) * static_cast<double>(n) / static_cast<double>(n - 1);
  const double pooled = covariance(0) + std::pow(standard_deviation(levels), 2);
  double autocorrelation_time = -1;
  double pair = 2;
  for (Index lag = 0; lag + 1 < n; lag += 2) {
    pair = std::min(pair, 2 - (2 * within - covariance(lag) - covariance(lag + 1)) / pooled);
    if (!(pair > 0)) break;
    autocorrelation_time += 2 * pair;
  }
  std::vector<double> all = draws.values;
  std::sort(all.begin(), all.end());
  const auto count = static_cast<double>(all.size());
  const auto quantile = [&](double share) { return unit * all[std::llround(share * (count - 1))]; };
  const double below =
      static_cast<double>(std::lower_bound(all.begin(), all.end(), 0.0) - all.begin()) / count;
  return {quantile(0.5),
          unit * standard_deviation(all),
          quantile(0.025),
          quantile(0.975),
          std::min(below, 1 - below),
          std::sqrt(pooled / within),
          count / autocorrelation_time};
}

SlopeFit sample_slopes(Device& device, const SlopeData& data, Sampling sampling, std::uint64_t stream) {
  const Index predictors = data.products[0].rows - 1;
  // The draws (chains x draws) of each element of SlopeChain::group, then of the noise's standard deviation.
  std::vector<Matrix> kept(SlopeChain::columns * predictors + 1, Matrix(sampling.chains, sampling.draws));
  const double share = 1 / static_cast<double>(sampling.draws);
  NormalStream random(device, sampling.seed, random_stream::gibbs_sampler(stream));
  SlopeFit fit;
  for (Index c = 0; c < sampling.chains; ++c) {
    SlopeChain chain(data, random);
    for (Index i = 0; i < sampling.draws / 4; ++i) chain.step();
    Matrix slopes(chain.slopes.rows, predictors);
    double variance = 0;
    double deviance = 0;
    for (Index i = 0; i < sampling.draws; ++i) {
      chain.step();
      const Matrix group = chain.reported_group();
      for (Index at = 0; at < SlopeChain::columns * predictors; ++at) kept[at][c][i] = group.values[at];
      kept.back()[c][i] = std::sqrt(chain.variance);
      slopes.add(chain.slopes, share);
      variance += share * chain.variance;
      deviance += share * chain.deviance(chain.slopes, chain.variance);
    }
    const double parameters = deviance - chain.deviance(slopes, variance);
    fit.effective_parameters += parameters / static_cast<double>(sampling.chains);
    fit.dic.push_back(deviance + parameters);
  }
  const auto posterior = [&](Index k, SlopeChain::Column column) {
    return summarise_draws(kept[SlopeChain::columns * k + column]);
  };
  for (Index k = 0; k < predictors; ++k)
    fit.slopes.push_back({posterior(k, SlopeChain::group_mean),
                          data.covariates.empty() ? Posterior{} : posterior(k, SlopeChain::per_covariate),
                          posterior(k, SlopeChain::group_deviation)});
  fit.residual_deviation = summarise_draws(kept.back());
  return fit;
}

}  // namespace myelo
