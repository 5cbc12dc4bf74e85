#include "host/study/step_filters.hpp"

#include "host/signal/design.hpp"
#include "host/signal/fir.hpp"

namespace myelo {

namespace {

Index comb_period(const Step& step, double rate_hz) {
  const double period = rate_hz / step["line_hz"].number();
  if (period < 2 || std::abs(period - std::round(period)) > 1e-6) {
    fail<UsageError>(
        "{0}.method = comb needs a rate that is a multiple of {1} Hz, and has {2} Hz; choose such a --rate, "
        "or set {0}.method=harmonics",
        step.name, step["line_hz"].number(), rate_hz);
  }
  return std::llround(period);
}

}  // namespace

bool is_sections_step(const Step& step) {
  return is_filter_step(step) && step.method() != "comb" && step.method() != "fir";
}

std::vector<Section> step_sections(const Step& step, double rate_hz) {
  const int order = step["order"].is_number() ? static_cast<int>(step["order"].integer()) : 2;
  const std::vector<double> edges_hz = step["band_hz"].numbers();
  const bool harmonics = step.method() == "harmonics";
  try {
    if (!harmonics)
      return (step.kind == "notch" ? butterworth_stop : butterworth_pass)({edges_hz[0], edges_hz[1]}, order,
                                                                          rate_hz);
    std::vector<Section> sections;
    for (Index k = 1; k <= step["harmonics"].integer(); ++k) {
      const double centre_hz = static_cast<double>(k) * step["line_hz"].number();
      const double reach_hz = centre_hz / 400 + 0.5;  // as in MNE-Python
      if (k > 1 && centre_hz + reach_hz >= rate_hz / 2) break;
      for (const Section& section :
           butterworth_stop({centre_hz - reach_hz, centre_hz + reach_hz}, order, rate_hz))
        sections.push_back(section);
    }
    return sections;
  } catch (const UsageError& error) {
    if (harmonics) fail<UsageError>("{}.line_hz = {}: {}", step.name, step["line_hz"].number(), error.what());
    fail<UsageError>("{}.band_hz = [{}, {}]: {}", step.name, edges_hz[0], edges_hz[1], error.what());
  }
}

Filter step_filter(const Step& step, double rate_hz) {
  using Stretches = const std::vector<Range>&;
  if (is_sections_step(step)) {
    return [sections = step_sections(step, rate_hz)](Device& device, Rows<float> rows, Stretches stretches) {
      filter_stretches(device, rows, stretches, sections);
    };
  }
  if (step.method() == "comb") {
    return [period = comb_period(step, rate_hz), gain = comb_gain(step["quality"].number())](
               Device& device, Rows<float> rows, Stretches stretches) {
      for (const Range stretch : stretches) device.filter_comb(rows.col_range(stretch), period, gain);
    };
  }
  const std::vector<double> edges_hz = step["band_hz"].numbers();
  try {
    return [taps = hamming_band_pass({edges_hz[0], edges_hz[1]}, rate_hz)](Device& device, Rows<float> rows,
                                                                           Stretches stretches) {
      convolve_stretches(device, rows, stretches, taps);
    };
  } catch (const UsageError& error) {
    fail<UsageError>("{}.band_hz = [{}, {}]: {}", step.name, edges_hz[0], edges_hz[1], error.what());
  }
}

}  // namespace myelo
