#include "host/stats/detection.hpp"

#include "host/spatial/cca.hpp"
#include "host/support/numeric.hpp"
#include "host/support/random_streams.hpp"

namespace myelo {
namespace {

// The share of random sign flips whose statistic reaches the observed one, counting the data as one flip.
// statistic(sums, flip) gets the signed sums over the trials, as rows x flips x samples.
template <class Statistic>
double p_value(Device& device, Rows<const float> signal, Windows trials, SignFlips flips,
               const Statistic& statistic) {
  const auto evaluate = [&](Stack<const double> signs) {
    const Buffer<double> sums(device, signal.rows, signs.rows, trials.length);
    device.sum_windows(signal, trials, signs, sums.stack());
    const std::vector<double> host = download(device, sums.rows());
    Stack<const double> view = sums.stack();
    view.data = host.data();
    std::vector<double> values(signs.rows);
    for (Index flip = 0; flip < signs.rows; ++flip) values[flip] = statistic(view, flip);
    return values;
  };
  const Index count = trials.count();
  const double observed = evaluate(upload(device, std::vector<double>(count, 1), 1, count).stack())[0];
  const Index at_once =
      std::clamp((Index{1} << 18) / greater(count, signal.rows * trials.length), Index{1}, flips.count);
  const Buffer<double> signs(device, at_once, count);
  Index as_large = 1;
  for (Index done = 0; done < flips.count; done += at_once) {
    const Rows<double> part = signs.rows().row_range(0, lesser(at_once, flips.count - done));
    device.draw({Distribution::sign, flips.seed, random_stream::peak_sign_flips, done * count}, part);
    for (const double value : evaluate(as_stack(part))) as_large += value >= observed ? 1 : 0;
  }
  return static_cast<double>(as_large) / static_cast<double>(flips.count + 1);
}

}  // namespace

double peak_p_value(Device& device, Rows<const float> signal, Windows trials, int polarity, SignFlips flips) {
  // Flipping signs does not change a sum of squares, and t rises with sum / sqrt(sum of squares). So that
  // ratio can stand in for t.
  const Buffer<float> gathered(device, signal.rows, trials.count() * trials.length);
  device.gather_windows(signal, trials, 1, {}, gathered.rows());
  const std::vector<float> values = download(device, gathered.rows());
  std::vector<double> scales(signal.rows * trials.length);
  for (Index window = 0; window < signal.rows * trials.count(); ++window) {
    const float* x = &values[window * trials.length];
    for (Index t = 0; t < trials.length; ++t)
      scales[window / trials.count() * trials.length + t] += static_cast<double>(x[t]) * x[t];
  }
  for (double& scale : scales) scale = scale > 0 ? polarity / std::sqrt(scale) : 0;
  return p_value(device, signal, trials, flips, [&](Stack<const double> sums, Index flip) {
    double largest = -HUGE_VAL;
    for (Index row = 0; row < sums.count; ++row) {
      for (Index t = 0; t < sums.cols; ++t)
        largest = std::max(largest, scales[row * sums.cols + t] * sums[row][flip][t]);
    }
    return largest;
  });
}

double paired_p_value(Device& device, const std::vector<double>& differences, SignFlips flips) {
  const Index count = size_of(differences);
  if (count < 2) return NAN;
  const Buffer<double> signs = participant_signs(device, count, flips, 1);
  const Buffer<double> sums(device, signs.rows().rows, 1);
  device.multiply(as_stack(signs.rows()), upload(device, differences, count, 1).stack(), sums.stack(), {});
  const std::vector<double> all = download(device, sums.rows());
  const auto as_large = std::count_if(
      all.begin(), all.end(), [&](double sum) { return std::abs(sum) >= std::abs(all[0]) * (1 - 1e-9); });
  return static_cast<double>(as_large) / static_cast<double>(all.size());
}

Index different_flips(Index participants, SignFlips flips) {
  return participants > 30 ? flips.count : lesser(flips.count, Index{1} << (participants - 1));
}

Buffer<double> participant_signs(Device& device, Index participants, SignFlips flips, Index per_matrix) {
  const Index count = different_flips(participants, flips);
  const bool all = participants <= 30 && count == Index{1} << (participants - 1);
  const Index matrices = ceil_div(count, per_matrix);
  std::vector<double> signs(matrices * per_matrix * participants, 1);
  for (Index at = 0; all && at < size_of(signs); ++at)
    signs[at] = (at / participants >> (at % participants) & 1) == 1 ? -1 : 1;
  Buffer<double> buffer = upload(device, signs, matrices, per_matrix, participants);
  if (!all)
    device.draw({Distribution::sign, flips.seed, random_stream::filter_sign_flips},
                buffer.rows().row_range(1, matrices * per_matrix - 1));
  return buffer;
}

double filtered_p_value(Device& device, Rows<const float> signal, Windows trials, SignFlips flips) {
  constexpr Index times = 16;  // pool to about this many times, as few of them are independent
  const Index n = signal.rows;
  const Index pool = greater(1, trials.length / times);
  const std::vector<Index> starts = multiples(trials.count(), trials.length / pool);
  const Windows pooled{starts, trials.length / pool};
  const Buffer<float> means(device, n, pooled.count() * pooled.length);
  device.gather_windows(signal, trials, pool, {}, means.rows());

  // The cross-products are not centred, so sign flips do not change them, and one whitening serves every
  // flip.
  const Buffer<double> whitener(device, n, n);
  const Buffer<double> values(device, 1, n);
  cross_products(device, means.rows(), pooled, whitener.stack());
  device.eigen_symmetric(whitener.stack(), values.rows());
  device.whiten(whitener.stack(), values.rows(), rank_tolerance);
  const Buffer<float> white(device, n, means.rows().cols);
  mix_channels(device, download(device, whitener.rows()), means.rows(), white.rows());
  return p_value(device, white.rows(), pooled, flips, [&](Stack<const double> sums, Index flip) {
    double largest = 0;
    for (Index t = 0; t < sums.cols; ++t) {
      double energy = 0;
      for (Index c = 0; c < n; ++c) energy += sums[c][flip][t] * sums[c][flip][t];
      largest = std::max(largest, energy);
    }
    return largest;
  });
}

}  // namespace myelo
