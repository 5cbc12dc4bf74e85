#include "host/spatial/cca.hpp"

#include <algorithm>
#include <cmath>
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// Writes the channels' covariance in the single trials to `total`, and to `evoked` their covariance if every
// trial is replaced by the average. Both are taken about the mean over all samples.
void covariances(Device& device, Rows<const float> signal, Windows windows, Stack<double> total,
                 Stack<double> evoked) {
  const auto trials = static_cast<double>(windows.count());
  const auto length = static_cast<double>(windows.length);
  const double scale = 1 / (trials * length - 1);
  const Buffer<double> average = mean_window(device, signal, windows);
  const Stack<double> matrix = as_stack(average.rows());
  const Buffer<double> ones = upload(device, std::vector<double>(windows.length, 1), 1, windows.length);
  const Buffer<double> level(device, signal.rows, 1);
  device.multiply(matrix, ones.stack(), level.stack(), {.transpose_b = true, .alpha = 1 / length});
  device.multiply(level.stack(), ones.stack(), matrix, {.alpha = -1, .beta = 1});
  device.multiply(matrix, matrix, evoked, {.transpose_b = true, .alpha = trials * scale});
  cross_products(device, signal, windows, total);
  device.multiply(level.stack(), level.stack(), total,
                  {.transpose_b = true, .alpha = -trials * length * scale, .beta = scale});
}

// Builds a fit from the eigensolver's output. Its components come in ascending order and are zero beyond the
// rank, so this reverses them, drops the zero ones and fixes their signs.
CcaFit ordered_fit(Index channels, const double* values, const double* filters, const double* patterns) {
  CcaFit fit;
  fit.channels = channels;
  for (Index k = channels - 1; k >= 0; --k) {
    const double* filter = filters + k * channels;
    const double* pattern = patterns + k * channels;
    double variance = 0;
    for (Index c = 0; c < channels; ++c) variance += filter[c] * pattern[c];
    if (variance < 0.5) continue;
    const double sign = largest_in_size({pattern, pattern + channels}) < 0 ? -1 : 1;
    for (Index c = 0; c < channels; ++c) {
      fit.filters.push_back(sign * filter[c]);
      fit.patterns.push_back(sign * pattern[c]);
    }
    fit.correlations.push_back(std::sqrt(std::clamp(values[k] - 1, 0.0, 1.0)));
    ++fit.rank;
  }
  return fit;
}

}  // namespace

void cross_products(Device& device, Rows<const float> signal, Windows windows, Stack<double> out) {
  const Index at_once =
      std::clamp((Index{1} << 18) / (signal.rows * windows.length), Index{1}, windows.count());
  const Buffer<float> narrow(device, signal.rows, at_once * windows.length);
  const Buffer<double> wide(device, signal.rows, at_once * windows.length);
  for (Index first = 0; first < windows.count(); first += at_once) {
    const Windows part{windows.starts.subspan(first, lesser(at_once, windows.count() - first)),
                       windows.length};
    const Range used{0, part.count() * part.length};
    device.gather_windows(signal, part, 1, {}, narrow.rows().col_range(used));
    device.widen(narrow.rows().col_range(used), wide.rows().col_range(used));
    const Stack<double> x = as_stack(wide.rows().col_range(used));
    device.multiply(x, x, out, {.transpose_b = true, .beta = first == 0 ? 0.0 : 1.0});
  }
}

PrincipalAxes principal_axes(Device& device, Rows<const float> signal, RankRule rule) {
  const Index n = signal.rows;
  const Index piece = lesser(signal.cols, 2048);
  const Buffer<double> wide(device, n, piece);
  const Buffer<double> products(device, n, n);
  for (Index first = 0; first < signal.cols; first += piece) {
    const Rows<double> x = wide.rows().col_range(0, lesser(piece, signal.cols - first));
    device.widen(signal.col_range(first, x.cols), x);
    device.multiply(
        as_stack(x), as_stack(x), products.stack(),
        {.transpose_b = true, .alpha = 1 / static_cast<double>(signal.cols), .beta = first == 0 ? 0.0 : 1.0});
  }
  const Buffer<double> values(device, 1, n);
  device.eigen_symmetric(products.stack(), values.rows());
  const std::vector<double> ascending = download(device, values.rows());
  const Matrix vectors(n, n, download(device, products.rows()));
  PrincipalAxes axes{Matrix(0, n), {}};
  const Index rank = signal_rank(ascending, rule);
  for (Index k = n - 1; k >= n - rank; --k) {
    axes.vectors.append_row(vectors.row(k));
    if (largest_in_size(vectors.row(k)) < 0)  // the same sign on every device
      std::for_each_n(axes.vectors[n - 1 - k], n, [](double& value) { value = -value; });
    axes.variances.push_back(ascending[k]);
  }
  return axes;
}

Buffer<double> mean_window(Device& device, Rows<const float> signal, Windows windows) {
  const std::vector<double> shares(windows.count(), 1 / static_cast<double>(windows.count()));
  Buffer<double> average(device, signal.rows, 1, windows.length);
  device.sum_windows(signal, windows, upload(device, shares, 1, windows.count()).stack(), average.stack());
  return average;
}

void mix_channels(Device& device, const std::vector<double>& weights, Rows<const float> signal,
                  Rows<float> out, bool add) {
  const Buffer<float> matrix =
      upload(device, std::vector<float>(weights.begin(), weights.end()), out.rows, signal.rows);
  device.multiply(matrix.stack(), as_stack(signal), as_stack(out), {.beta = add ? 1.0 : 0.0});
}

std::vector<CcaFit> fit_cca(Device& device, Rows<const float> signal, const std::vector<Windows>& training,
                            RankRule rule) {
  const Index count = size_of(training);
  const Index n = signal.rows;
  const auto square = [&] { return Buffer<double>(device, count, n, n); };
  const Buffer<double> total = square();
  const Buffer<double> evoked = square();
  for (Index i = 0; i < count; ++i)
    covariances(device, signal, training[i], total.stack().matrix_range(i, 1),
                evoked.stack().matrix_range(i, 1));

  const Buffer<double> whitener = square();
  const Buffer<double> values(device, count, n);
  transfer(device, Direction::within, total.rows(), whitener.rows());
  device.eigen_symmetric(whitener.stack(), values.rows());
  Matrix variances(count, n, download(device, values.rows()));
  for (Index i = 0; i < count; ++i) std::fill_n(variances[i], n - signal_rank(variances.row(i), rule), 0.0);
  device.whiten(whitener.stack(), upload(device, variances.values, count, n).rows(), rank_tolerance);

  // Whitening evoked + total gives eigenvalues of 1 + r^2 within the rank and 0 outside it, where r is the
  // canonical correlation. So components never mix with the null space, even where r is 0.
  const Buffer<double> half = square();
  const Buffer<double> rotation = square();
  device.multiply(whitener.stack(), evoked.stack(), half.stack(), {});
  device.multiply(whitener.stack(), total.stack(), half.stack(), {.beta = 1});
  device.multiply(half.stack(), whitener.stack(), rotation.stack(), {.transpose_b = true});
  device.eigen_symmetric(rotation.stack(), values.rows());
  const Buffer<double> filters = square();
  const Buffer<double> patterns = square();
  device.multiply(rotation.stack(), whitener.stack(), filters.stack(), {});
  device.multiply(filters.stack(), total.stack(), patterns.stack(), {});

  const std::vector<double> all_values = download(device, values.rows());
  const std::vector<double> all_filters = download(device, filters.rows());
  const std::vector<double> all_patterns = download(device, patterns.rows());
  std::vector<CcaFit> fits;
  fits.reserve(count);
  for (Index i = 0; i < count; ++i)
    fits.push_back(ordered_fit(n, &all_values[i * n], &all_filters[i * n * n], &all_patterns[i * n * n]));
  return fits;
}

}  // namespace myelo
