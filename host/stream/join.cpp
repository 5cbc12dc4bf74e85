// Copies cleaned channels from a parent chain into a chain that joins several others.
#include "host/stream/join.hpp"

#include <algorithm>

#include "host/formats/recording.hpp"
#include "host/plan/job_input.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/spatial/cca.hpp"
#include "host/support/error.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

void begin_join(Chain& joined) {
  for (ChannelState& state : joined.channel_states) state.bad_reason = bad_reason::absent;
  const Buffer<float> zeros(joined.device, 1, joined.signal->cols());
  fill_zero(joined.device, zeros.rows());
  for (Index row = 0; row < joined.signal->rows(); ++row) joined.signal->put(row, 0, zeros.rows());
}

void feed_join(const Chain& parent, const ChainPlan::Join& link, const std::string& joined_name,
               Chain& joined) {
  const std::string& reference = link.reference;
  const Index reference_row = find_channel(parent.input.channels, reference);
  if (reference_row < 0 || parent.is_bad(reference_row)) {
    fail("{} is {} in the chain {}, so that cannot be joined; name another in chains.{}.join_references",
         reference, reference_row < 0 ? "missing" : "bad", link.chain->chain, joined_name);
  }
  joined.partial = joined.partial || parent.partial;
  for (const auto& [run, triggers] : parent.false_triggers)
    joined.false_triggers[run].insert(triggers.begin(), triggers.end());

  std::vector<std::pair<Range, Range>> runs;  // each shared run's columns in the parent and in `joined`
  std::vector<Index> taken{reference_row};
  for (const Channel& channel : joined.input.channels)
    taken.push_back(find_channel(parent.input.channels, channel.name));
  const std::vector<LostStretches> lost = parent.lost_stretches(parent.patches_around(taken));
  for (const OpenRun& run : joined.input.runs) {
    const Range to = run.columns();
    const auto same = std::find_if(
        parent.input.runs.begin(), parent.input.runs.end(),
        [&](const OpenRun& other) { return other.run == run.run && other.columns().size() == to.size(); });
    if (same == parent.input.runs.end()) {
      joined.gaps.push_back({"not in " + link.chain->chain, {to}});
      continue;
    }
    const Range from = runs.emplace_back(same->columns(), to).first;
    for (const LostStretches& part : lost) {
      LostStretches& here = joined.gaps.emplace_back(LostStretches{part.reason, {}});
      for (const Range range : part.columns) {
        const Range inside{greater(range.first, from.first), lesser(range.end, from.end)};
        if (inside.size() > 0)
          here.columns.push_back({inside.first - from.first + to.first, inside.end - from.first + to.first});
      }
    }
  }

  const Buffer<float> reference_signal = parent.mixed(parent.over_all_rows(Matrix(1, 1, 1), {reference_row}));
  for (Index row = 0; row < joined.signal->rows(); ++row) {
    const Index source = find_channel(parent.input.channels, joined.input.channels[row].name);
    if (source < 0 || parent.is_bad(source) || joined.channel_states[row].bad_reason.empty()) continue;
    const Buffer<float> channel = parent.mixed(parent.over_all_rows(Matrix(1, 1, 1), {source}));
    mix_channels(parent.device, {-1}, reference_signal.rows(), channel.rows(), true);
    for (const auto& [from, to] : runs) joined.signal->put(row, to.first, channel.rows().col_range(from));
    joined.channel_states[row].bad_reason.clear();
  }
}

}  // namespace myelo
