// Principal axes and orthonormal bases for many small matrices at once. Everything stays on the Device,
// without copies to the host.
#pragma once

#include "kernels/buffer.hpp"

namespace myelo {

// The eigenvectors (as rows) and ascending eigenvalues of a * a', for each matrix a of a stack. An
// eigenvector holds the weights that combine the rows of a into one principal component.
struct RowAxes {
  RowAxes(Device& device, Stack<const double> matrices);
  // The eigenvectors of the `count` largest eigenvalues, in ascending order.
  Stack<double> leading(Index count) const {
    return vectors.stack().row_range(vectors.stack().rows - count, count);
  }

  Buffer<double> vectors;
  Buffer<double> values;
};

// Replaces the rows of each matrix by orthonormal ones with the same span. Directions with at most
// `tolerance` times the largest one's energy become rows of zeros.
void orthonormalise(Device& device, Stack<double> matrices, double tolerance);

// A PCA over windows, for each row. A row of `windows` holds `count` windows end to end, read as a matrix A
// of count x length. The result has (1 + wanted) x count weights for each row: first the weights that give
// the mean window, then the leading left singular vectors of A minus its mean window. They are found by block
// Lanczos iteration. `wanted` must be below `count`.
Buffer<double> leading_window_weights(Device& device, Rows<const float> windows, Index count, Index wanted);

}  // namespace myelo
