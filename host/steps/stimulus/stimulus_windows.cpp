#include "host/steps/stimulus/stimulus_windows.hpp"

#include <cmath>
#include <map>

#include "host/plan/job_input.hpp"
#include "host/signal/artifact.hpp"
#include "host/signal/patch_average.hpp"
#include "host/signal/stimulus.hpp"
#include "host/signal/tails.hpp"
#include "host/stream/mains.hpp"
#include "host/stream/trial_reader.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/error.hpp"

namespace myelo {
namespace {

// The raw trials, and the artifacts found in them, which the next job can often use again.
struct ArtifactCache {
  std::string trials_key;  // a hash of what `trials` were read from; only one set is kept, as it is large
  ShortTrials trials;
  std::map<std::string, Artifact> artifacts;
};

constexpr Index shown_trials = 40;  // in the average that the report shows

// The earliest start of a search window among the potentials that use any of `rows`, in any chain. The
// stimulus window must end before it. Infinite if there is no such potential.
double earliest_search_ms(const JobInput& input, const StepInput& given, const std::vector<Index>& rows) {
  double earliest_ms = HUGE_VAL;
  for (const ProtectedPotential& potential : given.potentials) {
    for (const Index row : potential.all_channels.select(input.channels)) {
      if (contains(rows, row)) earliest_ms = std::min(earliest_ms, potential.search_from_ms);
    }
  }
  return earliest_ms;
}

// Chooses the stimulus window of each patch. The artifact may lag behind the triggers. So the trials are cut
// around the artifact, and the lag is added to all times that are found in them.
class WindowChooser {
 public:
  WindowChooser(Preparation& job, const StepInput& given, const Stimuli& stimuli,
                std::optional<Span> fixed_ms)
      : input_(job.input),
        found_(job.found),
        given_(given),
        fixed_ms_(fixed_ms),
        cache_(job.cache.get<ArtifactCache>()),
        rate_hz_(input_.runs[0].recording.rate_hz),
        lag_ms_(stimuli.lag_ms),
        centres_(stimuli.all()) {
    for (RunSample& centre : centres_) centre.sample += samples_in(lag_ms_, rate_hz_);
    const Strings all = names(multiples(size_of(input_.channels), 1));
    std::string key = cache_key(all, stimuli.onsets, lag_ms_);
    for (const OpenRun& run : input_.runs) key = cache_key(key, run.run->name(), run.recording.channels);
    if (key == cache_.trials_key) return;
    const TrialReader reader(job.host, input_, all);
    cache_.trials_key.clear();
    cache_.artifacts.clear();
    cache_.trials = reader.read_sample(centres_, artifact_context, artifact_trials);
    cache_.trials_key = key;
  }

  // Stores each channel's average for the report, with its first sample as the baseline.
  void keep_average() const {
    const ShortTrials& trials = cache_.trials;
    const std::vector<Index> shown = evenly_spaced(multiples(size_of(trials.trials), 1), shown_trials);
    if (shown.empty()) return;
    Matrix average(trials.rows, trials.times.size());
    for (const Index trial : shown) {
      for (Index row = 0; row < average.rows; ++row) {
        const float* x = trials.row(trial, row);
#pragma omp simd
        for (Index t = 0; t < average.cols; ++t) average[row][t] += x[t] - x[0];
      }
    }
    average.scale(1 / static_cast<double>(shown.size()));
    Matrix times_ms(1, average.cols);
    for (Index t = 0; t < times_ms.cols; ++t) times_ms[0][t] = trials.ms_at(t) + lag_ms_;
    found_.step_arrays.keep(ArtifactAverage{average, times_ms});
  }

  // Returns the window of the patch whose rows are `members`, and records in the job's bridges what the
  // artifact leaves after that window.
  Span choose(const std::string& patch, const std::vector<Index>& members) const {
    const double search_ms = earliest_search_ms(input_, given_, members);
    std::vector<Index> rows = members;
    std::erase_if(rows, [&](Index row) {
      return input_.channels[row].bad || found_.choices.listed_as_bad(input_.channels, row).value_or(false);
    });
    const bool automatic = !fixed_ms_;
    const double latest_ms = std::isfinite(search_ms) ? search_ms - 1 : usual_latest_end_ms + lag_ms_;
    const Span proposed = automatic ? artifact(rows, latest_ms, true).window : *fixed_ms_;
    const Span window{found_.choices.choose(window_start_ms, patch, proposed.first_ms),
                      found_.choices.choose(window_end_ms, patch, proposed.last_ms)};
    if (window.first_ms >= window.last_ms)
      fail("the stimulus window of {} runs from {} to {} ms; correct the override", patch, window.first_ms,
           window.last_ms);
    if (window.last_ms > search_ms) {
      const std::string finding =
          fmt::format("the stimulus window of {} ends at {} ms, inside a potential's search window", patch,
                      window.last_ms);
      found_.notes.warn_and_mark_for_review(finding, "window_end_ms of " + patch);
    }
    // If the recipe or an override has set the window's end, what remains of the artifact is measured from
    // there.
    const bool as_found = automatic && window.last_ms == proposed.last_ms;
    const Artifact found = artifact(rows, as_found ? latest_ms : window.last_ms, as_found);
    StimulusBridges& bridges = input_.bridges;
    bridges.polarised.insert(bridges.polarised.end(), found.polarised.begin(), found.polarised.end());
    bridges.tails.insert(bridges.tails.end(), found.tails.begin(), found.tails.end());
    if (found.unsettled) bridges.unsettled.push_back({patch, found.rows, found.left_uv});
    bridges.locked_mains = bridges.locked_mains || found.locked_mains;
    if (std::isfinite(found.blanked_until_ms))
      note_blanking(patch, found.blanked_until_ms, std::isfinite(search_ms));
    return window;
  }

 private:
  // Warns that the signal is flat past the window. `measured` says whether a potential uses this patch.
  void note_blanking(const std::string& patch, double until_ms, bool measured) const {
    const std::string finding = fmt::format(
        "the patch {} stands still until {:.1f} ms, past its stimulus window, as if the amplifier were "
        "blanked",
        patch, until_ms);
    found_.notes.add("{}", finding);
    if (measured || !given_.recipe_has_potentials)
      found_.notes.mark_for_review(
          finding,
          fmt::format("window_end_ms of {} at {:.1f}, with any search_ms after it", patch, until_ms));
  }

  // The mains frequency: from the spectrum if it shows one, else from the notch or the sidecar, and at least
  // 50 Hz.
  double mains_hz() const {
    const std::vector<double>& seen_hz = found_.mains.lines.frequencies_hz;
    if (!seen_hz.empty()) return seen_hz[0];
    return std::fmax(usual_mains_hz,
                     std::isnan(found_.mains.notch_hz) ? input_.stated_mains_hz() : found_.mains.notch_hz);
  }

  Strings names(const std::vector<Index>& rows) const {
    Strings found;
    for (const Index row : rows) found.push_back(input_.channels[row].name);
    return found;
  }

  // Calls find_artifact(), or reuses its earlier result. All times count from the trigger.
  Artifact artifact(const std::vector<Index>& rows, double latest_end_ms, bool adjustable) const {
    const std::string key = cache_key(rows, latest_end_ms, adjustable, mains_hz());
    if (const auto known = cache_.artifacts.find(key); known != cache_.artifacts.end()) return known->second;
    Artifact found = find_artifact(cache_.trials, rows, latest_end_ms - lag_ms_, adjustable, mains_hz());
    const auto with_lag = [&](double ms) { return std::round((ms + lag_ms_) * 1e6) / 1e6; };
    found.window = {with_lag(found.window.first_ms), with_lag(found.window.last_ms)};
    found.blanked_until_ms = with_lag(found.blanked_until_ms);
    for (Tail& tail : found.tails) tail.from_ms += lag_ms_;
    return cache_.artifacts[key] = found;
  }

  JobInput& input_;
  PreparedFindings& found_;
  const StepInput& given_;
  std::optional<Span> fixed_ms_;
  ArtifactCache& cache_;
  double rate_hz_;
  double lag_ms_;
  std::vector<RunSample> centres_;
};

}  // namespace

void choose_stimulus_windows(Preparation& job, const StepInput& given, const Stimuli& stimuli,
                             const Strings& patch_names, std::optional<Span> fixed_ms) {
  const WindowChooser chooser(job, given, stimuli, fixed_ms);
  chooser.keep_average();
  JobInput& input = job.input;
  std::vector<Span>& windows = input.bridges.windows;
  windows.resize(input.rows());
  Matrix patch_numbers(1, size_of(input.channels));
  double patch_number = 0;
  Span widest{HUGE_VAL, -HUGE_VAL};
  for (std::size_t p = 0; p < patch_names.size(); ++p) {
    if (input.patches[p].empty()) continue;
    const Span window = chooser.choose(patch_names[p], input.patches[p]);
    for (const Index row : input.patches[p]) {
      windows[row] = window;
      patch_numbers[0][row] = patch_number;
    }
    ++patch_number;
    widest = {std::min(widest.first_ms, window.first_ms), std::max(widest.last_ms, window.last_ms)};
  }
  // The ECG is in no patch, so its window covers those of all patches.
  if (input.with_ecg) windows.back() = widest;
  job.found.step_arrays.keep(PatchNumbers{patch_numbers});
}

}  // namespace myelo
