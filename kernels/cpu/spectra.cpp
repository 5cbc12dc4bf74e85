// Computes the spectra of many autoregressive models on the CPU, and compares them with an observed spectrum.
// It works on one complex matrix at a time, which stays in the L1 cache.
#include <array>
#include <complex>
#include <numbers>

#include "kernels/cpu/cpu_device.hpp"
#include "kernels/models.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/spectra.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// A complex n x n matrix laid out for SIMD. Each row holds its real parts and then its imaginary parts, both
// padded to whole vectors.
class ComplexSquare {
 public:
  explicit ComplexSquare(Index n)
      : n_(n), width_(ceil_div(n, 8) * 8), memory_(width_ * (2 * width_ + 8) + 8), swaps_(n) {
    first_ = memory_.data() + (-reinterpret_cast<std::uintptr_t>(memory_.data()) / sizeof(double)) % 8;
  }

  // Sets the matrix to I + the sum over k of lags[k] * turns[k]. `lags` holds one real n x n matrix per lag,
  // and `turns` one complex factor per lag.
  void fill(const double* lags, std::span<const std::complex<double>> turns) const {
    for (Index i = 0; i < n_; ++i) {
      double* out = row(i);
      Index j = 0;
      for (; j + 4 * lanes <= n_; j += 4 * lanes) fill_vectors<4>(lags + i * n_ + j, turns, out + j);
      for (; j + lanes <= n_; j += lanes) fill_vectors<1>(lags + i * n_ + j, turns, out + j);
      for (; j < n_; ++j) {
        std::complex<double> sum = 0;
        for (Index k = 0; k < size_of(turns); ++k) sum += lags[(k * n_ + i) * n_ + j] * turns[k];
        out[j] = sum.real();
        out[width_ + j] = sum.imag();
      }
      out[i] += 1;
    }
  }

  // Inverts the matrix in place by Gauss-Jordan elimination. Rows are swapped only if another pivot is more
  // than four times as large. Memory stores limit the speed, so the columns are processed in panels of one
  // SIMD vector: all steps of a panel are done within it, and then applied to the other columns together.
  void invert() {
    for (Index panel = 0; panel < n_; panel += lanes) {
      for (Index k = panel; k < lesser(n_, panel + lanes); ++k) {
        take_pivot(k);
        eliminate(k, panel);
      }
      for (Index j = 0; j < n_; j += lanes) {
        if (j != panel) apply_panel(panel, j);
      }
    }
    for (Index k = n_ - 1; k >= 0; --k) {
      for (Index i = 0; swaps_[k] != k && i < n_; ++i) {
        std::swap(row(i)[k], row(i)[swaps_[k]]);
        std::swap(row(i)[width_ + k], row(i)[width_ + swaps_[k]]);
      }
    }
  }

  void tally(const double* __restrict centre, double* __restrict exceeded, double* __restrict errors) const {
    const Index n = n_;
    for (Index i = 0; i < n; ++i) {
      const double* __restrict own = row(i);
      for (Index j = 0; j < n; ++j)
        tally_value(own[j], own[width_ + j], centre + i * n + j, n * n, exceeded[i * n + j],
                    errors[i * n + j]);
    }
  }

 private:
  static constexpr HWY_CAPPED(double, 8) d{};
  static constexpr Index lanes = hn::MaxLanes(d);

  double* row(Index i) const { return first_ + i * (2 * width_ + 8); }

  template <int Count>
  void fill_vectors(const double* lags, std::span<const std::complex<double>> turns, double* out) const {
    std::array<decltype(hn::Zero(d)), Count> re;
    re.fill(hn::Zero(d));
    auto im = re;
    for (Index k = 0; k < size_of(turns); ++k) {
#pragma GCC unroll 4
      for (Index v = 0; v < Count; ++v) {
        const auto lag = hn::LoadU(d, lags + k * n_ * n_ + v * lanes);
        re[v] = hn::MulAdd(lag, hn::Set(d, turns[k].real()), re[v]);
        im[v] = hn::MulAdd(lag, hn::Set(d, turns[k].imag()), im[v]);
      }
    }
#pragma GCC unroll 4
    for (Index v = 0; v < Count; ++v) {
      hn::Store(re[v], d, out + v * lanes);
      hn::Store(im[v], d, out + width_ + v * lanes);
    }
  }

  void take_pivot(Index k) {
    const auto size = [&](Index i) {
      return row(i)[k] * row(i)[k] + row(i)[width_ + k] * row(i)[width_ + k];
    };
    const double bar = 16 * size(k);
    Index best = swaps_[k] = k;
    while (best < n_ && !(size(best) > bar)) ++best;
    if (best == n_) return;
    for (Index i = best; i < n_; ++i) best = size(i) > size(best) ? i : best;
    std::swap_ranges(row(k), row(k) + 2 * width_, row(swaps_[k] = best));
  }

  // Does elimination step k within the panel. Column k is first replaced by that of the identity matrix, so
  // that it ends up as column k of the inverse.
  void eliminate(Index k, Index panel) const {
    const Index width = width_;
    double* pivot = row(k) + panel;
    const Index lane = k - panel;
    const double scale = 1 / (pivot[lane] * pivot[lane] + pivot[width + lane] * pivot[width + lane]);
    const auto a = hn::Set(d, pivot[lane] * scale);
    const auto b = hn::Set(d, -pivot[width + lane] * scale);
    const auto here = hn::Eq(hn::Iota(d, 0), hn::Set(d, static_cast<double>(lane)));
    const auto old_re = hn::IfThenElse(here, hn::Set(d, 1), hn::Load(d, pivot));
    const auto old_im = hn::IfThenZeroElse(here, hn::Load(d, pivot + width));
    const auto pivot_re = hn::NegMulAdd(b, old_im, hn::Mul(a, old_re));
    const auto pivot_im = hn::MulAdd(b, old_re, hn::Mul(a, old_im));
    for (double *x = first_ + panel, *end = row(n_); x < end; x += 2 * width + 8) {
      const auto factor_re = hn::Set(d, x[lane]);
      const auto factor_im = hn::Set(d, x[width + lane]);
      const auto x_re = hn::IfThenZeroElse(here, hn::Load(d, x));
      const auto x_im = hn::IfThenZeroElse(here, hn::Load(d, x + width));
      hn::Store(hn::MulAdd(factor_im, pivot_im, hn::NegMulAdd(factor_re, pivot_re, x_re)), d, x);
      hn::Store(hn::NegMulAdd(factor_im, pivot_re, hn::NegMulAdd(factor_re, pivot_im, x_im)), d, x + width);
    }
    hn::Store(pivot_re, d, pivot);
    hn::Store(pivot_im, d, pivot + width);
  }

  // Applies the panel's elimination steps to the vector of columns that starts at `j`. The panel now holds
  // the coefficients with which rows panel, ..., panel + lanes - 1 contribute to each row.
  void apply_panel(Index panel, Index j) const {
    const Index width = width_;
    std::array<decltype(hn::Zero(d)), lanes> old_re;
    std::array<decltype(hn::Zero(d)), lanes> old_im;
#pragma GCC unroll 8
    for (Index k = 0; k < lanes; ++k) {
      double* x = row(panel + k) + j;
      old_re[k] = hn::Load(d, x);
      old_im[k] = hn::Load(d, x + width);
      hn::Store(hn::Zero(d), d, x);
      hn::Store(hn::Zero(d), d, x + width);
    }
    for (double *x = first_, *end = row(n_); x < end; x += 2 * width + 8) {
      auto re = hn::Load(d, x + j);
      auto im = hn::Load(d, x + width + j);
      auto other_re = hn::Zero(d);
      auto other_im = hn::Zero(d);
#pragma GCC unroll 8
      for (Index k = 0; k < lanes; ++k) {
        const auto a = hn::Set(d, x[panel + k]);
        const auto b = hn::Set(d, x[width + panel + k]);
        re = hn::MulAdd(a, old_re[k], re);
        im = hn::MulAdd(a, old_im[k], im);
        other_re = hn::MulAdd(b, old_im[k], other_re);
        other_im = hn::MulAdd(b, old_re[k], other_im);
      }
      hn::Store(hn::Sub(re, other_re), d, x + j);
      hn::Store(hn::Add(im, other_im), d, x + width + j);
    }
  }

  Index n_;
  Index width_;
  std::vector<double> memory_;

  std::vector<Index> swaps_;
  double* first_;
};

void tally_frequency(Rows<const double> models, double frequency, const double* centre, Index n,
                     double* exceeded, double* errors) {
  const Index plane = n * n;
  std::vector<std::complex<double>> turns(models.cols / plane);
  for (std::size_t k = 0; k < turns.size(); ++k)
    turns[k] = -std::polar(1.0, -2 * std::numbers::pi * frequency * static_cast<double>(k + 1));
  ComplexSquare square(n);
  for (Index r = 0; r < models.rows; ++r) {
    square.fill(models[r], turns);
    square.tally(centre, exceeded, errors);
    square.invert();
    square.tally(centre + 2 * plane, exceeded + plane, errors + plane);
  }
}

}  // namespace myelo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace myelo {

HWY_EXPORT(tally_frequency);

void CpuDevice::tally_spectra(Rows<const double> models, std::span<const double> frequencies,
                              Rows<const double> spectra, Rows<double> exceeded, Rows<double> errors) {
  if (!contract::tally_spectra(models, frequencies, spectra, exceeded, errors)) return;
  const Index at_once =
      greater(4, (Index{1} << 16) / greater(1, models.cols));  // this many models fit in the L2 cache
  for (Index first = 0; first < models.rows; first += at_once) {
    parallel(spectra.rows, [&](Index f) {
      HWY_DYNAMIC_DISPATCH(tally_frequency)
      (models.row_range(first, lesser(at_once, models.rows - first)), frequencies[f], spectra[f],
       ModelSpectrum::channels(spectra.cols), exceeded[f], errors[f]);
    });
  }
}

}  // namespace myelo
#endif
