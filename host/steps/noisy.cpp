// The step `noisy`: marks the channels that are much louder than the others in many trials as bad.
#include <fmt/format.h>

#include <memory>
#include <optional>

#include "host/measure/epochs.hpp"
#include "host/plan/job_input.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/step_views.hpp"
#include "host/signal/transform.hpp"
#include "host/steps/common/trial_features.hpp"
#include "host/stream/chain.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

struct NoisySettings {
  enum class Method { variance };
  friend Strings words_of(Method /*type*/) { return {"variance"}; }

  std::optional<Method> method = Method::variance;
  ChannelSet channels = ChannelSet::of({"*"});
  double ratio = 5;
  double share = 0.5;

  void fields(Fields& field) {
    field("method", method, "Marks the channels that are much louder than the others in many trials as bad.")
        .or_word("none");
    field("channels", channels, "The channels and @groups that are compared; * for all.");
    field("ratio", ratio,
          "A channel is loud in a trial if its variance is over this many times the mean variance of the "
          "channels that are not.")
        .at_least(1);
    field("share", share, "It is bad if it is loud in this share of the trials.").between(0.01, 1);
  }
};

class NoisyStep : public StepWith<NoisySettings> {
  StepTraits traits() const override { return {.changes_signal = false, .needs_epochs = true}; }

  StepMemory memory(const JobInput& input, const StepInput& given) const override {
    return {.work_bytes = epoch_features_bytes(input, given)};
  }

  Transform learn(Chain& chain, const StepInput& given) const override {
    const Epochs epochs = usable_epochs(chain, given);
    const std::vector<Index> rows = chain.good_rows(settings.channels);
    if (epochs.kept() == 0 || rows.empty()) return {};
    const std::vector<Matrix> features = epoch_features(chain, epochs, rows, 0);
    // The limit in each trial is `ratio` times the channels' mean variance. A loud channel would inflate that
    // mean, so channels above `ratio` times the median are left out of it.
    const double ratio = settings.ratio;
    std::vector<double> limits;
    for (Index trial = 0; trial < epochs.kept(); ++trial) {
      std::vector<double> variances;
      variances.reserve(features.size());
      for (const Matrix& channel : features) variances.push_back(channel[feature::variance][trial]);
      std::erase_if(variances,
                    [limit = ratio * quantile(variances, 0.5)](double variance) { return variance > limit; });
      limits.push_back(ratio * mean(variances));
    }
    for (std::size_t i = 0; i < rows.size(); ++i) {
      double loud_trials = 0;
      for (Index trial = 0; trial < epochs.kept(); ++trial)
        loud_trials += features[i][feature::variance][trial] > limits[trial] ? 1 : 0;
      if (loud_trials >= settings.share * static_cast<double>(epochs.kept()))
        chain.channel_states[rows[i]].mark_bad("noisy");
    }
    return {};
  }

  Prose describe(const ChainOutcome& /*outcome*/) const override {
    return {
        fmt::format("A channel was bad if its variance was over {} times the mean variance of the quiet "
                    "channels in a share of {} of the trials.",
                    exact_text(settings.ratio), exact_text(settings.share))};
  }
};

}  // namespace

std::shared_ptr<Step> make_noisy_step() { return std::make_shared<NoisyStep>(); }

}  // namespace myelo
