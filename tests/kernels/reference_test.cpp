// The reference itself, on cases worked by hand.
#include "kernels/checks/reference.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "kernels/buffer.hpp"
#include "kernels/checks/checks.hpp"

namespace myelo {
namespace {

using Floats = std::vector<float>;
using Doubles = std::vector<double>;

class Reference : public testing::Test {
 protected:
  Buffer<float> row(const Floats& values) { return upload(device_, values, 1, size_of(values)); }
  template <class T>
  std::vector<T> values(const Buffer<T>& buffer) {
    return download(device_, buffer.rows());
  }

  ReferenceDevice device_;
};

TEST_F(Reference, DecodesSigned24BitSamplesInEitherOrder) {
  for (const bool big_endian : {false, true}) {
    const std::array bytes{std::byte{0xfe}, std::byte{0xff}, std::byte{0xff}};
    const RawSource source{SampleType::int24,
                           big_endian,
                           1,
                           {{0, 0.5, 10}},
                           [&](Range /*samples*/, Range /*rows*/, std::byte* block) {
                             std::copy(bytes.begin(), bytes.end(), block);
                           }};
    const Buffer<float> out = row({0});
    device_.decode(source, 0, out.rows());
    EXPECT_EQ(values(out)[0], (big_endian ? -65537 : -2) * 0.5 + 10);
  }
}

TEST_F(Reference, BridgesByPchipLineOrHolding) {
  // Flat on both sides, so the slopes are 0 and pchip is 3 s^2 - 2 s^3.
  const Buffer<float> cubic = row({0, 0, 9, 9, 9, 32, 32});
  device_.bridge(cubic.rows(), std::array{Gap{1, 5}}, Interpolation::pchip);
  EXPECT_EQ(values(cubic), (Floats{0, 0, 5, 16, 27, 32, 32}));
  const Buffer<float> line = row({9, 1, 2, 9, 9, 8, 9});
  device_.bridge(line.rows(), std::array{Gap{-1, 1}, Gap{2, 5}}, Interpolation::linear);
  EXPECT_EQ(values(line), (Floats{1, 1, 2, 4, 6, 8, 9}));
}

TEST_F(Reference, ResamplesWithHeldEdges) {
  const Buffer<float> out = row(Floats(6));
  device_.resample(row({2, 4, 8}).rows(), {2, 1, {0.5, 1, 0.5}}, 0, out.rows());
  EXPECT_EQ(values(out), (Floats{2, 3, 4, 6, 8, 8}));
}

TEST_F(Reference, FiltersBothWays) {
  const Buffer<float> impulse = row({0, 0, 4, 0, 0});
  device_.filter_zero_phase(impulse.rows(), std::array{Section{0.5, 0.5, 0, 0, 0}}, 1);
  EXPECT_EQ(values(impulse), (Floats{0, 1, 2, 1, 0}));
}

TEST_F(Reference, SummarisesBlocks) {
  const Buffer<float> signal = row({1, 3, 10, 20, 7});
  const Buffer<float> means = row(Floats(3));
  const Buffer<float> deviations = row(Floats(3));
  device_.block_moments(signal.rows(), 2, means.rows(), deviations.rows());
  EXPECT_EQ(values(means), (Floats{2, 15, 7}));
  EXPECT_EQ(values(deviations), (Floats{1, 5, 0}));
  EXPECT_EQ(device_.row_medians(signal.rows().col_range(0, 4)), Floats{6.5});
  EXPECT_EQ(device_.find_excursions(signal.rows(), 3, 3), (std::vector<Excursion>{{0, {2, 3}}, {0, {3, 5}}}));
  device_.subtract_trend(signal.rows(), row({0, 4, 4}).rows(), 2, signal.rows());
  EXPECT_EQ(values(signal), (Floats{1, 2, 7, 16, 3}));
}

TEST_F(Reference, WorksOnWindows) {
  const Buffer<float> signal = row({1, 2, 4, 8, 16});
  const std::vector<Index> starts{1, 3};
  const Buffer<float> gathered = row(Floats(2));
  device_.gather_windows(signal.rows(), {starts, 2}, 2, {-1, 0}, gathered.rows());
  EXPECT_EQ(values(gathered), (Floats{2, 8}));
  const Buffer<double> weights = upload<double>(device_, {1, -1}, 1, 2);
  const Buffer<double> out(device_, 1, 2);
  device_.sum_windows(signal.rows(), {starts, 2}, weights.stack(), out.stack());
  EXPECT_EQ(values(out), (Doubles{-6, -12}));
  device_.project_windows(signal.rows(), {starts, 2}, weights.stack(), out.stack());
  EXPECT_EQ(values(out), (Doubles{-2, -8}));
  device_.subtract_fits(signal.rows(), std::array{Piece{0, {0, 2}, true}, Piece{3, {3, 5}}},
                        upload<double>(device_, {1, 1}, 1, 2).stack(),
                        upload<double>(device_, {1, 3}, 1, 2).stack());
  EXPECT_EQ(values(signal), (Floats{0, 1, 2, 5, 13}));
}

TEST_F(Reference, DoesSmallAlgebra) {
  const Buffer<double> matrix = upload<double>(device_, {5, 4, 4, 5}, 2, 2);
  const Buffer<double> product = upload<double>(device_, {1, 1}, 1, 2);
  device_.multiply(upload<double>(device_, {1, 2}, 2, 1).stack(), matrix.stack(), product.stack(),
                   {.transpose_a = true, .alpha = 2, .beta = -1});
  EXPECT_EQ(values(product), (Doubles{25, 27}));
  const Buffer<double> eigenvalues(device_, 1, 2);
  device_.eigen_symmetric(matrix.stack(), eigenvalues.rows());
  EXPECT_LE(relative_error(values(eigenvalues), {1, 9}), 1e-15);
  device_.whiten(matrix.stack(), eigenvalues.rows(), 0.2);
  const double entry = std::copysign(std::sqrt(0.5) / 3, values(matrix)[2]);
  EXPECT_LE(relative_error(values(matrix), {0, 0, entry, entry}), 1e-15);
  const Buffer<double> side = upload<double>(device_, {13, 14}, 1, 2);
  device_.solve_cholesky(upload<double>(device_, {5, 4, 4, 5}, 2, 2).stack(), side.stack());
  EXPECT_LE(relative_error(values(side), {1, 2}), 1e-15);
}

TEST_F(Reference, Transforms) {
  const Buffer<float> out = row(Floats(6));
  device_.real_fft(row({1, 2, 3, 4}).rows(), out.rows());
  const Floats got = values(out);
  EXPECT_LE(relative_error({got.begin(), got.end()}, {10, 0, -2, 2, -2, 0}), 1e-15);
}

TEST_F(Reference, DrawsPhilox) {
  // Philox4x32-10 of a zero counter and key begins 6627e8d5 e169c58d (Salmon et al. 2011, known answers).
  const Buffer<double> many(device_, 1, 100'000);
  device_.draw({Distribution::uniform}, many.rows());
  EXPECT_EQ(values(many)[0], (0x6627e8d5e169c + 0.5) * 0x1p-52);
  device_.draw({Distribution::normal, 3}, many.rows());
  double beyond = 0;
  for (const double value : values(many)) beyond += value > 1.959964 ? 1 : 0;
  EXPECT_NEAR(beyond, 2500, 200);  // four binomial deviations
}

TEST_F(Reference, IsComparedByAnErrorThatCannotBeFooled) {
  EXPECT_EQ(relative_error({3, 5}, {3, 3}), 2.0 / 3);
  EXPECT_TRUE(std::isinf(relative_error({NAN}, {1})));
  EXPECT_TRUE(std::isinf(relative_error({1}, {1, 1})));
}

}  // namespace
}  // namespace myelo
