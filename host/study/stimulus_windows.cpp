// Which samples of which channels the stimulus step replaces.
#include <fmt/ranges.h>
#include "host/study/setup.hpp"

namespace myelo {
namespace {

constexpr Index shown_trials = 40;

// The window must end before the search for any potential that the patch has a part in, in whichever chain.
double earliest_search_ms(const Setup& setup, const std::vector<Index>& rows) {
  double earliest_ms = HUGE_VAL;
  for (const auto& [name, potential] : setup.recipe["potentials"].table()) {
    const auto measured = [&, names = potential["condition"]](const Condition& condition) {
      return is_among(names, condition.name);
    };
    if (std::none_of(setup.input.conditions.begin(), setup.input.conditions.end(), measured)) continue;
    for (const Index row : setup.recipe.select(channels_of(potential), setup.input.channels).found) {
      if (contains(rows, row)) earliest_ms = std::min(earliest_ms, span_of(potential["search_ms"]).first_ms);
    }
  }
  return earliest_ms;
}

// Trials are centred on the artifact, and what is found in them is moved by the lag afterwards.
class WindowChoice {
 public:
  WindowChoice(Device& host, Setup& setup, const Step& step, SetupCache& cache)
      : setup_(setup),
        step_(step),
        cache_(cache),
        rate_hz_(setup.input.runs[0].recording.rate_hz),
        lag_ms_(setup.stimuli.lag_ms),
        centres_(setup.stimuli.all()) {
    for (RunSample& centre : centres_) centre.sample += samples_in(lag_ms_, rate_hz_);
    const Strings all = names(multiples(size_of(setup.input.channels), 1));
    std::string key = fmt::format("{} {} {}", all, setup.stimuli.onsets, lag_ms_);
    for (const OpenRun& run : setup.input.runs)
      key += fmt::format(" {} {}", run.run->name(), run.picks.front());
    if (key == cache.trials_key) return;
    const TrialReader reader(host, setup.input, all);
    cache.trials_key.clear();
    cache.artifacts.clear();
    cache.trials = reader.read_sample(centres_, artifact_context, artifact_trials);
    cache.trials_key = key;
  }

  // For the report: each channel's average, from the level at which it starts.
  void keep_average() const {
    const ShortTrials& trials = cache_.trials;
    const std::vector<Index> shown = spread_sample(multiples(size_of(trials.trials), 1), shown_trials);
    if (shown.empty()) return;
    Matrix& average = setup_.quality["stimulus"] = Matrix(trials.rows, trials.times.size());
    for (const Index trial : shown) {
      for (Index row = 0; row < average.rows; ++row) {
        const float* x = trials.row(trial, row);
#pragma omp simd
        for (Index t = 0; t < average.cols; ++t) average[row][t] += x[t] - x[0];
      }
    }
    average.scale(1 / static_cast<double>(shown.size()));
    Matrix& times_ms = setup_.quality["stimulus_times_ms"] = Matrix(1, average.cols);
    for (Index t = 0; t < times_ms.cols; ++t) times_ms[0][t] = trials.ms_at(t) + lag_ms_;
  }

  Span choose(const std::string& patch, const std::vector<Index>& members) const {
    const double search_ms = earliest_search_ms(setup_, members);
    std::vector<Index> rows = members;
    std::erase_if(rows, [&](Index row) {
      return setup_.input.channels[row].bad ||
             setup_.choices.listed_as_bad(setup_.input.channels, row).value_or(false);
    });
    const bool automatic = !step_["window_ms"].is_list();
    const double latest_ms = std::isfinite(search_ms) ? search_ms - 1 : usual_latest_end_ms + lag_ms_;
    const Span usual = automatic ? artifact(rows, latest_ms, true).window : span_of(step_["window_ms"]);
    const Span window{setup_.choices.choose("", "window_start_ms", patch, usual.first_ms),
                      setup_.choices.choose("", "window_end_ms", patch, usual.last_ms)};
    if (window.first_ms >= window.last_ms)
      fail("the stimulus window of {} runs from {} to {} ms; correct the override", patch, window.first_ms,
           window.last_ms);
    if (window.last_ms > search_ms) {
      const std::string finding =
          fmt::format("the stimulus window of {} ends at {} ms, inside a potential's search window", patch,
                      window.last_ms);
      setup_.input.notes.warn_and_doubt(finding, "window_end_ms of " + patch);
    }
    const bool as_found = automatic && window.last_ms == usual.last_ms;
    const Artifact found = artifact(rows, as_found ? latest_ms : window.last_ms, as_found);
    setup_.polarised.insert(setup_.polarised.end(), found.polarised.begin(), found.polarised.end());
    setup_.tails.insert(setup_.tails.end(), found.tails.begin(), found.tails.end());
    if (found.raised) setup_.raised.push_back({patch, found.rows, found.left_uv});
    setup_.locked_mains = setup_.locked_mains || found.locked_mains;
    if (std::isfinite(found.held_until_ms))
      note_blanking(patch, found.held_until_ms, std::isfinite(search_ms));
    return window;
  }

 private:
  void note_blanking(const std::string& patch, double until_ms, bool measured) const {
    const std::string finding = fmt::format(
        "the patch {} stands still until {:.1f} ms, past its stimulus window, as if the amplifier were "
        "blanked",
        patch, until_ms);
    setup_.input.notes.add("{}", finding);
    if (measured || setup_.recipe["potentials"].table().empty())
      setup_.input.notes.doubt(
          finding,
          fmt::format("window_end_ms of {} at {:.1f}, with any search_ms after it", patch, until_ms));
  }

  double mains_hz() const {
    const std::vector<double>& seen_hz = setup_.mains_lines.frequencies_hz;
    if (!seen_hz.empty()) return seen_hz[0];
    return std::fmax(50, std::isnan(setup_.mains_hz) ? stated_mains_hz(setup_.input) : setup_.mains_hz);
  }

  Strings names(const std::vector<Index>& rows) const {
    Strings found;
    for (const Index row : rows) found.push_back(setup_.input.channels[row].name);
    return found;
  }

  Artifact artifact(const std::vector<Index>& rows, double latest_end_ms, bool adjustable) const {
    const std::string key = fmt::format("{} {} {} {}", rows, latest_end_ms, adjustable, mains_hz());
    if (const auto known = cache_.artifacts.find(key); known != cache_.artifacts.end()) return known->second;
    Artifact found = find_artifact(cache_.trials, rows, latest_end_ms - lag_ms_, adjustable, mains_hz());
    const auto moved = [&](double ms) { return std::round((ms + lag_ms_) * 1e6) / 1e6; };
    found.window = {moved(found.window.first_ms), moved(found.window.last_ms)};
    found.held_until_ms = moved(found.held_until_ms);
    for (Tail& tail : found.tails) tail.from_ms += lag_ms_;
    return cache_.artifacts[key] = found;
  }

  Setup& setup_;
  const Step& step_;
  SetupCache& cache_;
  double rate_hz_;
  double lag_ms_;
  std::vector<RunSample> centres_;
};

}  // namespace

void choose_stimulus_windows(Device& host, Setup& setup, const Step& stimulus, SetupCache& cache) {
  const WindowChoice choice(host, setup, stimulus, cache);
  choice.keep_average();
  const Strings patches = patch_names(stimulus);
  const std::vector<std::vector<Index>> members = setup.patches();
  Matrix& membership = setup.quality["stimulus_patches"] = Matrix(1, size_of(setup.input.channels));
  setup.windows.resize(setup.input.rows());
  Span widest{HUGE_VAL, -HUGE_VAL};
  for (std::size_t p = 0, used = 0; p < patches.size(); ++p) {
    if (members[p].empty()) continue;
    const Span window = choice.choose(patches[p], members[p]);
    for (const Index row : members[p]) {
      setup.windows[row] = window;
      membership[0][row] = static_cast<double>(used);
    }
    ++used;
    widest = {std::min(widest.first_ms, window.first_ms), std::max(widest.last_ms, window.last_ms)};
  }
  if (setup.input.with_ecg) setup.windows.back() = widest;
}

}  // namespace myelo
