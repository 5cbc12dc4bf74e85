// The step `resample`. It only sets the rate, because the signal is resampled while it is loaded.
#include <fmt/format.h>

#include <memory>
#include <optional>

#include "host/recipe/step.hpp"
#include "host/results/step_views.hpp"
#include "host/support/fields.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

struct ResampleSettings {
  enum class Method { polyphase };
  friend Strings words_of(Method /*type*/) { return {"polyphase"}; }

  std::optional<Method> method = Method::polyphase;
  std::optional<double> rate_hz;

  void fields(Fields& field) {
    field("method", method, "Resampling, by any rational ratio.").or_word("none");
    field("rate_hz", rate_hz, "A rate for this step's chains, in place of the recipe's.")
        .or_word("recipe")
        .between(1, 1e6);
  }
};

class ResampleStep : public StepWith<ResampleSettings> {
  StepTraits traits() const override {
    return {.order = StepOrder::resampling, .needs_recording = true, .keeps_artifact_tails = true};
  }

  std::optional<double> working_rate_hz(std::optional<double> recipe_rate_hz) const override {
    return settings.rate_hz ? settings.rate_hz : recipe_rate_hz;
  }

  Prose describe(const ChainOutcome& outcome) const override {
    if (!outcome.rate_hz) return {};
    return {fmt::format("The signal was resampled to {} Hz (Kaiser-windowed sinc).",
                        exact_text(*outcome.rate_hz))};
  }
};

}  // namespace

std::shared_ptr<Step> make_resample_step() { return std::make_shared<ResampleStep>(); }

}  // namespace myelo
