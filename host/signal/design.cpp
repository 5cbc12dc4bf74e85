#include "host/signal/design.hpp"

#include <complex>
#include <numbers>
#include <numeric>

#include "host/support/error.hpp"
#include "kernels/buffer.hpp"

namespace myelo {
namespace {

using Complex = std::complex<double>;
using std::numbers::pi;

double sinc(double x) { return x == 0 ? 1 : std::sin(pi * x) / (pi * x); }

// The digital second-order section with the analogue poles `first` and `second` (0 for none) and the
// numerator 1 + b1/z + b2/z^2, scaled to unit gain at `angle` (radians per sample).
Section section_of(Complex first, Complex second, double b1, double b2, double angle) {
  const auto bilinear = [](Complex s) { return (1.0 + s) / (1.0 - s); };
  const Complex p = bilinear(first);
  const Complex q = second == 0.0 ? 0.0 : bilinear(second);
  const double a1 = -(p + q).real();
  const double a2 = (p * q).real();
  const Complex z = std::polar(1.0, -angle);
  const double gain = std::abs((1.0 + z * (a1 + z * a2)) / (1.0 + z * (b1 + z * b2)));
  return {gain, gain * b1, gain * b2, a1, a2};
}

std::vector<Section> butterworth(Band band, int order, double rate_hz, bool stop) {
  check_band(band, rate_hz, stop);
  const double low = std::tan(pi * band.low_hz / rate_hz);
  const double high = std::tan(pi * band.high_hz / rate_hz);
  const double centre = 2 * std::atan(std::sqrt(low * high));
  std::vector<Section> sections;
  for (int k = 0; 2 * k < order; ++k) {
    const bool real = 2 * k + 1 == order;
    const Complex pole = real ? -1.0 : std::polar(1.0, pi * (2 * k + 1 + order) / (2 * order));
    if (low == 0 || high == 0) {
      const Complex s = low == 0 ? pole * high : low / pole;
      const double zero = low == 0 ? 1 : -1;
      sections.push_back(
          section_of(s, real ? 0.0 : std::conj(s), real ? zero : 2 * zero, real ? 0 : 1, low == 0 ? 0 : pi));
      continue;
    }
    const Complex half = (high - low) / 2 * (stop ? 1.0 / pole : pole);
    const Complex root = std::sqrt(half * half - low * high);
    const auto add = [&](Complex a, Complex b) {
      sections.push_back(stop ? section_of(a, b, -2 * std::cos(centre), 1, 0)
                              : section_of(a, b, 0, -1, centre));
    };
    if (real) {
      add(half + root, half - root);
    } else {
      add(half + root, std::conj(half + root));
      add(half - root, std::conj(half - root));
    }
  }
  return sections;
}

// The simplest fraction (numerator, denominator) within one part in 10^8 of `ratio`, by continued fractions.
std::pair<Index, Index> as_fraction(double ratio) {
  std::pair<Index, Index> before{0, 1};
  std::pair<Index, Index> last{1, 0};
  for (double rest = ratio;; rest = 1 / (rest - std::floor(rest))) {
    const auto whole = static_cast<Index>(rest);
    before = std::exchange(last, {whole * last.first + before.first, whole * last.second + before.second});
    if (std::abs(static_cast<double>(last.first) / static_cast<double>(last.second) / ratio - 1) < 1e-8)
      return last;
  }
}

}  // namespace

void check_band(Band band, double rate_hz, bool both_edges) {
  const bool ordered = band.high_hz > band.low_hz || (band.high_hz == 0 && band.low_hz > 0);
  if (band.low_hz < 0 || !ordered || (both_edges && (band.low_hz == 0 || band.high_hz == 0))) {
    fail<UsageError>("the band [{}, {}] Hz is impossible: give the lower edge first, and both above 0",
                     band.low_hz, band.high_hz);
  }
  const double top_hz = std::max(band.low_hz, band.high_hz);
  if (top_hz >= rate_hz / 2) {
    fail<UsageError>(
        "cannot filter at {} Hz: data sampled at {} Hz need an edge below {} Hz; lower the edge, or raise "
        "--rate if the recording's own is higher",
        top_hz, rate_hz, rate_hz / 2);
  }
  // Below this, rounding the coefficients to double moves the poles by more than 0.1 %.
  const double bottom_hz = band.low_hz > 0 ? band.low_hz : band.high_hz;
  if (bottom_hz < 2e-7 * rate_hz) {
    fail<UsageError>(
        "cannot filter at {} Hz: data sampled at {} Hz need an edge of at least {:.3g} Hz; raise the edge or "
        "lower --rate",
        bottom_hz, rate_hz, 2e-7 * rate_hz);
  }
}

std::vector<Section> butterworth_pass(Band band, int order, double rate_hz) {
  return butterworth(band, order, rate_hz, false);
}
std::vector<Section> butterworth_stop(Band band, int order, double rate_hz) {
  return butterworth(band, order, rate_hz, true);
}

double comb_gain(double quality) { return 1 / (1 + std::tan(pi / (2 * quality))); }

std::vector<Section> mains_stops(double rate_hz) {
  std::vector<Section> sections;
  for (const double line_hz : {50.0, 60.0}) {
    if (line_hz + 2 < rate_hz / 2)
      sections.push_back(butterworth_stop({line_hz - 1, line_hz + 1}, 1, rate_hz)[0]);
  }
  return sections;
}

Polyphase coarse_decimator(Index factor) {
  if (factor == 1) return {};
  Polyphase filter{1, factor, {}};
  for (Index t = -4 * factor; t <= 4 * factor; ++t) {
    const double x = static_cast<double>(t) / static_cast<double>(factor);
    filter.taps.push_back(sinc(x) *
                          (0.42 + 0.5 * std::cos(pi * x / 4) + 0.08 * std::cos(pi * x / 2)));  // Blackman
  }
  const double gain = std::accumulate(filter.taps.begin(), filter.taps.end(), 0.0);
  for (double& tap : filter.taps) tap /= gain;
  return filter;
}

void filter_stretches(Device& device, Rows<float> signal, const std::vector<Range>& stretches,
                      const std::vector<Section>& sections) {
  if (sections.empty()) return;
  Index poles = 0;
  for (const Section& section : sections) poles += section.a2 == 0 && section.b2 == 0 ? 1 : 2;
  for (const Range stretch : stretches)
    device.filter_zero_phase(signal.col_range(stretch), sections,
                             lesser(3 * (poles + 1), stretch.size() - 1));
}

Polyphase resampling_filter(double from_hz, double to_hz) {
  constexpr double beta = 5;
  constexpr double attenuation_db = 53.98;  // a ripple of 0.002
  const auto [up, down] = as_fraction(to_hz / from_hz);
  if (up == down) return {};
  if (greater(up, down) > 100'000 || up > 100 * down) {
    fail<UsageError>(
        "cannot resample from {} to {} Hz; choose a --rate in a simpler ratio to the recording's", from_hz,
        to_hz);
  }
  const auto q = static_cast<double>(greater(up, down));
  const auto half =
      static_cast<Index>(std::ceil((1 + (attenuation_db - 8) / (2.285 * 2 * pi * 0.1 / q)) / 2));
  Polyphase filter{up, down, std::vector<double>(2 * half + 1)};
  // Each phase gets unit gain on its own: otherwise an electrode's offset would become a ripple.
  std::vector<double> gains(up);
  for (Index j = 0; j <= 2 * half; ++j) {
    const auto offset = static_cast<double>(j - half);
    const double edge = offset / static_cast<double>(half);
    filter.taps[j] = sinc(0.9 * offset / q) * std::cyl_bessel_i(0.0, beta * std::sqrt(1 - edge * edge));
    gains[j % up] += filter.taps[j];
  }
  for (Index j = 0; j <= 2 * half; ++j) filter.taps[j] /= gains[j % up];
  return filter;
}

Index resampled_length(Index samples, const Polyphase& filter) {
  return ceil_div(samples * filter.up, filter.down);
}

std::vector<double> drift_taps(Device& device, double rate_hz) {
  const Index half = std::llround(3 * rate_hz);
  const double pass = 0.8 / rate_hz;  // in units of the Nyquist frequency
  const double stop = 1.8 / rate_hz;
  // The integral of cos(pi k f) over f from 0 to `edge`, and over the pass band and stop band together.
  const auto up_to = [](double edge, Index k) { return edge * sinc(edge * static_cast<double>(k)); };
  const auto both = [&](Index k) { return up_to(pass, k) + (k == 0 ? 1 : 0) - up_to(stop, k); };
  const Index n = half + 1;
  std::vector<double> integrals(2 * n);
  for (Index k = 0; k < 2 * n; ++k) integrals[k] = both(k);
  std::vector<double> normal(n * n);
  std::vector<double> side(n);
  for (Index i = 0; i < n; ++i) {
    side[i] = up_to(pass, i);
    for (Index j = 0; j < n; ++j) normal[i * n + j] = (integrals[std::abs(i - j)] + integrals[i + j]) / 2;
  }
  const Buffer<double> solution = upload(device, side, 1, n);
  device.solve_cholesky(upload(device, normal, n, n).stack(), solution.stack());
  const std::vector<double> cosines = download(device, solution.rows());
  std::vector<double> taps(2 * half + 1);
  for (Index k = 0; k < n; ++k) taps[half - k] = taps[half + k] = cosines[k] / (k == 0 ? 1 : 2);
  return taps;
}

}  // namespace myelo
