// The step `stimulus`: replaces the samples of the stimulus artifact by interpolation ("bridging"). The step
// chooses those samples before the signal is loaded, and the loader replaces them.
#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <optional>

#include "host/formats/recording.hpp"
#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/plans.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/choices.hpp"
#include "host/results/step_views.hpp"
#include "host/signal/artifact.hpp"
#include "host/signal/patch_average.hpp"
#include "host/signal/transform.hpp"
#include "host/steps/stimulus/slow_tails.hpp"
#include "host/steps/stimulus/stimulus_windows.hpp"
#include "host/steps/stimulus/trigger_lags.hpp"
#include "host/steps/stimulus/triggers.hpp"
#include "host/stream/chain.hpp"
#include "host/stream/preparation.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

struct StimulusSettings {
  enum class Method { pchip, linear };
  friend Strings words_of(Method /*type*/) { return {"pchip", "linear"}; }
  enum class Tails { subtract, keep };
  friend Strings words_of(Tails /*type*/) { return {"subtract", "keep"}; }
  enum class TriggerUse { check, trust };
  friend Strings words_of(TriggerUse /*type*/) { return {"check", "trust"}; }

  std::optional<Method> method = Method::pchip;
  std::optional<Span> window_ms;
  ChannelSet patches;
  Tails tail = Tails::subtract;
  TriggerUse triggers = TriggerUse::check;
  Strings events;

  void fields(Fields& field) {
    field("method", method, "How the stimulus artifact is bridged.").or_word("none");
    field("window_ms", window_ms, "The anchors either side of the artifact. With auto, found for each patch.")
        .or_word("auto")
        .between(-1000, 1000);
    field("patches", patches,
          "@groups that each get a window, and lose trials, on their own. The remaining channels form the "
          "patch `other`.");
    field("tail", tail, "What becomes of a decaying tail that the artifact leaves after its window.");
    field("triggers", triggers,
          "With check, the artifacts show which triggers have no stimulus, and which stimuli no trigger.");
    field("events", events, "The labels of the stimuli. If empty, those of all the task's conditions.")
        .of_labels();
  }
};

// Bridging cuts a piece out of the mains hum. Above this amplitude of the hum, the resulting glitch is larger
// than the noise in recordings from the trunk.
constexpr double strong_mains_uv = 15;

// The outcomes of checking the triggers, by a hash of the runs and triggers. A task's chains can then share
// one check.
struct StimuliCache {
  std::map<std::string, Stimuli> checked;
};

class StimulusStep : public StepWith<StimulusSettings> {
  StepTraits traits() const override {
    return {.order = StepOrder::bridging,
            .needs_recording = true,
            .keeps_artifact_tails = true,
            .potentials = PotentialScope::all};
  }

  // A patch is a group of channels that share one stimulus window. The last patch, `other`, has the remaining
  // channels.
  Strings patch_names() const {
    Strings names = settings.patches.labels();
    names.emplace_back("other");
    return names;
  }

  std::vector<OfferedChoice> choices() const override {
    return {{&window_start_ms, patch_names()},
            {&window_end_ms, patch_names()},
            {&choice::onset_shift_ms, {""}, true}};
  }

  StepMemory memory(const JobInput& input, const StepInput& /*given*/) const override {
    constexpr Index most_tail_points = 110;
    StepMemory needs;
    for (const OpenRun& run : input.runs) {
      // For each row, the larger of two needs: the trials from which the windows are found, and the points to
      // which a tail is fitted.
      const Index trial_bytes =
          Index{sizeof(float)} *
          samples_in(artifact_trials * (artifact_context.last_ms - artifact_context.first_ms),
                     run.recording.rate_hz);
      const Index tail_bytes = Index{sizeof(double)} * most_tail_points *
                               lesser(most_tail_trials, size_of(run.recording.events) * size_of(input.runs));
      needs.work_bytes = greater(needs.work_bytes, input.rows() * greater(trial_bytes, tail_bytes));
    }
    return needs;
  }

  void prepare(Preparation& job, const StepInput& given) const override {
    JobInput& input = job.input;
    input.patches = patch_rows(input.channels);
    // A rest recording has only sham triggers, and so no artifact.
    const bool is_rest =
        std::all_of(input.conditions.begin(), input.conditions.end(), [](const Condition& condition) {
          return condition.sham_triggers > 0 || !condition.selects_events();
        });
    if (is_rest && (settings.events.empty() || input.conditions[0].selects_events())) return;
    const Stimuli stimuli = find_stimuli(job);
    StimulusBridges& bridges = input.bridges;
    bridges.onsets = stimuli.onsets;
    bridges.false_triggers = stimuli.false_triggers;
    bridges.interpolation =
        settings.method == StimulusSettings::Method::linear ? Interpolation::linear : Interpolation::pchip;
    choose_stimulus_windows(job, given, stimuli, patch_names(), settings.window_ms);
    // If there is no tail, `subtract` and `keep` give the same signal. The flag is then false for both, so
    // that a sweep can share that signal.
    bridges.subtracts_tails = settings.tail == StimulusSettings::Tails::subtract &&
                              !(bridges.tails.empty() && bridges.unsettled.empty());

    const Mains& mains = job.found.mains;
    if (bridges.locked_mains)
      job.found.notes.add("the stimuli keep time with the mains, so averaging does not lessen it");
    if (mains.notch_hz > 0 && !settings.window_ms &&
        (bridges.locked_mains || mains.lines.size_uv > strong_mains_uv)) {
      bridges.carried_mains_hz = mains.notch_hz;
      job.found.notes.add("the mains {}was carried on through the stimulus windows",
                          bridges.locked_mains ? "" : "is strong, so it ");
    }
  }

  // The rows of each of patch_names(). A channel belongs to the first patch that has it.
  std::vector<std::vector<Index>> patch_rows(const std::vector<Channel>& channels) const {
    std::vector<std::vector<Index>> patches;
    std::vector<Index> others = multiples(size_of(channels), 1);
    for (const ChannelSet& patch : settings.patches.each()) {
      std::vector<Index>& rows = patches.emplace_back();
      for (const Index row : patch.select(channels)) {
        if (std::erase(others, row) > 0) rows.push_back(row);
      }
    }
    patches.push_back(others);
    return patches;
  }

  // The samples to bridge. Unless the triggers are trusted, they are first checked against the artifacts.
  Stimuli find_stimuli(Preparation& job) const {
    const JobInput& input = job.input;
    const Triggers triggers = stimulus_triggers(input, settings.events);
    if (triggers.empty())
      fail(
          "no event has a label in {}.events, so no artifact can be bridged; see the labels with `myelo "
          "info`",
          name);
    // The events were shifted when the job was opened. These calls only record the choice for choices.tsv.
    Choices& recorded = job.found.choices;
    recorded.choose(choice::onset_shift_ms, "", 0);
    CacheKey key;
    for (const OpenRun& run : input.runs) {
      if (recorded.is_given(choice::onset_shift_ms, run_target(*run.run)))
        recorded.choose(choice::onset_shift_ms, run_target(*run.run), input.onset_shift_ms);
      key.add(run.run->name(), run.recording.channels, run.onset_shift_ms);
    }
    if (settings.triggers == StimulusSettings::TriggerUse::trust) return trusted_stimuli(input, triggers);

    key.add(triggers);
    std::map<std::string, Stimuli>& cached = job.cache.get<StimuliCache>().checked;
    if (!cached.contains(key.text())) cached[key.text()] = checked_stimuli(job.host, input, triggers);
    Stimuli stimuli = cached[key.text()];
    for (std::string& reason : stimuli.notes.review_reasons)
      reason = replace_all(reason, step_placeholder, name);
    job.found.notes.add_all(stimuli.notes);
    job.found.trigger_notes = stimuli.notes;
    return stimuli;
  }

  bool has_something_to_learn(const JobInput& input) const override {
    return !input.bridges.unsettled.empty();
  }

  Transform learn(Chain& chain, const StepInput& given) const override {
    return learn_slow_tails(chain, given);
  }

  void show(const CleaningView& view) const override {
    if (const auto artifact = view.kept<ArtifactAverage>()) {
      const Numbers patch_of = view.kept<PatchNumbers>().value().of_channels.values;
      const Strings patches = distinct(view.choices({&window_start_ms}), &ShownChoice::target);
      for (Index patch = 0; patch < size_of(patches); ++patch) {
        const std::vector<Index> rows = rows_where(
            view.good_rows(), [&](Index row) { return patch_of[row] == static_cast<double>(patch); });
        if (!rows.empty()) show_patch(view, *artifact, rows, patches[patch], patches.size() > 1);
      }
    }
    view.page.choices(view.choices({&choice::onset_shift_ms}));
  }

  // Draws one patch's raw artifact twice: at full height, and magnified below that.
  static void show_patch(const CleaningView& view, const ArtifactAverage& artifact,
                         const std::vector<Index>& rows, const std::string& patch, bool with_name) {
    const auto chosen_ms = [&](const Choice<double>& edge) {
      return choice_value(edge, view.choices({&edge}, Strings{patch}).at(0).value);
    };
    const Span window{chosen_ms(window_start_ms), chosen_ms(window_end_ms)};
    const Numbers& times_ms = artifact.times_ms.values;
    const Axis time{"Time (ms)", std::max(times_ms[0], std::min(-8.0, window.first_ms - 2)), times_ms.back()};
    Plot whole(time, {"µV"}, narrow_px, 100);
    Plot close_up(time, {"µV", -30, 30}, narrow_px, 130);  // shows what remains outside the window
    for (Plot* plot : {&whole, &close_up}) {
      plot->box({window.first_ms, window.last_ms, NAN, NAN}, colour::red, 0.15);
      plot->lines(times_ms, artifact.average.picked_rows(rows), {colour::blue, 0.8, 0.7}, 8);
    }
    whole.hide_x_labels();
    Drawing drawing = whole.drawing();
    drawing.append(close_up.drawing());
    view.page.figure(drawing,
                     {"Stimulus artifact" + (with_name ? ", patch " + patch : ""),
                      "Raw averages of a few channels, whole and close up. The shaded window was bridged.",
                      view.location_of(ArtifactAverage::first_array),
                      view.choices({&window_start_ms, &window_end_ms}, Strings{patch})});
  }

  Prose describe(const ChainOutcome& outcome) const override {
    const std::string window =
        settings.window_ms
            ? "from " + range_text(*settings.window_ms, "ms")
            : fmt::format("over a window found for each participant (on average from {} to {} ms)",
                          outcome.mean_of(window_start_ms), outcome.mean_of(window_end_ms));
    std::string text = fmt::format(
        "The stimulus artifact was bridged by {} interpolation {}.",
        settings.method == StimulusSettings::Method::pchip ? "piecewise cubic Hermite" : "linear", window);
    if (settings.tail == StimulusSettings::Tails::subtract)
      text += " Any tail that it left was fitted by an exponential and subtracted.";
    if (settings.triggers == StimulusSettings::TriggerUse::check)
      text += " Where stimuli left a clear artifact, triggers without one were dropped.";
    return {text};
  }
};

}  // namespace

std::shared_ptr<Step> make_stimulus_step() { return std::make_shared<StimulusStep>(); }

}  // namespace myelo
