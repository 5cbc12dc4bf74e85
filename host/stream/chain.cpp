// Answers which channels and samples of a chain's signal are usable, and makes weighted sums of its channels.
#include "host/stream/chain.hpp"

#include <algorithm>

#include "host/spatial/cca.hpp"
#include "host/stream/decimated_copy.hpp"

namespace myelo {

Chain::Chain(Device& on, const JobInput& from, const MemoryNeeds& job_needs)
    : ChainState{Choices(from.overrides), std::vector<ChannelState>(from.rows())},
      device(on),
      input(from),
      needs(job_needs) {
  for (Index row = 0; row < size_of(input.channels); ++row) {
    if (input.channels[row].bad && !input.is_joined) channel_states[row].mark_bad(bad_reason::marked);
  }
  for (const Index row : input.bridges.polarised) channel_states[row].mark_bad("polarised");
  gaps.push_back({dropped::marked_bad, input.bad_columns()});
  tails = input.bridges.tails;
  false_triggers = input.bridges.false_triggers;
}

Chain::Chain(const Chain& earlier, const JobInput& from, const MemoryNeeds& job_needs)
    : ChainState(earlier), device(earlier.device), input(from), needs(job_needs), memory(earlier.memory) {}

bool Chain::is_marked_bad(Index row) const {
  return is_beyond_overrides(row) ||
         choices.listed_as_bad(input.channels, row).value_or(!channel_states[row].bad_reason.empty());
}

bool Chain::is_beyond_overrides(Index row) const {
  const ChannelState& state = channel_states[row];
  return state.bad_reason == bad_reason::marked || state.bad_reason == bad_reason::reference ||
         state.bad_reason == bad_reason::absent || state.lost;
}

std::vector<Index> Chain::good_rows(const std::vector<Index>& among) const {
  std::vector<Index> rows = among;
  std::erase_if(rows, [&](Index row) { return is_bad(row); });
  return rows;
}

Strings Chain::names(const std::vector<Index>& rows) const {
  Strings found;
  for (const Index row : rows) found.push_back(input.channels[row].name);
  return found;
}

std::vector<Index> Chain::patches_around(const std::vector<Index>& rows) const {
  std::vector<Index> found;
  for (const std::vector<Index>& patch : input.patches) {
    if (std::find_first_of(patch.begin(), patch.end(), rows.begin(), rows.end()) != patch.end())
      found.insert(found.end(), patch.begin(), patch.end());
  }
  std::sort(found.begin(), found.end());
  return found.empty() ? good_rows() : good_rows(found);
}

std::vector<LostStretches> Chain::lost_stretches(const std::vector<Index>& rows) const {
  const auto pooled = [&](std::vector<Range> ChannelState::*intervals) {
    std::vector<Range> all;
    for (const Index row : rows)
      all.insert(all.end(), (channel_states[row].*intervals).begin(), (channel_states[row].*intervals).end());
    return all;
  };
  std::vector<LostStretches> all{{"not finite", pooled(&ChannelState::damaged)}};
  all.insert(all.end(), gaps.begin(), gaps.end());
  all.push_back({"flat", pooled(&ChannelState::flat)});
  all.push_back({"amplitude", pooled(&ChannelState::loud)});
  for (LostStretches& part : all) part.columns = merged(std::move(part.columns));
  return all;
}

Buffer<float> Chain::mixed(const Matrix& weights) const {
  // Leading and trailing rows with zero weights are skipped, which saves reading them from a scratch file.
  const auto unused = [&](Index row) { return largest_in_size(weights.column(row)) == 0; };
  Range used{0, weights.cols};
  while (used.size() > 1 && unused(used.first)) ++used.first;
  while (used.size() > 1 && unused(used.end - 1)) --used.end;
  Buffer<float> sums(device, weights.rows, signal->cols());
  signal->read(used, [&](Index first_row, Rows<float> group) {
    mix_channels(device, weights.column_range({first_row, first_row + group.rows}).values, group, sums.rows(),
                 first_row > used.first);
  });
  return sums;
}

Matrix Chain::over_all_rows(const Matrix& weights, const std::vector<Index>& rows) const {
  Matrix spread(weights.rows, signal->rows());
  for (Index k = 0; k < weights.rows; ++k) {
    for (Index i = 0; i < weights.cols; ++i) spread[k][rows[i]] += weights[k][i];
  }
  return spread;
}

std::vector<Index> Chain::window_starts(const std::vector<Index>& columns, Range around) const {
  // At the signal's own rate, the copy's columns are those of the signal.
  return DecimatedCopy(*this, input.rate_hz).window_starts(columns, around);
}

}  // namespace myelo
