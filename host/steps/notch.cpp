// The step `notch`: a zero-phase filter against the mains, or against any other narrow band.
#include <cmath>
#include <memory>
#include <optional>

#include "host/recipe/choice_type.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/step_views.hpp"
#include "host/signal/design.hpp"
#include "host/signal/transform.hpp"
#include "host/steps/common/filter_design.hpp"
#include "host/stream/mains.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

struct NotchSettings {
  enum class Method { butterworth, harmonics, comb };
  friend Strings words_of(Method /*type*/) { return {"butterworth", "harmonics", "comb"}; }

  std::optional<Method> method = Method::butterworth;
  std::optional<Band> band_hz;
  int order = 2;
  std::optional<double> line_hz;
  Index harmonics = 4;
  double quality = 35;

  bool has_fixed_band() const { return method == Method::butterworth && band_hz; }

  void fields(Fields& field) {
    field("method", method,
          "Zero-phase: one stop band, a narrow one at each of a few harmonics, or a comb over all of them.")
        .or_word("none");
    field("band_hz", band_hz, "The stop band. With auto, 2 Hz either side of line_hz.")
        .or_word("auto")
        .at_least(0)
        .only(method == Method::butterworth, "with the method butterworth");
    field("order", order, "The prototype's order in each direction.")
        .between(1, 8)
        .only(method != Method::comb, "with the methods butterworth and harmonics");
    field("line_hz", line_hz, "The mains frequency. With auto, from the sidecar or the spectrum.")
        .or_word("auto")
        .at_least(1)
        .only(!has_fixed_band(), "with the methods harmonics and comb, or while band_hz is auto");
    field("harmonics", harmonics, "How many multiples of the mains are removed.")
        .between(1, 20)
        .only(method == Method::harmonics, "with the method harmonics");
    field("quality", quality, "The mains frequency over the width of each notch.")
        .between(2, 1e4)
        .only(method == Method::comb, "with the method comb");
  }
};

class NotchStep : public StepWith<NotchSettings> {
  using Method = NotchSettings::Method;
  static constexpr double half_width_hz = 2;  // of the stop band, if band_hz is auto

  StepTraits traits() const override { return {.needs_mains_hz = true}; }

  std::vector<OfferedChoice> choices() const override { return {{&choice::line_hz}}; }

  // A notch counts as a mains filter if its frequency is auto, or if it covers exactly one of 50 and 60 Hz.
  std::optional<MainsNotch> mains_notch() const override {
    if (settings.has_fixed_band()) {
      const auto covers = [&](double hz) {
        return settings.band_hz->low_hz <= hz && hz <= settings.band_hz->high_hz;
      };
      if (covers(50) == covers(60)) return std::nullopt;
      return MainsNotch{covers(50) ? 50.0 : 60.0};
    }
    if (!settings.line_hz) return MainsNotch{};
    if (std::abs(*settings.line_hz - 50) >= 1 && std::abs(*settings.line_hz - 60) >= 1) return std::nullopt;
    return MainsNotch{*settings.line_hz};
  }

  // Designing the filter throws if it does not suit the rate.
  void check_rate(double rate_hz, const StepInput& given) const override { filter(rate_hz, given); }

  std::optional<LinearFilter> filter(double rate_hz, const StepInput& given) const override {
    // An override of the mains frequency also replaces one that the recipe names.
    const bool overridden = given.mains_is_overridden && mains_notch();
    const double mains_hz = given.mains_hz > 0 ? given.mains_hz : usual_mains_hz;
    const double line_hz = overridden ? mains_hz : settings.line_hz.value_or(mains_hz);
    if (settings.method == Method::comb) return comb(line_hz, rate_hz);
    if (settings.method == Method::harmonics) return harmonic_notches(line_hz, rate_hz);
    const Band band_hz = settings.band_hz && !overridden
                             ? *settings.band_hz
                             : Band{line_hz - half_width_hz, line_hz + half_width_hz};
    return LinearFilter{
        design_for_band(name, band_hz, [&] { return butterworth_stop(band_hz, settings.order, rate_hz); })};
  }

  LinearFilter comb(double line_hz, double rate_hz) const {
    const double period_samples = rate_hz / line_hz;
    if (period_samples < 2 || std::abs(period_samples - std::round(period_samples)) > 1e-6)
      fail<UsageError>(
          "{0}.method = comb needs a rate that is a multiple of {1} Hz, and has {2} Hz; choose such a "
          "--rate, or set {0}.method=harmonics",
          name, line_hz, rate_hz);
    return {.other = [samples = std::llround(period_samples), gain = comb_gain(settings.quality)](
                         Device& device, Rows<float> rows, const std::vector<Range>& stretches) {
      for (const Range stretch : stretches) device.filter_comb(rows.col_range(stretch), samples, gain);
    }};
  }

  LinearFilter harmonic_notches(double line_hz, double rate_hz) const {
    LinearFilter notches;
    for (Index k = 1; k <= settings.harmonics; ++k) {
      const double centre_hz = static_cast<double>(k) * line_hz;
      const double half_notch_hz = centre_hz / 400 + 0.5;  // as in MNE-Python
      if (k > 1 && centre_hz + half_notch_hz >= rate_hz / 2) break;
      try {
        for (const Section& section : butterworth_stop({centre_hz - half_notch_hz, centre_hz + half_notch_hz},
                                                       settings.order, rate_hz))
          notches.sections.push_back(section);
      } catch (const UsageError& error) {
        fail<UsageError>("{}.line_hz = {}: {}", name, line_hz, error.what());
      }
    }
    return notches;
  }

  Prose describe(const ChainOutcome& outcome) const override {
    const Strings chosen_hz = outcome.values_of(choice::line_hz);
    const std::string line_hz =
        settings.line_hz && chosen_hz.size() < 2 ? exact_text(*settings.line_hz) : join(chosen_hz, " or ");
    const std::string design = butterworth_words(settings.order);
    if (settings.method == Method::comb)
      return {
          fmt::format("Mains at {} Hz and all its harmonics were removed by a comb filter (Q = {}, forward "
                      "and backward).",
                      line_hz, exact_text(settings.quality))};
    if (settings.method == Method::harmonics)
      return {fmt::format("Mains were removed by notch filters at up to {} multiples of {} Hz ({}).",
                          settings.harmonics, line_hz, design)};
    if (settings.band_hz)
      return {fmt::format("A notch filter removed {} ({}).", range_text(*settings.band_hz, "Hz"), design)};
    return {fmt::format("A notch filter removed {} Hz either side of the mains at {} Hz ({}).", half_width_hz,
                        line_hz, design)};
  }
};

}  // namespace

std::shared_ptr<Step> make_notch_step() { return std::make_shared<NotchStep>(); }

}  // namespace myelo
