#include "host/html/figures.hpp"

#include <cmath>

#include "host/html/axis.hpp"
#include "host/html/colours.hpp"

namespace myelo {

void draw_waveform(Plot& plot, const Numbers& times_ms, const Matrix& waveform, double standard_errors,
                   const Stroke& stroke) {
  constexpr Index mean_row = 0, error_row = 1;
  const Matrix average = waveform.picked_rows({mean_row});
  const Matrix error = waveform.picked_rows({error_row});
  if (standard_errors > 0)
    plot.band(times_ms, Matrix(average).add(error, -standard_errors).values,
              Matrix(average).add(error, standard_errors).values, stroke.colour);
  plot.line(times_ms, average.values, stroke);
}

Drawing interval_plot(const Strings& names, const Numbers& estimates, const Numbers& lows,
                      const Numbers& highs, const std::string& label) {
  // The axis includes zero and every interval.
  Axis axis{label, 0, 0};
  for (std::size_t i = 0; i < names.size(); ++i)
    axis = {label, std::fmin(axis.low, 1.1 * lows[i]), std::fmax(axis.high, 1.1 * highs[i])};
  const double margin = 0.03 * (axis.high - axis.low) + 1e-9;
  Plot plot({label, axis.low - margin, axis.high + margin}, Axis::of_names({names.rbegin(), names.rend()}),
            half_px, 56 + 20 * static_cast<double>(names.size()));
  plot.rule_at_x(0);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto y = static_cast<double>(names.size() - 1 - i);
    plot.line({lows[i], highs[i]}, {y, y}, {colour::blue, 2});
    plot.points({estimates[i]}, {y}, colour::blue, 3.5, !(lows[i] * highs[i] > 0));
  }
  return plot.drawing();
}

void shade_runs(Plot& plot, const Numbers& times_ms, const std::function<bool(Index)>& passes,
                const std::string& fill, double opacity) {
  for (Index first = 0; first < size_of(times_ms);) {
    Index end = first;
    while (end < size_of(times_ms) && passes(end)) ++end;
    if (end > first) plot.box({times_ms[first], times_ms[end - 1], NAN, NAN}, fill, opacity);
    first = greater(end, first + 1);
  }
}

}  // namespace myelo
