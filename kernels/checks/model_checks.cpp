// Checks of the Device operations for window statistics, envelopes, autoregressive spectra and mixed models.
#include <cmath>

#include "kernels/checks/probe.hpp"

namespace myelo {
namespace {

void describe_windows(Probe& p) {
  const Rows<float> signal = p.signal(2);
  const Index length = lesser(p.length, 37);
  std::vector<Index> starts(ceil_div(p.length, 50));
  for (Index& start : starts) start = p.random_below(p.length - length + 1);
  for (const Index bins : {0, 23}) {
    const Stack<double> out = p.stack<double>(p.rows, feature::count, size_of(starts));
    p.time(p.rows * size_of(starts) * length, [&] {
      p.device.describe_windows(signal, {starts, length}, bins, out);
    });
    p.keep(out);
  }
}

void log_envelopes(Probe& p) {
  const Index length = 1 + p.length % 13;
  for (const Index together : {1, 3}) {
    const Rows<double> out = p.matrix<double>(p.rows, ceil_div(p.length, 16));
    const Rows<float> analytic = p.matrix<float>(p.rows * together, 2 * length * out.cols, 3, 2);
    p.time(analytic.rows * analytic.cols, [&] { p.device.log_envelopes(analytic, out); });
    p.keep(out);
  }
}

// The random coefficients are large enough that the matrix inversion has to swap rows.
void tally_spectra(Probe& p) {
  const Index n = p.length == 70 ? 17 : 1 + p.length % 11;
  const std::vector<double> frequencies{0.013, 0.2, 0.41};
  const Rows<double> models = p.matrix<double>(p.rows, (1 + p.length % 4) * n * n);
  const Rows<double> spectra = p.matrix<double>(3, 4 * n * n);
  const Rows<double> exceeded = p.matrix<double>(3, 2 * n * n);
  const Rows<double> errors = p.matrix<double>(3, 2 * n * n);
  p.time(6 * p.rows * models.cols,
         [&] { p.device.tally_spectra(models, frequencies, spectra, exceeded, errors); });
  p.keep(exceeded);
  p.keep(errors);
}

void fit_slopes(Probe& p) {
  const Index groups = 3 + p.length % 9;
  for (const double spread : {0.0, 1.0}) {
    std::vector<double> of_y(3 * groups);
    std::vector<double> of_x(p.rows * 3 * groups);
    for (Index g = 0; g < groups; ++g) {
      const double level = 3 + spread * p.random();
      for (Index trial = 0; trial < 9 + 2 * g; ++trial) {
        const double y = level + p.random();
        of_y[3 * g] += 1;
        of_y[3 * g + 1] += y;
        of_y[3 * g + 2] += y * y;
        for (Index i = 0; i < p.rows; ++i) {
          const double x = 0.3 * y + p.random() + static_cast<double>(g % 2);
          double* sums = &of_x[3 * (i * groups + g)];
          sums[0] += x;
          sums[1] += x * x;
          sums[2] += x * y;
        }
      }
    }
    const Buffer<double> ys = upload(p.device, of_y, groups, 3);
    const Buffer<double> xs = upload(p.device, of_x, p.rows, groups, 3);
    const Buffer<double> fits(p.device, p.rows, 3);
    p.time(2 * size_of(of_x), [&] { p.device.fit_slopes(ys.rows(), xs.stack(), fits.rows()); });
    std::vector<double> values = download(p.device, fits.rows());
    for (std::size_t at = 2; at < values.size(); at += 3)
      values[at] = 1 / values[at];  // the degrees of freedom are large, and would hide errors in the slopes
    p.keep(values);
  }
}

}  // namespace

std::vector<OperationCheck> model_checks() {
  constexpr double in_double = 1e-11;  // logarithms of fractions that were found by summing
  constexpr double in_float = 2e-6;    // magnitudes in float32
  constexpr double inverse = 1e-9;     // a random matrix may have a condition number of 1e5
  constexpr double minimum = 1e-5;     // a minimum is located to only half the digits of the function's value
  return {
      {"describe_windows", in_double, describe_windows},
      {"log_envelopes", in_float, log_envelopes},
      {"tally_spectra", inverse, tally_spectra},
      {"fit_slopes", minimum, fit_slopes},
  };
}

}  // namespace myelo
