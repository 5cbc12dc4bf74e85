#include "host/stats/contrast.hpp"

#include "host/stats/shuffle.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"
#include "host/support/random_streams.hpp"

namespace myelo {
namespace {

constexpr Index deals_at_once = 32;

// Welch's t of the contrast at one point, as the normal deviate with the same tail (Wallace's approximation).
// Its degrees of freedom differ between the true trials and the dealt ones where the terms differ in
// variance.
class WelchDeviate {
 public:
  void add(const WeightedTrials& term, double squared_deviations) {
    const auto n = static_cast<double>(term.trials);
    const double part = term.weight * term.weight * squared_deviations / (n * (n - 1));
    variance_ += part;
    roughness_ += part * part / (n - 1);
  }

  double of(double contrast) const {
    const double df = variance_ * variance_ / roughness_;
    return std::copysign(std::sqrt((df - 0.5) * std::log1p(contrast * contrast / (variance_ * df))),
                         contrast);
  }

 private:
  double variance_ = 0;
  double roughness_ = 0;
};

// The deviate of the true trials at one point.
double observed_deviate(const std::vector<double>& stand_ins, double contrast,
                        const std::vector<WeightedTrials>& terms) {
  WelchDeviate deviate;
  auto value = stand_ins.begin();
  for (std::size_t term = 0; term < terms.size(); ++term) {
    double squares = 0;
    for (const auto end = value + terms[term].trials; value != end; ++value)
      squares += std::pow(*value - contrast, 2);
    deviate.add(terms[term], squares / std::pow(stand_in_scale(terms, term), 2));
  }
  return deviate.of(contrast);
}

// The deviate of one deal at the point `at`. From `first_row` on, `totals` has a row for each term, with the
// sums of its values and then those of their squares.
double dealt_deviate(const Matrix& totals, Index first_row, Index at,
                     const std::vector<WeightedTrials>& terms) {
  WelchDeviate deviate;
  double contrast = 0;
  for (Index term = 0; term < size_of(terms); ++term) {
    const double* own = totals[first_row + term];
    const double level = own[at] / static_cast<double>(terms[term].trials);
    contrast += terms[term].weight * level;
    deviate.add(terms[term], own[totals.cols / 2 + at] - own[at] * level);
  }
  return deviate.of(contrast);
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
    observed =
        std::fmax(observed, polarity * observed_deviate(values, contrast.emplace_back(mean(values)), terms));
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
      for (Index at = 0; at < points; ++at)
        largest = std::fmax(largest, polarity * dealt_deviate(totals, row, at, terms));
      at_least_as_large += largest >= observed ? 1 : 0;
    }
  }
  return static_cast<double>(at_least_as_large + 1) / static_cast<double>(deals.count + 1);
}

}  // namespace myelo
