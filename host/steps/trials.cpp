// The step `trials`: drops single epochs that are too large or too unusual.
#include <fmt/format.h>

#include <cmath>
#include <memory>
#include <numeric>
#include <optional>

#include "host/formats/hdf5_arrays.hpp"
#include "host/html/colours.hpp"
#include "host/html/plot.hpp"
#include "host/measure/epochs.hpp"
#include "host/plan/job_input.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/step_views.hpp"
#include "host/signal/transform.hpp"
#include "host/steps/common/trial_features.hpp"
#include "host/stream/chain.hpp"
#include "host/support/field_types.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

struct TrialsSettings {
  enum class Method { peak_to_peak, statistics };
  friend Strings words_of(Method /*type*/) { return {"peak_to_peak", "statistics"}; }

  std::optional<Method> method = Method::peak_to_peak;
  std::optional<double> threshold_uv;
  Interval auto_uv{100, 250};
  std::optional<double> probability_deviations = 5;
  std::optional<double> kurtosis_deviations = 4;

  bool by_range() const { return method == Method::peak_to_peak; }

  void fields(Fields& field) {
    constexpr const char* with_statistics = "with the method statistics";
    field("method", method,
          "Drops single epochs: by their range, or by amplitude, joint probability and kurtosis.")
        .or_word("none");
    field("threshold_uv", threshold_uv,
          "The most that the range may be, or for statistics the amplitude. With auto, what gives the "
          "quietest average.")
        .or_word("auto")
        .at_least(1e-6);
    field("auto_uv", auto_uv, "The bounds of that choice.")
        .at_least(1e-6)
        .only(!threshold_uv, "while threshold_uv is auto");
    field("probability_deviations", probability_deviations,
          "The limit on an epoch's improbability, in standard deviations over the epochs.")
        .or_word("none")
        .at_least(0.5)
        .only(!by_range(), with_statistics);
    field("kurtosis_deviations", kurtosis_deviations, "The limit on its kurtosis, in the same unit.")
        .or_word("none")
        .at_least(0.5)
        .only(!by_range(), with_statistics);
  }
};

constexpr Choice<double> trial_threshold_uv{{"trial_threshold_uv", ChoiceFormat::number}};

// What the step stores for its figure in the report.
struct TrialSizes {
  Matrix sizes_uv;      // 1 x trials: the largest range or amplitude of any channel
  Matrix threshold_uv;  // 1 x 1

  static constexpr const char* first_array = "trial_sizes_uv";
  void arrays(h5::Arrays& array) {
    array(first_array, sizes_uv);
    array("trial_threshold_uv", threshold_uv);
  }
};

constexpr Index probability_bins = 1000;  // as in EEGLAB

// Tries 16 evenly spaced thresholds, and returns the one whose kept trials give the average with the least
// variance. A tie goes to the higher threshold. `sizes_uv` and `variances` have a value for each trial.
double quietest_threshold_uv(const std::vector<double>& sizes_uv, const std::vector<double>& variances,
                             Interval bounds_uv) {
  constexpr int steps = 15;
  double best_uv = bounds_uv.high;
  double least_variance = HUGE_VAL;
  for (int step = steps; step >= 0; --step) {
    const double limit_uv = bounds_uv.low + (bounds_uv.high - bounds_uv.low) * step / steps;
    double sum = 0;
    double count = 0;
    for (std::size_t i = 0; i < sizes_uv.size(); ++i) {
      sum += sizes_uv[i] <= limit_uv ? variances[i] : 0;
      count += sizes_uv[i] <= limit_uv ? 1 : 0;
    }
    if (!(sum / (count * count) < least_variance)) continue;
    least_variance = sum / (count * count);
    best_uv = limit_uv;
  }
  return best_uv;
}

// Drops the trials whose feature lies more than `deviations` standard deviations from its mean over the
// trials, either in one channel or summed over the channels. `features` has a matrix of features x trials for
// each channel.
void drop_outliers(Chain& chain, const Epochs& epochs, const std::vector<Matrix>& features, Index feature_row,
                   double deviations, const char* reason) {
  Matrix all(1, epochs.kept());  // row 0 is the sum over the channels, and a row for each channel follows
  for (const Matrix& channel : features) {
    all.append_row(channel.row(feature_row));
    for (Index trial = 0; trial < all.cols; ++trial) all[0][trial] += channel[feature_row][trial];
  }
  constexpr double min_limit = 1e-9;  // below this, the trials differ only by rounding
  for (Index row = 0; row < all.rows; ++row) {
    const double level = mean(all.row(row));
    const double limit = deviations * standard_deviation(all.row(row));
    for (Index trial = 0; trial < all.cols; ++trial) {
      if (std::abs(all[row][trial] - level) > limit && limit > min_limit)
        chain.dropped.try_emplace(epochs.stimuli()[trial], reason);
    }
  }
}

class TrialsStep : public StepWith<TrialsSettings> {
  StepTraits traits() const override {
    return {.once_in_a_chain = true, .changes_signal = false, .needs_epochs = true};
  }

  std::vector<OfferedChoice> choices() const override { return {{&trial_threshold_uv}}; }

  StepMemory memory(const JobInput& input, const StepInput& given) const override {
    return {.work_bytes = epoch_features_bytes(input, given)};
  }

  Transform learn(Chain& chain, const StepInput& given) const override {
    const Epochs epochs = usable_epochs(chain, given);
    if (epochs.kept() == 0) return {};
    chain.dropped_epoch_ms = given.epochs->window_ms;
    drop_large(chain, epochs);
    const Epochs remaining = epochs.at(epochs.stimuli());
    if (settings.by_range() || remaining.kept() < 3) return {};
    const std::vector<Matrix> features =
        epoch_features(chain, remaining, chain.good_rows(), probability_bins);
    if (settings.probability_deviations)
      drop_outliers(chain, remaining, features, feature::surprise, *settings.probability_deviations,
                    "joint probability");
    if (settings.kurtosis_deviations)
      drop_outliers(chain, remaining, features, feature::kurtosis, *settings.kurtosis_deviations, "kurtosis");
    return {};
  }

  void drop_large(Chain& chain, const Epochs& epochs) const {
    std::vector<double> sizes_uv(epochs.kept());
    std::vector<double> variances(epochs.kept());
    for (const Matrix& channel : epoch_features(chain, epochs, chain.good_rows(), 0)) {
      for (Index trial = 0; trial < epochs.kept(); ++trial) {
        const double lowest = channel[feature::lowest][trial];
        const double highest = channel[feature::highest][trial];
        sizes_uv[trial] =
            std::max(sizes_uv[trial], settings.by_range() ? highest - lowest : std::max(highest, -lowest));
        variances[trial] += channel[feature::variance][trial];
      }
    }
    const double automatic_uv = settings.threshold_uv
                                    ? *settings.threshold_uv
                                    : quietest_threshold_uv(sizes_uv, variances, settings.auto_uv);
    const double limit_uv = chain.choices.choose(trial_threshold_uv, "", automatic_uv);
    chain.step_arrays.keep(TrialSizes{Matrix(1, epochs.kept(), sizes_uv), Matrix(1, 1, limit_uv)});
    for (Index trial = 0; trial < epochs.kept(); ++trial) {
      if (sizes_uv[trial] > limit_uv)
        chain.dropped.try_emplace(epochs.stimuli()[trial],
                                  settings.by_range() ? "peak to peak" : "amplitude");
    }
  }

  void show(const CleaningView& view) const override {
    const auto kept = view.kept<TrialSizes>();
    if (!kept) return;
    const double limit_uv = kept->threshold_uv[0][0];
    Numbers trials(kept->sizes_uv.cols);
    std::iota(trials.begin(), trials.end(), 1.0);
    Plot plot({"Trial"}, {"Size (µV)", 0, 2 * limit_uv});
    plot.rule_at_y(limit_uv);
    plot.line(trials, kept->sizes_uv.values, {colour::blue, 0.8});
    view.page.figure(plot.drawing(),
                     {"Epochs against their threshold",
                      "The largest value of any channel. Those above the line were dropped.",
                      view.location_of(TrialSizes::first_array), view.choices({&trial_threshold_uv})});
  }

  Prose describe(const ChainOutcome& outcome) const override {
    const std::string limit =
        settings.threshold_uv
            ? exact_text(*settings.threshold_uv) + " µV"
            : fmt::format(
                  "the threshold from {} that gave each participant the quietest average (on average {} µV)",
                  range_text(settings.auto_uv, "µV"), outcome.mean_of(trial_threshold_uv));
    if (settings.by_range())
      return {fmt::format("Epochs were rejected if any channel's range exceeded {}.", limit)};
    Strings rules{"any amplitude exceeded " + limit};
    const auto add_rule = [&](const char* measure, std::optional<double> deviations) {
      if (deviations)
        rules.push_back(fmt::format("their {} lay {} standard deviations from the others'", measure,
                                    exact_text(*deviations)));
    };
    add_rule("joint probability", settings.probability_deviations);
    add_rule("kurtosis", settings.kurtosis_deviations);
    return {"Epochs were rejected if " + join(rules, ", or ") + "."};
  }
};

}  // namespace

std::shared_ptr<Step> make_trials_step() { return std::make_shared<TrialsStep>(); }

}  // namespace myelo
