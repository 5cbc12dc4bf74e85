#include "host/study/step_filters.hpp"

#include "host/signal/design.hpp"

namespace myelo {

bool is_sections_step(const Step& step) {
  return step.kind == "bandpass" || (step.kind == "notch" && step.method() != "comb");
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

}  // namespace myelo
