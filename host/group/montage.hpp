// The channels that an analysis takes from a chain's averages, and each participant's values on them.
#pragma once

#include <functional>
#include <map>
#include <optional>

#include "host/formats/hdf5_arrays.hpp"
#include "host/group/cohort.hpp"
#include "host/group/waveforms.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/spatial/positions.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// How an analysis stores its montage beside its own arrays.
struct MontageArrays {
  Strings channels;
  std::vector<double> times_ms;
  Matrix positions_mm;

  void arrays(h5::Arrays& array) {
    array("channels", channels);
    array("times_ms", times_ms);
    array("positions_mm", positions_mm);
  }
};

// Gives the participant's own times that stand for these times of the group.
using TimeMapping =
    std::function<std::vector<double>(const std::string& participant_id, std::vector<double> times_ms)>;

// Channels x times for each participant_id, with NaN for a channel that the participant lacks.
using ParticipantAverages = std::map<std::string, Matrix>;

struct Montage {
  std::string chain;
  Strings channels{};
  Strings types{};
  std::vector<Position> positions{};
  std::vector<double> times_ms{};

  // Nothing if nobody has results in that chain and condition. Throws a DataError if the chain has none of
  // the channels.
  static std::optional<Montage> of(const Cohort& cohort, const std::string& chain,
                                   const std::string& condition,
                                   const ChannelSet& wanted = ChannelSet::of({"*"}));

  // The places of these among its channels.
  std::vector<Index> select(const ChannelSet& wanted) const;
  // Keeps the times inside the window. Throws a DataError if none is left.
  void crop(Span window);
  double rate_hz() const {
    return 1000 * static_cast<double>(times_ms.size() - 1) / (times_ms.back() - times_ms[0]);
  }
  MontageArrays stored() const;

  ParticipantAverages averages(const Cohort& cohort, const std::string& condition,
                               const TimeMapping& own_times = nullptr) const;
};

// Without the participant at the place `left_out`, if one is given.
RunningMean mean_of(const ParticipantAverages& averages, Index left_out = -1);

}  // namespace myelo
