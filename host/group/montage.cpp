#include "host/group/montage.hpp"

#include <algorithm>

#include "host/formats/recording.hpp"
#include "host/results/arrays.hpp"
#include "host/results/results_file.hpp"
#include "host/support/error.hpp"

namespace myelo {

std::optional<Montage> Montage::of(const Cohort& cohort, const std::string& chain,
                                   const std::string& condition, const ChannelSet& wanted) {
  const std::optional<AverageAxes> axes = cohort.arrays.average_axes(chain, condition);
  if (!axes) return std::nullopt;
  Montage montage{.chain = chain, .times_ms = axes->times_ms};
  for (const Index row : Montage{chain, axes->channels, axes->types}.select(wanted)) {
    montage.channels.push_back(axes->channels[row]);
    montage.types.push_back(axes->types[row]);
    std::copy_n(axes->positions_mm[row], 3, montage.positions.emplace_back().begin());
  }
  if (montage.channels.empty()) fail("the chain {} has none of its channels", chain);
  return montage;
}

std::vector<Index> Montage::select(const ChannelSet& wanted) const {
  std::vector<Channel> known(channels.size());
  for (std::size_t i = 0; i < known.size(); ++i) known[i] = {channels[i], types[i]};
  return wanted.select(known);
}

void Montage::crop(Span window) {
  times_ms = times_within(times_ms, window);
  if (times_ms.empty()) fail("{} to {} ms holds no sample; widen it", window.first_ms, window.last_ms);
}

RunningMean mean_of(const ParticipantAverages& averages, Index left_out) {
  RunningMean running;
  for (const auto& [id, average] : averages) {
    if (left_out-- != 0) running.add(average);
  }
  return running;
}

MontageArrays Montage::stored() const {
  MontageArrays arrays{channels, times_ms, Matrix(0, 3)};
  for (const Position& at : positions) arrays.positions_mm.append_row(at);
  return arrays;
}

ParticipantAverages Montage::averages(const Cohort& cohort, const std::string& condition,
                                      const TimeMapping& own_times) const {
  ParticipantAverages found;
  cohort.each_result(chain, condition, [&](const std::string& id, const Result& result) {
    found[id] =
        Waveforms::of_channels(result).sampled(channels, own_times ? own_times(id, times_ms) : times_ms);
  });
  return found;
}

}  // namespace myelo
