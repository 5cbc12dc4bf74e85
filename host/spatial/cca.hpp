// Canonical correlation analysis (CCA) between single trials and their average, which finds the spatial
// filters whose output is most alike from trial to trial. Also holds the covariance and mixing routines that
// it uses.
#pragma once

#include "host/spatial/rank.hpp"
#include "host/support/matrix.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

struct CcaFit {
  Index channels = 0;
  Index rank = 0;
  std::vector<double> correlations;  // descending
  // Both are rank x channels. A component has unit variance in the training windows, and the largest entry of
  // its pattern is positive.
  std::vector<double> filters;
  std::vector<double> patterns;
};

// One fit for each set of windows of `signal` (channels x samples), solved as one batch.
std::vector<CcaFit> fit_cca(Device& device, Rows<const float> signal, const std::vector<Windows>& training,
                            RankRule rule = RankRule::any_unit);

// Writes to `out` (channels x channels) the sum of x * x' over all samples x in the windows, in double
// precision.
void cross_products(Device& device, Rows<const float> signal, Windows windows, Stack<double> out);
// The eigenvectors (as rows) and eigenvalues of the mean of x * x' over all samples x, by descending
// variance. Directions beyond the rank are left out.
struct PrincipalAxes {
  Matrix vectors;
  std::vector<double> variances;
};
PrincipalAxes principal_axes(Device& device, Rows<const float> signal, RankRule rule = RankRule::any_unit);

// The mean window of each row: rows x length.
Buffer<double> mean_window(Device& device, Rows<const float> signal, Windows windows);
// out = weights (out.rows x signal.rows) * signal, added to `out` if `add`.
void mix_channels(Device& device, const std::vector<double>& weights, Rows<const float> signal,
                  Rows<float> out, bool add = false);

}  // namespace myelo
