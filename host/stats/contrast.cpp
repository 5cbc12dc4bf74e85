#include "host/stats/contrast.hpp"

#include "host/stats/shuffle.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"
#include "host/support/random_streams.hpp"

namespace myelo {
namespace {

constexpr Index deals_at_once = 32;

// The contrast and its squared standard error at one point. `sums` and `squares` give each term's sum of
// values and of their squares.
template <class Sum, class Square>
std::pair<double, double> estimate(const std::vector<WeightedTrials>& terms, const Sum& sums,
                                   const Square& squares) {
  double contrast = 0;
  double variance = 0;
  for (Index term = 0; term < size_of(terms); ++term) {
    const auto n = static_cast<double>(terms[term].trials);
    const double weight = terms[term].weight;
    contrast += weight * sums(term) / n;
    variance += weight * weight * (squares(term) - sums(term) * sums(term) / n) / (n * (n - 1));
  }
  return {contrast, variance};
}

// Trials x (2 x points): each trial's deviations from its own average, and then their squares. They are
// enlarged by the part of their variance that the average has taken.
Matrix deviations_and_squares(const Matrix& stand_ins, const std::vector<double>& contrast,
                              const std::vector<WeightedTrials>& terms) {
  const Index points = stand_ins.cols;
  Matrix both(stand_ins.rows, 2 * points);
  Index trial = 0;
  for (std::size_t term = 0; term < terms.size(); ++term) {
    const auto n = static_cast<double>(terms[term].trials);
    const double factor = std::sqrt(n / (n - 1)) / stand_in_scale(terms, term);
    for (const Index end = trial + terms[term].trials; trial < end; ++trial) {
      for (Index at = 0; at < points; ++at) {
        both[trial][at] = factor * (stand_ins[trial][at] - contrast[at]);
        both[trial][points + at] = both[trial][at] * both[trial][at];
      }
    }
  }
  return both;
}

}  // namespace

double stand_in_scale(const std::vector<WeightedTrials>& terms, std::size_t term) {
  const auto pairs = [](Index count) { return static_cast<double>(count * (count - 1)); };
  Index all = 0;
  for (const WeightedTrials& each : terms) all += each.trials;
  return terms[term].weight * std::sqrt(pairs(all) / pairs(terms[term].trials));
}

double contrast_p_value(Device& device, const Matrix& stand_ins, const std::vector<WeightedTrials>& terms,
                        int polarity, SignFlips deals) {
  const Index trials = stand_ins.rows;
  const Index points = stand_ins.cols;
  std::vector<double> contrast;
  double observed = -HUGE_VAL;
  for (Index at = 0; at < points; ++at) {
    const std::vector<double> values = stand_ins.column(at);
    const double error = standard_deviation(values) / std::sqrt(static_cast<double>(trials));
    observed = std::fmax(observed, polarity * contrast.emplace_back(mean(values)) / error);
  }
  const Buffer<double> deviations =
      upload(device, deviations_and_squares(stand_ins, contrast, terms).values, trials, 2 * points);
  std::vector<Index> term_of;
  for (Index term = 0; term < size_of(terms); ++term) term_of.insert(term_of.end(), terms[term].trials, term);
  const Draws draws{Distribution::uniform, deals.seed, random_stream::contrast_deals};
  Index draws_used = 0;
  Index at_least_as_large = 0;
  for (Index first = 0; first < deals.count; first += deals_at_once) {
    check_interrupt();
    const Index count = lesser(deals_at_once, deals.count - first);
    Matrix members(count * size_of(terms), trials);  // for each deal and term: 1 for the trials that it gets
    for (Index deal = 0; deal < count; ++deal) {
      shuffle(term_of, draws, draws_used);
      for (Index trial = 0; trial < trials; ++trial)
        members[deal * size_of(terms) + term_of[trial]][trial] = 1;
    }
    const Buffer<double> product(device, members.rows, 2 * points);
    device.multiply(upload(device, members.values, members.rows, trials).stack(), deviations.stack(),
                    product.stack(), {});
    const Matrix totals(members.rows, 2 * points, download(device, product.rows()));
    for (Index row = 0; row < totals.rows; row += size_of(terms)) {
      double largest = -HUGE_VAL;
      for (Index at = 0; at < points; ++at) {
        const auto [value, variance] = estimate(
            terms, [&](Index term) { return totals[row + term][at]; },
            [&](Index term) { return totals[row + term][points + at]; });
        largest = std::fmax(largest, polarity * value / std::sqrt(variance));
      }
      at_least_as_large += largest >= observed ? 1 : 0;
    }
  }
  return static_cast<double>(at_least_as_large + 1) / static_cast<double>(deals.count + 1);
}

}  // namespace myelo
