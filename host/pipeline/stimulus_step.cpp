// Which samples of which channels the stimulus step replaces.
#include "host/pipeline/chain.hpp"
#include "host/signal/stimulus.hpp"
#include "host/support/interrupt.hpp"
#include "kernels/arithmetic.hpp"

namespace myelo {
namespace {

constexpr Index most_trials = 200;  // enough to bring the noise of their average well below 1 µV

// A few short trials (rows x samples each), decoded on the host so that no sample goes to a device twice.
struct Snippets {
  double rate_hz = 0;
  Index length = 0;
  std::vector<std::vector<float>> trials;
};

Snippets read_snippets(const Chain& chain, const std::vector<Index>& rows) {
  Snippets snippets{chain.input.runs[0].recording.rate_hz, 0, {}};
  const Range context = artifact_context.half_open(snippets.rate_hz);
  snippets.length = context.size();
  std::vector<std::pair<const OpenRun*, Index>> stimuli;
  for (const OpenRun& run : chain.input.runs) {
    for (const Index onset :
         run.recording.rate_hz == snippets.rate_hz ? stimulus_onsets(chain, run) : std::vector<Index>()) {
      if (onset + context.first >= 0 && onset + context.end <= run.recording.samples)
        stimuli.emplace_back(&run, onset);
    }
  }
  const Index count = rows.empty() || snippets.length == 0 ? 0 : lesser(most_trials, size_of(stimuli));
  std::vector<std::byte> block;
  for (Index i = 0; i < count; ++i) {
    check_interrupt();
    const auto [run, onset] = stimuli[i * size_of(stimuli) / count];
    std::vector<Index> picks = rows;
    for (Index& pick : picks) pick = run->picks[pick];
    const RawSource source = run->recording.source(picks);
    block.resize(source.bytes_per_sample() * snippets.length);
    source.read_all({onset + context.first, onset + context.end}, block.data());
    std::vector<float>& trial = snippets.trials.emplace_back(size_of(rows) * snippets.length);
    for (Index r = 0; r < size_of(rows); ++r) {
      for (Index t = 0; t < snippets.length; ++t)
        trial[r * snippets.length + t] =
            decoded_value(source.layout(), source.channels[r], block.data(), snippets.length, r, t);
    }
  }
  return snippets;
}

// The window must end before the search for any potential in the patch begins.
double earliest_search_ms(const Chain& chain, const std::vector<Index>& rows) {
  double earliest_ms = HUGE_VAL;
  for (const Condition& condition : chain.input.conditions) {
    for (const auto& [name, potential] : chain.recipe.potentials(chain.job.chain, condition.name)) {
      if (contains(rows, find_channel(chain.input.channels, potential["channel"].text())))
        earliest_ms = std::min(earliest_ms, span_of(potential["search_ms"]).first_ms);
    }
  }
  return earliest_ms;
}

Span automatic_window(Chain& chain, const Snippets& snippets, Range part, const std::string& patch,
                      double latest_end_ms) {
  // A channel that is mostly not finite would otherwise spoil every trial.
  std::vector<Index> usable;
  for (Index r = part.first; r < part.end; ++r) {
    const auto finite = [&](const std::vector<float>& trial) {
      return std::isfinite(trial[r * snippets.length]);
    };
    if (2 * std::count_if(snippets.trials.begin(), snippets.trials.end(), finite) > size_of(snippets.trials))
      usable.push_back(r);
  }
  const ArtifactWindow found = find_artifact(snippets.trials, usable, snippets.rate_hz, latest_end_ms);
  if (found.cut_short) {
    chain.input.notes.add(
        "the stimulus artifact of the patch {} outlasts its window, which ends at {} ms to spare the "
        "response",
        patch, found.span.last_ms);
  }
  return found.span;
}

}  // namespace

std::vector<Index> stimulus_onsets(const Chain& chain, const OpenRun& run) {
  const Strings labels = (*chain.recipe.step(chain.job.chain, "stimulus"))["events"].texts();
  const std::vector<Condition> stimuli =
      labels.empty() ? chain.input.conditions : std::vector<Condition>{{"", labels}};
  std::vector<Index> onsets;
  for (const Event& event : run.recording.events) {
    if (std::any_of(stimuli.begin(), stimuli.end(), [&](const Condition& c) { return c.has(event); }))
      onsets.push_back(nearest_sample(event.sample));
  }
  return onsets;
}

std::vector<Span> stimulus_windows(Chain& chain) {
  const auto step = chain.recipe.step(chain.job.chain, "stimulus");
  if (!step) return {};
  const std::vector<Channel>& channels = chain.input.channels;
  if (std::all_of(chain.input.runs.begin(), chain.input.runs.end(),
                  [&](const OpenRun& run) { return stimulus_onsets(chain, run).empty(); })) {
    fail("no event has a label in {}.events, so no artifact can be bridged; see the labels with `myelo info`",
         step->name);
  }
  const Strings groups = (*step)["patches"].texts();
  const Strings patches = patch_names(*step);
  std::vector<std::vector<Index>> members(patches.size());
  std::vector<Index> rest = multiples(size_of(channels), 1);
  for (std::size_t p = 0; p < groups.size(); ++p) {
    for (const Index row : chain.recipe.select({groups[p]}, channels).found) {
      if (std::erase(rest, row) > 0) members[p].push_back(row);
    }
  }
  members.back() = rest;
  std::vector<Index> unmarked;  // patch by patch
  std::vector<Range> parts;
  for (const std::vector<Index>& rows : members) {
    const Index first = size_of(unmarked);
    std::copy_if(rows.begin(), rows.end(), std::back_inserter(unmarked),
                 [&](Index row) { return !chain.is_bad(row); });
    parts.push_back({first, size_of(unmarked)});
  }
  const bool automatic = !(*step)["window_ms"].is_list();
  const Snippets snippets = automatic ? read_snippets(chain, unmarked) : Snippets();

  std::vector<Span> windows(chain.input.rows());
  Span widest;
  for (std::size_t p = 0; p < patches.size(); ++p) {
    if (members[p].empty()) continue;
    const double search_ms = earliest_search_ms(chain, members[p]);
    Span window = automatic ? automatic_window(chain, snippets, parts[p], patches[p], search_ms - 1)
                            : span_of((*step)["window_ms"]);
    window = {chain.choices.choose("", "window_start_ms", patches[p], window.first_ms),
              chain.choices.choose("", "window_end_ms", patches[p], window.last_ms)};
    if (window.first_ms >= window.last_ms)
      fail("the stimulus window of {} runs from {} to {} ms; correct the override", patches[p],
           window.first_ms, window.last_ms);
    if (window.last_ms > search_ms)
      chain.input.notes.add("the stimulus window of {} ends at {} ms, inside a potential's search window",
                            patches[p], window.last_ms);
    for (const Index row : members[p]) {
      windows[row] = window;
      chain.states[row].artifact_end_ms = window.last_ms;
    }
    widest = {std::min(widest.first_ms, window.first_ms), std::max(widest.last_ms, window.last_ms)};
  }
  if (chain.input.with_ecg) windows.back() = widest;
  return windows;
}

}  // namespace myelo
