// The step `bandpass`: a zero-phase band-pass, high-pass or low-pass filter.
#include <fmt/format.h>

#include <memory>
#include <optional>

#include "host/plan/job_input.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/step_views.hpp"
#include "host/signal/design.hpp"
#include "host/signal/fir.hpp"
#include "host/signal/transform.hpp"
#include "host/steps/common/filter_design.hpp"
#include "host/stream/preparation.hpp"
#include "host/support/fields.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

struct BandpassSettings {
  enum class Method { butterworth, fir };
  friend Strings words_of(Method /*type*/) { return {"butterworth", "fir"}; }

  std::optional<Method> method = Method::butterworth;
  Band band_hz{30, 400};
  int order = 2;

  bool is_fir() const { return method == Method::fir; }

  void fields(Fields& field) {
    field("method", method, "A zero-phase band-pass filter. fir is MNE-Python's default.").or_word("none");
    field("band_hz", band_hz,
          "The pass band. An edge of 0 is absent: [0, 40] is a low-pass, [0.1, 0] a high-pass.")
        .at_least(0)
        .open_ended();
    field("order", order, "The prototype's order in each direction.")
        .between(1, 8)
        .only(!is_fir(), "with the method butterworth");
  }
};

class BandpassStep : public StepWith<BandpassSettings> {
  // Designing the filter throws if its band does not suit the rate.
  void check_rate(double rate_hz, const StepInput& given) const override { filter(rate_hz, given); }

  StepMemory memory(const JobInput& input, const StepInput& /*given*/) const override {
    constexpr Index spare_bytes = Index{1} << 20;
    if (!settings.is_fir()) return {};
    return {.work_bytes = fir_rows_at_once * input.row_bytes() + spare_bytes};
  }

  void prepare(Preparation& job, const StepInput& /*given*/) const override {
    constexpr double most_of_emg_hz = 100;  // most of a muscle's signal lies above this
    const std::vector<Channel>& channels = job.input.channels;
    const double high_hz = settings.band_hz.high_hz;
    if (high_hz > 0 && high_hz < most_of_emg_hz &&
        2 * rows_where(channels, &Channel::type, "EMG").size() > channels.size())
      job.found.notes.warn_and_mark_for_review(
          fmt::format("the low-pass at {} Hz removes most of the EMG", high_hz),
          fmt::format("--set '{}.band_hz=[10,0]'", name));
    // On less signal than one period of its lower edge, the filter takes a slow wave for drift.
    const double stretch_s = job.input.usual_stretch_s();
    if (settings.band_hz.low_hz > 0 && stretch_s * settings.band_hz.low_hz < 1)
      job.found.notes.warn_and_mark_for_review(
          fmt::format("the signal comes in pieces of {:.3g} s, as if cut into epochs, so the high-pass at {} "
                      "Hz distorts it",
                      stretch_s, settings.band_hz.low_hz),
          high_hz > 0 ? fmt::format("--set '{}.band_hz=[0,{}]'", name, high_hz)
                      : fmt::format("--set {}.method=none", name));
  }

  std::optional<LinearFilter> filter(double rate_hz, const StepInput& /*given*/) const override {
    return design_for_band(name, settings.band_hz, [&]() -> LinearFilter {
      if (!settings.is_fir())
        return {.sections = butterworth_pass(settings.band_hz, settings.order, rate_hz)};
      const auto taps = hamming_band_pass(settings.band_hz, rate_hz);
      return {.other = [taps](Device& device, Rows<float> rows, const std::vector<Range>& stretches) {
        convolve_stretches(device, rows, stretches, taps);
      }};
    });
  }

  Prose describe(const ChainOutcome& /*outcome*/) const override {
    const Band band = settings.band_hz;
    std::string action = "band-pass filtered from " + range_text(band, "Hz");
    if (band.low_hz == 0) {
      action = "low-pass filtered at " + exact_text(band.high_hz) + " Hz";
    } else if (band.high_hz == 0) {
      action = "high-pass filtered at " + exact_text(band.low_hz) + " Hz";
    }
    return {fmt::format(
        "The signal was {} ({}).", action,
        settings.is_fir() ? "zero-phase FIR, Hamming window" : butterworth_words(settings.order))};
  }
};

}  // namespace

std::shared_ptr<Step> make_bandpass_step() { return std::make_shared<BandpassStep>(); }

}  // namespace myelo
