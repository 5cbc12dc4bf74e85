// Stores a participant's trials as samples and cross-products, so that the spatial filter of a canonical
// correlation analysis (CCA) can be refitted quickly to any subset of them.
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

// One window from each trial, on the host. `values` is channels x trials x samples.
struct TrialWindows {
  TrialShape shape;
  std::vector<float> values;

  Index trials() const { return size_of(values) / (shape.channels * shape.samples); }
};

class TrialPool {
 public:
  // Takes the first `trials` trials of `windows`, in an order shuffled by `seed`.
  TrialPool(Device& device, const TrialWindows& windows, Index trials, std::uint64_t seed);
  static Index bytes(TrialShape shape, Index trials) { return 8 * shape.width() * (2 * trials + 1); }

  const TrialShape shape;
  const Index trials;
  const std::vector<Index> order;  // the original index of the trial in each row

  // One row for each trial: its samples x channels, then the lower triangle of its channels' cross-products.
  Rows<const double> rows() const { return rows_.rows().row_range(0, trials); }
  // Divides the trials into two halves that share none. There are `splits` different divisions, and `split`
  // picks one.
  std::array<Rows<const double>, 2> halves(Index split) const;
  static constexpr Index splits = 20;

 private:
  Buffer<double> rows_;  // the rows stored twice, so that a half that wraps around is contiguous
};

// How stable the first CCA component is. CCA is fitted to `fits` random halves of the trials, and the result
// is the mean absolute correlation between the component's time courses, over all pairs of fits.
double component_stability(Device& device, const TrialPool& pool, Index fits, std::uint64_t seed);

}  // namespace myelo
