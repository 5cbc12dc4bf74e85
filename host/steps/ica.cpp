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
#include "host/steps/common/eye_signals.hpp"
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
  Matrix scores;           // components x scores
  ComponentRemoval all;    // every component, removed or not
  double blinks_uv = NAN;  // the standard deviation of the signal that shows blinks; not stored

  static constexpr const char* first_array = "ica_scores";
  void arrays(h5::Arrays& array) {
    array(first_array, scores);
    array("ica_filters", all.filters);
    array("ica_patterns", all.patterns);
  }
};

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
    if (settings.eye_correlation && !chain.choices.is_given(ica_components) && eyes_remain(found, chosen))
      chain.notes.warn_and_mark_for_review("blinks or glances seem to remain after ICA", ica_components.name);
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
    const EyeWeights eyes = eye_weights(chain, settings.eye_channels, settings.side_channels, rows);
    found.blinks_uv = deviation_of_sum_uv(fit, eyes.blinks);
    set(score::blinks, correlations_with(fit, eyes.blinks));
    set(score::glances, correlations_with(fit, eyes.glances));
    set(score::heart, heart_shares(chain, copy, signal.rows(), found.all.filters));
    set(score::kurtosis, fit.kurtoses);
    set(score::gain, gains_of(fit));
    set(score::loss, response_losses(chain, given.potentials, found.all));
    return found;
  }

  bool follows_eyes(const double* scores) const {
    return settings.eye_correlation &&
           std::fmax(scores[score::blinks], scores[score::glances]) >= *settings.eye_correlation &&
           scores[score::kurtosis] >= settings.eye_kurtosis;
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
      const bool of_eyes = follows_eyes(scores);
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

  // Whether an eye component stays because of most_gain, or peaked components stay that together make up much
  // of the blinks. A component that most_loss spares is meant to stay.
  bool eyes_remain(const IcaArrays& found, const std::vector<Index>& removed) const {
    constexpr double least_share = 0.25;
    constexpr double least_uv = 5;  // the deviation that a blink of 50 µV every ten seconds has
    double share = 0;
    for (Index k = 0; k < found.scores.rows; ++k) {
      const double* scores = found.scores[k];
      if (contains(removed, k) || (settings.most_loss && scores[score::loss] >= *settings.most_loss))
        continue;
      if (follows_eyes(scores)) return true;
      if (scores[score::kurtosis] >= settings.eye_kurtosis) share += std::pow(scores[score::blinks], 2);
    }
    return share >= least_share && std::sqrt(share) * found.blinks_uv >= least_uv;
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
