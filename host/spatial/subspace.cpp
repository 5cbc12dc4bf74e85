#include "host/spatial/subspace.hpp"

#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// The number of Lanczos steps is fixed. A convergence test would have to wait for the device, and would make
// a row's result depend on the other rows in its batch.
constexpr Index lanczos_blocks = 6;

// Fills the first row of every matrix with `value`.
void set_first_rows(Device& device, Stack<double> matrices, double value) {
  const std::vector<double> values(matrices.count * matrices.cols, value);
  transfer<double>(device, Direction::upload, {values.data(), matrices.count, matrices.cols, matrices.cols},
                   flat(matrices.row_range(0, 1)));
}

// Makes `block` orthonormal, and orthogonal to `earlier`. The second round corrects the rounding errors of
// the first.
void extend_basis(Device& device, Stack<const double> earlier, Stack<double> block) {
  const Buffer<double> overlap(device, block.count, block.rows, earlier.rows);
  for (int round = 0; round < 2; ++round) {
    device.multiply(block, earlier, overlap.stack(), {.transpose_b = true});
    device.multiply(overlap.stack(), earlier, block, {.alpha = -1, .beta = 1});
    orthonormalise(device, block, 1e-15);
  }
}

}  // namespace

RowAxes::RowAxes(Device& device, Stack<const double> matrices)
    : vectors(device, matrices.count, matrices.rows, matrices.rows),
      values(device, matrices.count, matrices.rows) {
  device.multiply(matrices, matrices, vectors.stack(), {.transpose_b = true});
  device.eigen_symmetric(vectors.stack(), values.rows());
}

void orthonormalise(Device& device, Stack<double> matrices, double tolerance) {
  const RowAxes axes(device, matrices);
  device.whiten(axes.vectors.stack(), axes.values.rows(), tolerance);
  const Buffer<double> result(device, matrices.count, matrices.rows, matrices.cols);
  device.multiply(axes.vectors.stack(), matrices, result.stack(), {});
  transfer(device, Direction::within, flat(result.stack()), flat(matrices));
}

Buffer<double> leading_window_weights(Device& device, Rows<const float> windows, Index count, Index wanted) {
  const Index rows = windows.rows;
  const std::vector<Index> starts = multiples(count, windows.cols / count);
  const Windows layout{starts, windows.cols / count};
  // With few windows, one block spans them all and the answer is exact.
  const bool whole = count - 1 <= lanczos_blocks * wanted;
  const Index block = whole ? count - 1 : wanted;
  const Index size = whole ? block : lanczos_blocks * block;

  // Row 0 is constant. Keeping the others orthogonal to it removes the mean window.
  const Buffer<double> basis(device, rows, 1 + size, count);
  const Buffer<double> images(device, rows, size, layout.length);
  set_first_rows(device, basis.stack(), 1 / std::sqrt(static_cast<double>(count)));
  const Buffer<double> start(device, block, count);
  const Buffer<double> one = upload(device, std::vector<double>(rows, 1), rows, 1);
  device.draw({Distribution::normal}, start.rows());
  device.multiply(one.stack(), as_stack(flat(start.stack())),
                  as_stack(flat(basis.stack().row_range(1, block))), {});
  for (Index done = 0; done < size; done += block) {
    const Stack<double> next = basis.stack().row_range(1 + done, block);
    if (done > 0)
      device.project_windows(windows, layout, images.stack().row_range(done - block, block), next);
    extend_basis(device, basis.stack().row_range(0, 1 + done), next);
    device.sum_windows(windows, layout, next, images.stack().row_range(done, block));
  }

  const RowAxes ritz(device, images.stack());
  Buffer<double> weights(device, rows, 1 + wanted, count);
  set_first_rows(device, weights.stack(), 1 / static_cast<double>(count));
  device.multiply(ritz.leading(wanted), basis.stack().row_range(1, size),
                  weights.stack().row_range(1, wanted), {});
  return weights;
}

}  // namespace myelo
