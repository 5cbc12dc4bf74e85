// The step `mirror`: swaps left and right channels around some stimuli, so that both sides of the body can be
// pooled.
#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <optional>

#include "host/formats/recording.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/plans.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/settings.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/step_views.hpp"
#include "host/signal/transform.hpp"
#include "host/spatial/positions.hpp"
#include "host/stream/chain.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

struct MirrorSettings {
  enum class Method { midline };
  friend Strings words_of(Method /*type*/) { return {"midline"}; }

  std::optional<Method> method = Method::midline;
  Strings events;
  ChannelSet pairs;

  void fields(Fields& field) {
    field("method", method,
          "Swaps left and right channels around some stimuli, so that both sides can be pooled.")
        .or_word("none");
    field("events", events, "The labels of those stimuli.").of_labels();
    field("pairs", pairs, "Channels that are partners whatever their positions, two by two.");
  }
};

// For each row, the row of its partner across the midline, or -1 if it has none. A channel on the midline is
// its own partner. `pairs` holds channel names, two by two, that are partners whatever their positions.
std::vector<Index> mirror_partners(const Chain& chain, const Strings& pairs) {
  const std::vector<Position>& positions = chain.input.positions;
  const Index count = size_of(positions);
  std::vector<Index> nearest(count, -1);
  for (Index row = 0; row < count; ++row) {
    const auto& [rightwards, forwards, upwards] = positions[row];
    const Position image{-rightwards, forwards, upwards};
    double spacing_mm = HUGE_VAL;   // from this channel to its nearest neighbour
    double mismatch_mm = HUGE_VAL;  // from its mirror image to the nearest channel
    for (Index other = 0; other < count; ++other) {
      if (other != row) spacing_mm = std::fmin(spacing_mm, distance_mm(positions[row], positions[other]));
      if (!(distance_mm(image, positions[other]) < mismatch_mm)) continue;
      mismatch_mm = distance_mm(image, positions[other]);
      nearest[row] = other;
    }
    if (!(mismatch_mm < spacing_mm / 2)) nearest[row] = -1;
  }

  for (std::size_t i = 0; i < pairs.size(); ++i) {
    if (const Index row = find_channel(chain.input.channels, pairs[i]); row >= 0)
      nearest[row] = find_channel(chain.input.channels, pairs[i % 2 == 0 ? i + 1 : i - 1]);
  }
  // Two channels are partners only if each has picked the other.
  std::vector<Index> partners = nearest;
  for (Index row = 0; row < count; ++row)
    partners[row] = nearest[row] >= 0 && nearest[nearest[row]] == row ? nearest[row] : -1;
  return partners;
}

// The samples to mirror: those whose nearest stimulus has one of these labels. Each point where mirroring
// starts or stops is added to the chain's gaps, so that a trial which spans it is dropped.
std::vector<Range> mirrored_columns(Chain& chain, const Strings& labels) {
  const Condition mirrored{"", labels};
  const std::vector<Index> stimuli = chain.input.stimulus_columns();
  std::vector<Range> ranges;
  LostStretches changes{"change of side", {}};
  for (const OpenRun& run : chain.input.runs) {
    std::map<Index, bool> is_mirrored;  // by the sample of each stimulus
    for (const Event& event : run.recording.events) {
      const auto column = run.column_at(event.sample);
      if (column && std::binary_search(stimuli.begin(), stimuli.end(), *column))
        is_mirrored[*column] |= mirrored.has(event);
    }
    Index from = run.columns().first;
    for (auto at = is_mirrored.begin(); at != is_mirrored.end(); ++at) {
      const auto next = std::next(at);
      if (next != is_mirrored.end() && next->second == at->second) continue;
      const Index to = next == is_mirrored.end() ? run.columns().end : (at->first + next->first + 1) / 2;
      if (at->second) ranges.push_back({from, to});
      if (next != is_mirrored.end()) changes.columns.push_back({to, to + 1});
      from = to;
    }
  }
  chain.gaps.push_back(changes);
  return ranges;
}

class MirrorStep : public StepWith<MirrorSettings> {
  // Mirroring leaves jumps between the stimuli, so the signal is only of use once it is cut into epochs.
  StepTraits traits() const override { return {.needs_epochs = true}; }

  void check(const std::optional<Named<EpochSettings>>& /*epochs*/) const override {
    if (settings.events.empty() || settings.pairs.entries.size() % 2 == 1)
      fail<UsageError>(
          "{0}.events must name the stimuli to be mirrored, and {0}.pairs an even number of channels", name);
  }

  // Two channels are held in memory while they are swapped.
  StepMemory memory(const JobInput& input, const StepInput& /*given*/) const override {
    return {.work_bytes = 2 * input.row_bytes()};
  }

  Transform learn(Chain& chain, const StepInput& /*given*/) const override {
    ChannelSwap swap{{}, mirrored_columns(chain, settings.events)};
    if (swap.columns.empty()) {
      chain.notes.add("no stimulus has a label in {}.events, so nothing was mirrored", name);
      return {};
    }
    chain.signal->apply_deferred();  // so that the bad channels are known
    const std::vector<Index> partners = mirror_partners(chain, settings.pairs.texts());
    if (2 * std::count(partners.begin(), partners.end(), -1) > size_of(partners))
      fail(
          "most channels have no partner across the midline; give positions with x = 0 on it (electrodes.tsv "
          "or [positions_mm]), or list them in {}.pairs",
          name);
    for (Index row = 0; row < size_of(partners); ++row) {
      const Index partner = partners[row];
      if (partner < 0 || (chain.is_bad(partner) && !chain.is_bad(row))) {
        chain.channel_states[row].bad_reason = "no good mirror image";
        chain.channel_states[row].interpolated = false;
        chain.channel_states[row].lost = true;
      }
      if (partner > row) swap.pairs.push_back({row, partner});
    }
    return swap;
  }

  Prose describe(const ChainOutcome& /*outcome*/) const override {
    return {fmt::format("Around the stimuli {}, the channels were mirrored across the midline.",
                        list_in_words(settings.events))};
  }
};

}  // namespace

std::shared_ptr<Step> make_mirror_step() { return std::make_shared<MirrorStep>(); }

}  // namespace myelo
