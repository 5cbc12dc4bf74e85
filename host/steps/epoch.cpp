// The step `epoch`. It does no work on the signal. It holds the settings by which each condition's trials are
// cut and averaged after the cleaning.
#include <memory>
#include <optional>

#include "host/recipe/named.hpp"
#include "host/recipe/settings.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/step_views.hpp"
#include "host/support/error.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

class EpochStep : public StepWith<EpochSettings> {
  StepTraits traits() const override { return {.order = StepOrder::epoching}; }

  std::optional<EpochSettings> epoch_settings() const override { return settings; }

  void check(const std::optional<Named<EpochSettings>>& /*epochs*/) const override {
    if (settings.baseline_ms && !is_within(*settings.baseline_ms, settings.window_ms))
      fail<UsageError>(
          "{0}.baseline_ms = {1} lies outside {0}.window_ms = {2}; move it inside, or set it to none", name,
          as_written(settings.baseline_ms), as_written(settings.window_ms));
  }

  void check_rate(double rate_hz, const StepInput& /*given*/) const override {
    if (settings.window_ms.half_open(rate_hz).size() < 1)
      fail<UsageError>("{}.window_ms holds no sample at {} Hz; widen it", name, rate_hz);
  }

  Prose describe(const ChainOutcome& /*outcome*/) const override {
    return {fmt::format("Epochs ran from {}{}{}.", range_text(settings.window_ms, "ms"),
                        settings.detrend ? ", linearly detrended" : "",
                        settings.baseline_ms
                            ? ", less their mean from " + range_text(*settings.baseline_ms, "ms")
                            : ", without a baseline")};
  }
};

}  // namespace

std::shared_ptr<Step> make_epoch_step() { return std::make_shared<EpochStep>(); }

}  // namespace myelo
