// PCA-OBS on planted beats: its drift filter, its basis, and where it writes its fits.
#include <gtest/gtest.h>

#include <numeric>

#include "host/cardiac/obs.hpp"
#include "host/signal/design.hpp"
#include "host/support/error.hpp"
#include "kernels/buffer.hpp"
#include "kernels/checks/reference.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(Methods, DriftFilterHasTheAuthorsCentreTap) {
  EXPECT_NEAR(1 - drift_taps(*device_, 1000)[3000], 0.99870095, 5e-9);  // as many digits as are known
}

// The variance of the beats that `basis` explains, as a share of what the basis from a full SVD explains.
double share_of_full_svd(const Floats& x, Windows windows, const std::vector<double>& basis,
                         Index components) {
  ReferenceDevice plain;
  const Index n = windows.count();
  const Index length = windows.length;
  std::vector<double> beats;
  std::vector<double> average(length);
  for (const Index start : windows.starts) {
    const double level = mean(std::span(&x[start], length));
    for (Index t = 0; t < length; ++t)
      average[t] += beats.emplace_back(x[start + t] - level) / static_cast<double>(n);
  }
  for (Index at = 0; at < n * length; ++at) beats[at] -= average[at % length];
  const Buffer<double> matrix = upload(plain, beats, n, length);
  const Buffer<double> gram(plain, n, n);
  const Buffer<double> values(plain, 1, n);
  plain.multiply(matrix.stack(), matrix.stack(), gram.stack(), {.transpose_b = true});
  plain.eigen_symmetric(gram.stack(), values.rows());

  // The exact basis, with the mean beat made orthogonal to the leading singular vectors.
  const Buffer<double> exact(plain, components + 1, length);
  plain.whiten(gram.stack(), values.rows(), 1e-12);
  plain.multiply(gram.stack().row_range(n - components, components), matrix.stack(),
                 exact.stack().row_range(0, components), {});
  for (Index k = 0; k < components; ++k) {
    const double overlap = std::inner_product(average.begin(), average.end(), exact.rows()[k], 0.0);
    for (Index t = 0; t < length; ++t) average[t] -= overlap * exact.rows()[k][t];
  }
  const double norm = std::sqrt(std::inner_product(average.begin(), average.end(), average.begin(), 0.0));
  for (Index t = 0; t < length; ++t) exact.rows()[components][t] = average[t] / norm;
  const auto explained = [&](const Buffer<double>& shapes) {
    const Buffer<double> scores(plain, n, components + 1);
    plain.multiply(matrix.stack(), shapes.stack(), scores.stack(), {.transpose_b = true});
    return std::inner_product(scores.data(), scores.data() + n * (components + 1), scores.data(), 0.0);
  };
  return explained(upload(plain, basis, components + 1, length)) / explained(exact);
}

TEST_F(Methods, ObsBasisExplainsWhatAFullSvdDoes) {
  for (const auto& [rate_hz, noise_uv] :
       {std::pair{1000.0, 3.0}, {1000.0, 30.0}, {10'000.0, 3.0}, {10'000.0, 0.01}}) {
    std::vector<Index> peaks;
    const Floats x = heartbeats(rate_hz, noise_uv, peaks);
    const Obs obs(*device_, peaks, {{0, size_of(x)}}, rate_hz, {.components = 4});
    const std::vector<double> basis =
        download(*device_, obs.basis(upload(*device_, x, 1, size_of(x)).rows()).rows());
    const double share = share_of_full_svd(x, obs.training_windows(), basis, 4);
    EXPECT_GE(share, 0.999) << rate_hz << " Hz, noise " << noise_uv;
    EXPECT_LE(share, 1.001);  // more would mean that the basis is not orthonormal
  }
}

TEST_F(Methods, ObsWritesItsFitInTheRightPlace) {
  std::vector<Index> peaks;
  const Floats x = heartbeats(1000, 0, peaks);
  const Buffer<float> signal = upload(*device_, x, 1, size_of(x));
  Obs(*device_, peaks, {{0, size_of(x)}}, 1000, {4}).remove(signal.rows(), 1);
  const Floats left = download(*device_, signal.rows());
  // A fit one sample off would leave the beat's slope: 45 µV.
  EXPECT_LT(*std::max_element(left.begin(), left.end()) - *std::min_element(left.begin(), left.end()), 1);
}

TEST_F(Methods, ObsLeavesAFlatChannelAndCountsBeatsAtTheEnds) {
  const Buffer<float> signal = upload(*device_, Floats(20'000), 1, 20'000);
  const Obs obs(*device_, shifted(multiples(20, 1000), 100), {{0, 10'200}, {10'200, 20'000}}, 1000,
                {.published = true});
  obs.remove(signal.rows(), 1);
  EXPECT_EQ(download(*device_, signal.rows()), Floats(20'000));
  EXPECT_EQ(obs.beats_left(), 2);
  EXPECT_THROW(Obs(*device_, multiples(6, 1000), {{0, 20'000}}, 1000, {4}), DataError);
}

TEST_F(Methods, SeamlessLayoutTilesEachStretchWithoutAStep) {
  for (int round = 0; round < 200; ++round) {
    const Index join = 3000 + static_cast<Index>(random_() % 3000);
    const std::vector<Range> stretches{{0, join}, {join, join + 2}, {join + 2, 12'000}};
    std::vector<Index> peaks;
    for (auto at = static_cast<Index>(random_() % 1500); at < 12'000;
         at += 1 + static_cast<Index>(random_() % 1400))
      peaks.push_back(at);
    const BeatLayout layout = seamless_layout(peaks, stretches, 1000);
    EXPECT_EQ(std::count(layout.beat_in.begin(), layout.beat_in.end(), 1) + layout.beats_left,
              size_of(peaks));
    const auto is_end = [&](Index at) { return at == 0 || at == join || at == join + 2 || at == 12'000; };
    for (std::size_t i = 0; i < layout.pieces.size(); ++i) {
      const Piece& piece = layout.pieces[i];
      ASSERT_GE(piece.written.size(), 2);
      ASSERT_TRUE(piece.written.first >= piece.start && piece.written.end <= piece.start + layout.length);
      const bool follows = i > 0 && layout.pieces[i - 1].bridged;
      EXPECT_TRUE(follows ? layout.pieces[i - 1].written.end <= piece.written.first
                          : is_end(piece.written.first))
          << round;
      EXPECT_TRUE(piece.bridged || is_end(piece.written.end)) << round;
    }
  }
}

}  // namespace
}  // namespace myelo
