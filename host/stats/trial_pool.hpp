// A participant's trials in the form in which CCA can be refitted to any subset of them.
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

// channels x trials x samples
struct TrialWindows {
  TrialShape shape;
  std::vector<float> values;

  Index trials() const { return size_of(values) / (shape.channels * shape.samples); }
};

class TrialPool {
 public:
  // Takes the first `trials` of them, in an order shuffled by the seed.
  TrialPool(Device& device, const TrialWindows& windows, Index trials, std::uint64_t seed);
  static Index bytes(TrialShape shape, Index trials) { return 8 * shape.width() * (2 * trials + 1); }

  const TrialShape shape;
  const Index trials;
  const std::vector<Index> order;  // the trial in each row

  // One row a trial, as TrialShape lays them out.
  Rows<const double> rows() const { return rows_.rows().row_range(0, trials); }
  // Two halves that share no trial. Each of the `splits` divides them elsewhere.
  std::array<Rows<const double>, 2> halves(Index split) const;
  static constexpr Index splits = 20;

 private:
  Buffer<double> rows_;  // twice over, so that any run of them lies in one piece
};

// The mean size of the correlations between the first component's time courses, over all pairs of fits to
// a random half of the trials.
double component_stability(Device& device, const TrialPool& pool, Index fits, std::uint64_t seed);

}  // namespace myelo
