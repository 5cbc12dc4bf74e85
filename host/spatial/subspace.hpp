// Batched subspace algebra on a Device. Nothing here copies to the host.
#pragma once

#include "kernels/buffer.hpp"

namespace myelo {

// The eigenvectors of a * a', for each matrix a of a stack: the combinations of its rows, by size.
struct RowAxes {
  RowAxes(Device& device, Stack<const double> matrices);
  // The last `count` rows, which belong to the largest eigenvalues.
  Stack<double> leading(Index count) const {
    return vectors.stack().row_range(vectors.stack().rows - count, count);
  }

  Buffer<double> vectors;
  Buffer<double> values;
};

// Replaces the rows of each matrix by orthonormal ones with the same span. Directions with at most
// `tolerance` times the largest one's energy become rows of zeros.
void orthonormalise(Device& device, Stack<double> matrices, double tolerance);

// Each row of `windows` holds `count` windows end to end: a matrix A. Returns for each
// (1 + wanted) x count weights: first those of the mean window, then the leading left singular vectors
// of A less its mean window, by block Lanczos iteration. `wanted` must be below `count`.
Buffer<double> leading_window_weights(Device& device, Rows<const float> windows, Index count, Index wanted);

}  // namespace myelo
