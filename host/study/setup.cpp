// Which samples of which channels the stimulus step replaces.
#include "host/study/setup.hpp"

#include <fmt/ranges.h>
#include "host/signal/stimulus.hpp"
#include "host/support/interrupt.hpp"

namespace myelo {
namespace {

constexpr Index judged_trials = 200;  // enough to bring the noise of their average well below 1 µV
constexpr Index shown_trials = 20;

void read_snippets(Device& host, const Setup& setup, Index most_trials, Snippets& snippets) {
  const JobInput& input = setup.input;
  const double rate_hz = input.runs[0].recording.rate_hz;
  const Range context = artifact_context.half_open(rate_hz);
  std::vector<std::pair<const OpenRun*, Index>> stimuli;
  std::string key = std::to_string(most_trials);
  for (const OpenRun& run : input.runs) {
    if (run.recording.rate_hz != rate_hz) continue;
    const std::vector<Index> onsets = setup.stimulus_onsets(run);
    key += fmt::format("{} {} {}", run.run->name(), run.picks, onsets);
    for (const Index onset : onsets) {
      if (onset + context.first >= 0 && onset + context.end <= run.recording.samples)
        stimuli.emplace_back(&run, onset);
    }
  }
  if (key == snippets.key) return;
  snippets = {"", rate_hz, context.size(), {}};
  const Index rows = size_of(input.channels);
  const Index count = context.size() == 0 ? 0 : lesser(most_trials, size_of(stimuli));
  std::map<const OpenRun*, RawSource> sources;
  for (const OpenRun& run : input.runs)
    sources[&run] = run.recording.source({run.picks.begin(), run.picks.begin() + rows});
  snippets.trials.resize(count);
  host.side_by_side(count, [&](Index i) {
    check_interrupt();
    const auto [run, onset] = stimuli[i * size_of(stimuli) / count];
    std::vector<float>& trial = snippets.trials[i];
    trial.resize(rows * snippets.length);
    host.decode(sources.at(run), onset + context.first,
                {trial.data(), rows, snippets.length, snippets.length});
  });
  snippets.key = key;
}

// Each channel's average, from the level at which it starts.
void keep_artifact(const Snippets& snippets, Setup& setup) {
  if (snippets.trials.empty()) return;
  Matrix average(size_of(setup.input.channels), snippets.length);
  const Index step = ceil_div(size_of(snippets.trials), 2 * shown_trials);
  const auto used = static_cast<double>(ceil_div(size_of(snippets.trials), step));
  for (Index i = 0; i < size_of(snippets.trials); i += step) {
    for (Index row = 0; row < average.rows; ++row) {
      const float* x = &snippets.trials[i][row * snippets.length];
      for (Index t = 0; t < average.cols; ++t) average[row][t] += (x[t] - x[0]) / used;
    }
  }
  setup.quality["stimulus"] = average;
  Matrix& times_ms = setup.quality["stimulus_times_ms"] = Matrix(1, snippets.length);
  for (Index t = 0; t < times_ms.cols; ++t)
    times_ms[0][t] = ms_of(artifact_context.half_open(snippets.rate_hz).first + t, snippets.rate_hz);
}

// The window must end before the search for any potential in the patch begins, in whichever chain.
double earliest_search_ms(const Setup& setup, const std::vector<Index>& rows) {
  double earliest_ms = HUGE_VAL;
  for (const auto& [name, potential] : setup.recipe["potentials"].table()) {
    const auto measured = [&, names = potential["condition"]](const Condition& condition) {
      return is_among(names, condition.name);
    };
    if (std::none_of(setup.input.conditions.begin(), setup.input.conditions.end(), measured)) continue;
    for (const Index row : setup.recipe.select(potential["channel"].texts(), setup.input.channels).found) {
      if (contains(rows, row)) earliest_ms = std::min(earliest_ms, span_of(potential["search_ms"]).first_ms);
    }
  }
  return earliest_ms;
}

Span automatic_window(Setup& setup, Snippets& snippets, std::vector<Index> rows, const std::string& patch,
                      double latest_end_ms) {
  // A channel that is mostly not finite would otherwise spoil every trial.
  std::erase_if(rows, [&](Index row) {
    const auto finite = [&](const std::vector<float>& trial) {
      return std::isfinite(trial[row * snippets.length]);
    };
    return setup.choices.listed_as_bad(setup.input.channels, row).value_or(false) ||
           2 * std::count_if(snippets.trials.begin(), snippets.trials.end(), finite) <=
               size_of(snippets.trials);
  });
  const std::pair key{rows, latest_end_ms};
  if (!snippets.windows.contains(key))
    snippets.windows[key] = find_artifact(snippets.trials, rows, snippets.rate_hz, latest_end_ms);
  const ArtifactWindow found = snippets.windows[key];
  if (found.cut_short) {
    setup.input.notes.add(
        "the stimulus artifact of the patch {} outlasts its window, which ends at {} ms to spare the "
        "response",
        patch, found.span.last_ms);
  }
  return found.span;
}

// In the order of patch_names.
std::vector<std::vector<Index>> patch_members(const Setup& setup, const Step& step) {
  std::vector<std::vector<Index>> members;
  std::vector<Index> rest = multiples(size_of(setup.input.channels), 1);
  for (const std::string& group : step["patches"].texts()) {
    members.emplace_back();
    for (const Index row : setup.recipe.select({group}, setup.input.channels).found) {
      if (std::erase(rest, row) > 0) members.back().push_back(row);
    }
  }
  members.push_back(rest);
  return members;
}

}  // namespace

std::vector<Index> Setup::stimulus_onsets(const OpenRun& run) const {
  const auto step = recipe.step(job.chain, "stimulus");
  if (!step) return {};
  const Strings labels = (*step)["events"].texts();
  const std::vector<Condition> stimuli =
      labels.empty() ? input.conditions : std::vector<Condition>{{"", labels}};
  std::vector<Index> onsets;
  for (const Event& event : run.recording.events) {
    if (std::any_of(stimuli.begin(), stimuli.end(),
                    [&](const Condition& c) { return c.sham_triggers == 0 && c.has(event); }))
      onsets.push_back(nearest_sample(event.sample));
  }
  return onsets;
}

void choose_stimulus_windows(Device& host, Setup& setup, Snippets& snippets) {
  const auto step = setup.recipe.step(setup.job.chain, "stimulus");
  const JobInput& input = setup.input;
  if (!step || std::all_of(input.conditions.begin(), input.conditions.end(),
                           [](const Condition& c) { return c.sham_triggers > 0; }))
    return;
  if (std::all_of(input.runs.begin(), input.runs.end(),
                  [&](const OpenRun& run) { return setup.stimulus_onsets(run).empty(); })) {
    fail("no event has a label in {}.events, so no artifact can be bridged; see the labels with `myelo info`",
         step->name);
  }
  const bool automatic = !(*step)["window_ms"].is_list();
  read_snippets(host, setup, automatic ? judged_trials : shown_trials, snippets);
  keep_artifact(snippets, setup);

  const Strings patches = patch_names(*step);
  const std::vector<std::vector<Index>> members = patch_members(setup, *step);
  Matrix& membership = setup.quality["stimulus_patches"] = Matrix(1, size_of(input.channels));
  setup.windows.resize(input.rows());
  Span widest;
  for (std::size_t p = 0, used = 0; p < patches.size(); ++p) {
    if (members[p].empty()) continue;
    const double search_ms = earliest_search_ms(setup, members[p]);
    Span window = automatic ? automatic_window(setup, snippets, members[p], patches[p], search_ms - 1)
                            : span_of((*step)["window_ms"]);
    window = {setup.choices.choose("", "window_start_ms", patches[p], window.first_ms),
              setup.choices.choose("", "window_end_ms", patches[p], window.last_ms)};
    if (window.first_ms >= window.last_ms)
      fail("the stimulus window of {} runs from {} to {} ms; correct the override", patches[p],
           window.first_ms, window.last_ms);
    if (window.last_ms > search_ms)
      setup.input.notes.add("the stimulus window of {} ends at {} ms, inside a potential's search window",
                            patches[p], window.last_ms);
    for (const Index row : members[p]) {
      setup.windows[row] = window;
      membership[0][row] = static_cast<double>(used);
    }
    ++used;
    widest = {std::min(widest.first_ms, window.first_ms), std::max(widest.last_ms, window.last_ms)};
  }
  if (input.with_ecg) setup.windows.back() = widest;
}

}  // namespace myelo
