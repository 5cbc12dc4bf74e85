// The step `ica`: removes eye and heart artifacts by independent component analysis (ICA).
#include <cmath>
#include <memory>
#include <optional>

#include "host/formats/hdf5_arrays.hpp"
#include "host/html/colours.hpp"
#include "host/html/electrode_map.hpp"
#include "host/html/markup.hpp"
#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/plan/job_input.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/choices.hpp"
#include "host/results/step_views.hpp"
#include "host/signal/design.hpp"
#include "host/signal/screening.hpp"
#include "host/signal/transform.hpp"
#include "host/spatial/ica.hpp"
#include "host/steps/common/filter_design.hpp"
#include "host/steps/common/outlier_channels.hpp"
#include "host/steps/common/response_loss.hpp"
#include "host/steps/common/unmixing.hpp"
#include "host/stream/chain.hpp"
#include "host/stream/decimated_copy.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

struct IcaSettings {
  enum class Method { infomax };
  friend Strings words_of(Method /*type*/) { return {"infomax"}; }

  std::optional<Method> method = Method::infomax;
  Band band_hz{0.5, 45};
  ChannelSet eye_channels = ChannelSet::of({"Fp1", "Fp2", "Fpz"});
  ChannelSet side_channels = ChannelSet::of({"F7", "F8"});
  std::optional<double> eye_correlation = 0.7;
  double eye_kurtosis = 2;
  std::optional<double> heart_share = 0.5;
  double most_gain = 10;
  std::optional<double> most_loss;
  std::optional<std::string> channel;
  std::optional<double> wild_ratio = 5;

  void fields(Fields& field) {
    field("method", method, "Removes eye and heart components.").or_word("none");
    field("band_hz", band_hz, "The band of the copy that ICA is fitted to.").at_least(0.01);
    field("eye_channels", eye_channels, "Channels whose mean shows blinks.");
    field("side_channels", side_channels, "Two channels whose difference shows sideways glances.")
        .only(side_channels.entries.size() != 1 || side_channels.is_group(), "with two channels");
    field("eye_correlation", eye_correlation, "A component that correlates this much with either is removed.")
        .or_word("none")
        .between(0.05, 1);
    field("eye_kurtosis", eye_kurtosis,
          "It must also have this much excess kurtosis, as ICA cannot tell Gaussian sources apart.")
        .at_least(-2)
        .only(eye_correlation.has_value(), "with an eye_correlation");
    field("heart_share", heart_share,
          "A component with this share of its variance locked to the R-peaks is removed.")
        .or_word("none")
        .between(0.01, 1);
    field("most_gain", most_gain,
          "A component stays if removing it could magnify another source this many times.")
        .at_least(1);
    field("most_loss", most_loss,
          "It also stays if that would change a potential by this share. Use it only for potentials too "
          "early for a blink.")
        .or_word("none")
        .at_least(0.01);
    field("channel", channel, "The ECG channel. With auto, the first good one of type ECG, if any.")
        .or_word("auto")
        .only(heart_share.has_value(), "with a heart_share");
    field("wild_ratio", wild_ratio,
          "A channel whose typical deviation in that band is this many times the median channel's is bad.")
        .or_word("none")
        .at_least(1.5);
  }
};

// The numbers of the components to remove, counted from 1. A user can override them.
constexpr Choice<std::vector<Index>> ica_components{{"ica_components", ChoiceFormat::counts}};

// The columns of IcaArrays::scores, which has a row for each component.
namespace score {
enum Column {
  blinks,   // the absolute correlation with the eye channels
  glances,  // the absolute correlation with the difference of the side channels
  heart,    // the share of the variance that is locked to the R-peaks
  kurtosis,
  gain,  // how many times removing the component could magnify another source
  loss,  // the share by which removing it would change a potential
  count
};
}  // namespace score

// What the step stores for its figures in the report.
struct IcaArrays {
  Matrix scores;         // components x scores
  ComponentRemoval all;  // every component, removed or not

  static constexpr const char* first_array = "ica_scores";
  void arrays(h5::Arrays& array) {
    array(first_array, scores);
    array("ica_filters", all.filters);
    array("ica_patterns", all.patterns);
  }
};

// Each component's absolute correlation with a weighted sum of the channels. `weights` is fitted channels x
// 1. NaN if the weights are all zero.
std::vector<double> correlations_with(const IcaFit& fit, const Matrix& weights) {
  const Matrix covariances = fit.covariance * weights;
  std::vector<double> correlations = (fit.filters * covariances).values;
  for (double& value : correlations) value = std::abs(value) / std::sqrt(inner(weights, covariances));
  return correlations;
}

// For each component, the most by which removing it can magnify another source. Removal subtracts pattern *
// filter * x from a source x, so this is the norm of pattern * filter. It is 1 if the component is orthogonal
// to all others.
std::vector<double> gains_of(const IcaFit& fit) {
  std::vector<double> gains;
  for (Index k = 0; k < fit.filters.rows; ++k) {
    const Matrix filter = fit.filters.picked_rows({k});
    const Matrix pattern = fit.patterns.picked_rows({k});
    gains.push_back(std::sqrt(inner(filter, filter) * inner(pattern, pattern)));
  }
  return gains;
}

// Channel weights whose sums show eye movements. Each matrix is fitted channels x 1.
struct EyeWeights {
  Matrix blinks;   // the mean of the eye channels minus the mean of all channels
  Matrix glances;  // the difference of the side channels
};

EyeWeights eye_weights(const Chain& chain, const IcaSettings& settings, const std::vector<Index>& rows) {
  const auto indices_of = [&](const ChannelSet& channels) {
    std::vector<Index> indices;
    for (const Index row : chain.good_rows(channels))
      indices.push_back(std::find(rows.begin(), rows.end(), row) - rows.begin());
    return indices;
  };
  const std::vector<Index> frontal = indices_of(settings.eye_channels);
  EyeWeights eyes{Matrix(size_of(rows), 1, frontal.empty() ? 0 : -1 / static_cast<double>(rows.size())),
                  Matrix(size_of(rows), 1)};
  for (const Index at : frontal) eyes.blinks[at][0] += 1 / static_cast<double>(frontal.size());
  if (const std::vector<Index> sides = indices_of(settings.side_channels); sides.size() == 2) {
    eyes.glances[sides[0]][0] = 1;
    eyes.glances[sides[1]][0] = -1;
  }
  return eyes;
}

class IcaStep : public StepWith<IcaSettings> {
  StepTraits traits() const override {
    return {.once_in_a_chain = true,
            .needs_recording = true,
            .lessens_heartbeat = true,
            .potentials = PotentialScope::this_chain};
  }

  std::optional<EcgNeed> ecg_need() const override {
    return settings.heart_share ? std::optional(EcgNeed{settings.channel}) : std::nullopt;
  }

  std::vector<OfferedChoice> choices() const override {
    return {{&ica_components}, {&choice::r_peaks, {}, true}};
  }

  // ICA is fitted to a decimated copy of the signal, which needs at least this rate.
  double min_copy_rate_hz() const { return std::max(scalp_copy_hz, 5 * settings.band_hz.high_hz); }

  std::vector<Section> band_pass(double rate_hz) const {
    return design_for_band(name, settings.band_hz,
                           [&] { return butterworth_pass(settings.band_hz, 2, rate_hz); });
  }

  void check_rate(double rate_hz, const StepInput& /*given*/) const override { band_pass(rate_hz); }

  StepMemory memory(const JobInput& input, const StepInput& /*given*/) const override {
    return unmixing_memory(input, min_copy_rate_hz());
  }

  Transform learn(Chain& chain, const StepInput& given) const override {
    const IcaArrays found = fit_and_score(chain, given);
    if (chain.input.with_ecg && chain.r_peaks.empty())
      chain.notes.add(
          "the ECG shows no heartbeat, so no heart component is sought, and the heartbeat was not cleaned");
    if (std::isnan(found.scores[0][score::blinks]) && settings.eye_correlation)
      chain.notes.add("none of {}.eye_channels is a good channel, so no blink component is sought", name);
    const std::vector<Index> chosen = choose_components(chain, found.scores);
    if (!chosen.empty())
      chain.notes.add("ICA removed {} of {}", counted(size_of(chosen), "component"), found.scores.rows);
    chain.step_arrays.keep(found);
    return ComponentRemoval{found.all.filters.picked_rows(chosen), found.all.patterns.picked_rows(chosen)};
  }

  IcaArrays fit_and_score(Chain& chain, const StepInput& given) const {
    const DecimatedCopy copy(chain, min_copy_rate_hz());
    const Buffer<float> signal = copy.whole(band_pass(copy.rate_hz));
    mark_outlier_channels(chain, typical_deviations(chain.device, signal.rows(), copy.rate_hz),
                          settings.wild_ratio, {});
    const std::vector<Index> rows = chain.good_rows();
    if (rows.size() < 2) fail("ICA needs 2 good channels and has {}; set {}.method=none", rows.size(), name);
    // Fitting to more than 2.5 samples per cycle of the band's upper edge would add no information.
    const auto stride = static_cast<Index>(copy.rate_hz / (2.5 * settings.band_hz.high_hz));
    const IcaFit fit = fit_unmixing(chain, copy, signal.rows(), rows, stride);
    constexpr Index samples_per_weight = 20;  // the usual rule of thumb for an unmixing matrix
    const Index wanted_samples = samples_per_weight * fit.filters.rows * fit.filters.rows;
    if (signal.rows().cols < wanted_samples)
      chain.notes.add(
          "ICA of {} components wants {:.0f} s of data and has {:.0f}, so they may be poorly separated",
          fit.filters.rows, static_cast<double>(wanted_samples) / copy.rate_hz,
          static_cast<double>(signal.rows().cols) / copy.rate_hz);

    IcaArrays found{Matrix(fit.filters.rows, score::count),
                    {chain.over_all_rows(fit.filters, rows), chain.over_all_rows(fit.patterns, rows)}};
    const auto set = [&](score::Column column, const std::vector<double>& values) {
      for (Index k = 0; k < found.scores.rows; ++k) found.scores[k][column] = values[k];
    };
    const EyeWeights eyes = eye_weights(chain, settings, rows);
    set(score::blinks, correlations_with(fit, eyes.blinks));
    set(score::glances, correlations_with(fit, eyes.glances));
    set(score::heart, heart_shares(chain, copy, signal.rows(), found.all.filters));
    set(score::kurtosis, fit.kurtoses);
    set(score::gain, gains_of(fit));
    set(score::loss, response_losses(chain, given.potentials, found.all));
    return found;
  }

  // Why a component with these scores must not be removed. Empty if removing it is harmless.
  std::string harm_of_removing(const double* scores) const {
    if (scores[score::gain] >= settings.most_gain)
      return fmt::format("could magnify other sources {:.0f} times", scores[score::gain]);
    if (settings.most_loss && scores[score::loss] >= *settings.most_loss)
      return fmt::format("would change a potential by {:.0f} %", 100 * scores[score::loss]);
    return "";
  }

  // The indices, from 0, of the components to remove: those that the rules pick, or else the user's override.
  std::vector<Index> choose_components(Chain& chain, const Matrix& all_scores) const {
    std::vector<Index> automatic;
    for (Index k = 0; k < all_scores.rows; ++k) {
      const double* scores = all_scores[k];
      const bool of_eyes =
          settings.eye_correlation &&
          std::fmax(scores[score::blinks], scores[score::glances]) >= *settings.eye_correlation &&
          scores[score::kurtosis] >= settings.eye_kurtosis;
      const bool of_heart = settings.heart_share && scores[score::heart] >= *settings.heart_share;
      if (!of_eyes && !of_heart) continue;
      if (const std::string harm = harm_of_removing(scores); !harm.empty()) {
        chain.notes.add("ICA component {} follows the {}, but removing it {}, so it was not chosen", k + 1,
                        of_eyes ? "eyes" : "heart", harm);
      } else {
        automatic.push_back(k + 1);
      }
    }
    const std::vector<Index> numbers = chain.choices.choose(ica_components, "", automatic);
    for (const Index number : numbers) {
      if (number > all_scores.rows)
        fail("the override of ica_components names {}, and there are only {}; correct it", number,
             all_scores.rows);
    }
    return shifted(numbers, -1);
  }

  void show(const CleaningView& view) const override {
    const auto kept = view.kept<IcaArrays>();
    if (!kept) return;
    const Matrix& scores = kept->scores;
    const std::vector<ShownChoice> chosen = view.choices({&ica_components});
    std::vector<Index> removed = shifted(choice_value(ica_components, chosen.at(0).value), -1);
    Plot plot({"Component", 0, static_cast<double>(scores.rows + 1)}, {"Score", -0.04, 1.04});
    for (const Index k : removed)
      plot.box({static_cast<double>(k) + 0.5, static_cast<double>(k) + 1.5, NAN, NAN}, colour::grey, 0.25);
    for (Index k = 0; k < scores.rows; ++k) {
      plot.points({static_cast<double>(k + 1)},
                  {std::fmax(scores[k][score::blinks], scores[k][score::glances])}, colour::blue, 2.2);
      plot.points({static_cast<double>(k + 1)}, {scores[k][score::heart]}, colour::red, 2.2, true);
    }
    plot.legend("eye correlation", colour::blue);
    plot.legend("heart share (hollow)", colour::red);
    view.page.figure(plot.drawing(), {"ICA components",
                                      removed.empty() ? "None was removed." : "The shaded ones were removed.",
                                      view.location_of(IcaArrays::first_array), chosen});

    constexpr Index most_maps = 8;
    removed.resize(lesser(size_of(removed), most_maps));
    for (const Index k : removed) {
      Numbers pattern = kept->all.patterns.row(k);
      // Channels that were not fitted have a weight of 0, and are left off the map.
      std::replace(pattern.begin(), pattern.end(), 0.0, std::nan(""));
      const auto map =
          electrode_map(view.status.positions_mm, pattern, ColourScale::about_zero("µV", pattern));
      if (!map) continue;
      view.page.figure(
          *map, {fmt::format("Removed component {}", k + 1),
                 fmt::format("Blinks {:.2f}, glances {:.2f}, heart {:.2f}, kurtosis {}.",
                             scores[k][score::blinks], scores[k][score::glances], scores[k][score::heart],
                             short_number(scores[k][score::kurtosis]))});
    }
  }

  Prose describe(const ChainOutcome& outcome) const override {
    Strings rules;
    if (settings.eye_correlation)
      rules.push_back(fmt::format(
          "correlated at least {} with the frontal channels and had an excess kurtosis of at least {}",
          exact_text(*settings.eye_correlation), exact_text(settings.eye_kurtosis)));
    if (settings.heart_share)
      rules.push_back(fmt::format("had a share of at least {} of their variance locked to the R-peaks",
                                  exact_text(*settings.heart_share)));
    return {fmt::format("Extended Infomax ICA (Lee et al., 1999; optimised as in Ablin et al., 2018) was "
                        "fitted to a copy filtered from {}, apart for each task. Components {}were removed "
                        "({} on average), unless that could magnify another source {} times{}.",
                        range_text(settings.band_hz, "Hz"),
                        rules.empty() ? "" : "that " + join(rules, ", or ") + ", ",
                        outcome.mean_of(ica_components), exact_text(settings.most_gain),
                        settings.most_loss
                            ? " or would change a potential by a share of " + exact_text(*settings.most_loss)
                            : ""),
            {infomax_citation,
             {"Ablin et al., 2018",
              "Ablin P, Cardoso JF, Gramfort A (2018). Faster independent component analysis by "
              "preconditioning with Hessian approximations. IEEE Trans Signal Process 66:4040-4049."}}};
  }
};

}  // namespace

std::shared_ptr<Step> make_ica_step() { return std::make_shared<IcaStep>(); }

}  // namespace myelo
