// The step `cardiac`: removes the heartbeat, or drops the trials near it.
#include <cmath>
#include <memory>
#include <optional>

#include "host/cardiac/obs.hpp"
#include "host/plan/job_input.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/choices.hpp"
#include "host/results/step_views.hpp"
#include "host/signal/transform.hpp"
#include "host/steps/cardiac/methods.hpp"
#include "host/steps/common/unmixing.hpp"
#include "host/stream/chain.hpp"
#include "host/stream/decimated_copy.hpp"
#include "host/stream/heartbeats.hpp"
#include "host/stream/memory_plan.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

bool has_unclear_beats(const Chain& chain) { return 10 * chain.unclear_beats > size_of(chain.r_peaks); }

// Drops the trials in stretches where no heartbeat was found, and warns of missing or unclear beats. Returns
// false if there are no beats at all, and the result is then marked as partial.
bool check_beats(Chain& chain, const std::string& step) {
  if (chain.r_peaks.empty()) {
    chain.partial = true;
    chain.notes.add(
        "no heartbeat shows in an ECG or in the chain's channels, so the signal was not cleaned of it; name "
        "another {0}.channel, give r_peaks as an override, or set {0}.method=none",
        step);
    chain.notes.mark_for_review("no heartbeat was found, so none was removed",
                                fmt::format("r_peaks, or --set {}.method=none", step));
    return false;
  }
  // Limits on the share of a run in which no heartbeat was found.
  constexpr double review_share = 0.1;
  constexpr double partial_share = 0.9;
  chain.gaps.push_back({"no heartbeat", chain.without_heartbeat});
  for (const OpenRun& run : chain.input.runs) {
    const double share = share_of(run, chain.without_heartbeat);
    if (share == 0) continue;
    const std::string finding = fmt::format("{}: no heartbeat shows for {:.0f} % of the time",
                                            run.run->name(), std::ceil(100 * share));
    chain.notes.add("{}, so those trials were dropped", finding);
    if (share > review_share) chain.notes.mark_for_review(finding, "r_peaks of " + run_target(*run.run));
    chain.partial = chain.partial || share > partial_share;
  }
  if (has_unclear_beats(chain)) {
    chain.notes.mark_for_review(fmt::format("{} of {} heartbeats hardly stand out of the noise",
                                            chain.unclear_beats, chain.r_peaks.size()),
                                "r_peaks");
  }
  return true;
}

class CardiacStep : public StepWith<CardiacSettings> {
  using Method = CardiacSettings::Method;

  StepTraits traits() const override {
    return {.needs_recording = true,
            .changes_signal = settings.method != Method::gating,
            .keeps_artifact_tails = settings.fits_each_beat(),
            .lessens_heartbeat = true,
            .is_compared = true,
            .potentials = PotentialScope::this_chain,
            .needs_mains_lines = true};
  }

  std::optional<EcgNeed> ecg_need() const override { return EcgNeed{settings.channel, true}; }

  std::vector<OfferedChoice> choices() const override { return {{&choice::r_peaks, {}, true}}; }

  void check_rate(double /*rate_hz*/, const StepInput& /*given*/) const override {
    constexpr Index most_obs_components = 30;
    if (settings.is_obs() && settings.components > most_obs_components)
      fail<UsageError>("{}.components = {} is impossible: it must be at most {} for this method", name,
                       settings.components, most_obs_components);
  }

  StepMemory memory(const JobInput& input, const StepInput& /*given*/) const override {
    StepMemory needs;
    if (settings.method == Method::ica) needs = unmixing_memory(input, scalp_copy_hz);
    if (settings.method == Method::ssp)
      needs = {.work_bytes = decimated_rows_at_once * decimated_row_bytes(input, projector_copy_hz),
               .mixed_rows = 2 * mixed_at_once};
    if (settings.fits_each_beat()) {
      // The variants of a sweep share each channel's mean beat and principal components.
      constexpr Index shapes_per_channel = 9;
      constexpr double longest_shape_ms = 1500;
      needs.shared_bytes = input.rows() * shapes_per_channel * Index{sizeof(double)} *
                           samples_in(longest_shape_ms, input.rate_hz);
      needs.bytes_per_row = Obs::bytes_per_row(input.samples, input.rate_hz, settings.components);
    }
    needs.work_bytes = greater(needs.work_bytes, channel_beat_search_bytes(input));
    return needs;
  }

  Transform learn(Chain& chain, const StepInput& given) const override {
    // Without an ECG, beats that are faint or show for less than half of the time may be anything that
    // repeats.
    const bool shows_none = chain.r_peaks.empty() || has_unclear_beats(chain) ||
                            2 * total_size(chain.without_heartbeat) > chain.input.samples;
    if (settings.if_absent == CardiacSettings::IfAbsent::skip && !chain.input.with_ecg && shows_none) {
      chain.notes.add("there is no ECG, and the channels show no clear heartbeat, so none was removed");
      return {};
    }
    if (!check_beats(chain, name)) return {};
    const CardiacTask task{chain, given, settings, name};
    switch (*settings.method) {
      case Method::obs:
      case Method::obs_published:
      case Method::obs_tapered:
      case Method::mean_beat:
        return learn_beat_fits(task);
      case Method::ssp:
        return learn_projectors(task);
      case Method::ica:
        return learn_heart_components(task);
      case Method::gating:
        chain.gate_samples = greater(1, samples_in(settings.gate_ms, chain.input.rate_hz));
    }
    return {};
  }

  // The end of the methods sentence, which begins with "R-peaks were detected ..., and".
  std::string removal_words() const {
    if (settings.method == Method::gating)
      return fmt::format("stimuli within {} ms of one were dropped", exact_text(settings.gate_ms));
    if (settings.method == Method::mean_beat)
      return "each channel's mean heartbeat was subtracted at each of them";
    if (settings.method == Method::ica)
      return fmt::format(
          "the heartbeat was removed with the components of extended Infomax ICA (Lee et al., 1999) that had "
          "a share of at least {} of their variance locked to them",
          exact_text(settings.heart_share));
    if (settings.method == Method::ssp)
      return fmt::format(
          "the heartbeat was removed by signal-space projection with {} (Uusitalo and Ilmoniemi, 1997)",
          counted(settings.components, "projector"));
    const bool seamless = settings.method == Method::obs;
    std::string text = fmt::format(
        "the heartbeat was removed from each channel by fitting an optimal basis set of the mean beat and "
        "{}{} to each beat",
        seamless ? "up to " : "", counted(settings.components, "principal component"));
    if (seamless) text += " of a high-passed copy";
    if (settings.timing == CardiacSettings::Timing::fine)
      text += ", with the mean beat's slope as a further shape";
    if (seamless) text += ", and joining the fits smoothly";
    if (settings.method == Method::obs_tapered) text += ", and tapering each fit by a Tukey window (0.25)";
    return text + " (PCA-OBS; Niazy et al., 2005)";
  }

  Prose describe(const ChainOutcome& /*outcome*/) const override {
    return {fmt::format("R-peaks were detected in the ECG, or where that was poor or absent in the other "
                        "channels, and {}.{}",
                        removal_words(),
                        settings.if_absent == CardiacSettings::IfAbsent::skip
                            ? " Recordings without any were left as they were."
                            : ""),
            {infomax_citation,
             {"Niazy et al., 2005",
              "Niazy RK, Beckmann CF, Iannetti GD, Brady JM, Smith SM (2005). Removal of FMRI environment "
              "artifacts from EEG data using optimal basis sets. NeuroImage 28:720-737."},
             {"Uusitalo and Ilmoniemi, 1997",
              "Uusitalo MA, Ilmoniemi RJ (1997). Signal-space projection method for separating MEG or EEG "
              "into components. Med Biol Eng Comput 35:135-140."}}};
  }
};

}  // namespace

std::shared_ptr<Step> make_cardiac_step() { return std::make_shared<CardiacStep>(); }

}  // namespace myelo
