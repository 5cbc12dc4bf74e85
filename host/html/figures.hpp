// Figures that several reports draw.
#pragma once

#include <functional>

#include "host/html/plot.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// `waveform` has two rows: a mean, and its standard error. The band is `standard_errors` wide on either side.
void draw_waveform(Plot& plot, const Numbers& times_ms, const Matrix& waveform, double standard_errors,
                   const Stroke& stroke);

// A forest plot: estimates with their intervals, one below the other. A dot is hollow if its interval
// includes zero.
Drawing interval_plot(const Strings& names, const Numbers& estimates, const Numbers& lows,
                      const Numbers& highs, const std::string& label);

// Shades each unbroken run of `times_ms` for whose indices `passes` is true.
void shade_runs(Plot& plot, const Numbers& times_ms, const std::function<bool(Index)>& passes,
                const std::string& fill, double opacity);

}  // namespace myelo
