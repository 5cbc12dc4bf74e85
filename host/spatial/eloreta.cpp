#include "host/spatial/eloreta.hpp"

#include "host/support/error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"

namespace myelo {

Matrix eloreta_filters(Device& device, Matrix gains, Index orientations, double regularisation) {
  const Index n = gains.cols;
  const Index sources = gains.rows / orientations;
  const Matrix centring = Matrix::identity(n).add(Matrix(n, n, 1), -1 / static_cast<double>(n));
  gains = gains * centring;
  if (!(inner(gains, gains) > 0)) fail("the lead field is the same at all channels; check it");
  const Buffer<double> fields = upload(device, gains);
  const Buffer<double> weighted = upload(device, gains);  // inverse source weights times the lead field
  const Buffer<double> white(device, gains.rows, n);
  const Buffer<double> whitener(device, n, n);  // the whitener of the modelled channel covariance
  const Buffer<double> spectrum(device, 1, n);
  const Buffer<double> axes(device, sources, orientations, orientations);
  const Buffer<double> scaled(device, sources, orientations, orientations);
  const Buffer<double> inverse(device, sources, orientations, orientations);
  const Buffer<double> values(device, sources, orientations);
  const Stack<double> each_white = stacked(white.rows(), sources);
  std::vector<double> before(gains.rows);
  for (int round = 0; round < 200; ++round) {
    check_interrupt();
    device.multiply(fields.stack(), weighted.stack(), whitener.stack(), {.transpose_a = true});
    Matrix model = download_matrix(device, whitener.rows());
    model.add(centring, regularisation * inner(model, Matrix::identity(n)) / static_cast<double>(n));
    transfer<double>(device, Direction::upload, {model.values.data(), n, n, n}, whitener.rows());
    device.eigen_symmetric(whitener.stack(), spectrum.rows());
    device.whiten(whitener.stack(), spectrum.rows(), 1e-12);
    device.multiply(fields.stack(), whitener.stack(), white.stack(), {.transpose_b = true});
    // A source's weight is the matrix square root of W * W', where W is its whitened lead field (orientations
    // x channels).
    device.multiply(each_white, each_white, axes.stack(), {.transpose_b = true});
    device.eigen_symmetric(axes.stack(), values.rows());
    transfer(device, Direction::within, axes.rows(), scaled.rows());
    device.whiten(scaled.stack(), values.rows(), 1e-12);
    device.multiply(scaled.stack(), axes.stack(), inverse.stack(), {.transpose_a = true});
    device.multiply(inverse.stack(), stacked(fields.rows(), sources), stacked(weighted.rows(), sources), {});
    const std::vector<double> now = download(device, values.rows());
    double change = 0;
    for (Index i = 0; i < gains.rows; ++i)
      change =
          std::fmax(change, std::abs(now[i] - before[i]) / now[(i / orientations + 1) * orientations - 1]);
    if (change < 1e-7) break;
    before = now;
  }
  device.multiply(weighted.stack(), whitener.stack(), white.stack(), {.transpose_b = true});
  device.multiply(white.stack(), whitener.stack(), weighted.stack(), {});
  return download_matrix(device, weighted.rows());
}

std::vector<double> source_strengths(const Matrix& filters, Index orientations,
                                     const std::vector<double>& voltages) {
  const Matrix parts = filters * Matrix(filters.cols, 1, voltages);
  std::vector<double> strengths(filters.rows / orientations);
  for (Index i = 0; i < filters.rows; ++i)
    strengths[i / orientations] = std::hypot(strengths[i / orientations], parts[i][0]);
  return strengths;
}

}  // namespace myelo
