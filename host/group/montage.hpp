// A montage is the set of channels and times that an analysis takes from a chain's grand average. Each
// participant's average can be sampled at those channels and times.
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

// The form in which an analysis stores its montage in group.h5, beside its own arrays.
struct MontageArrays {
  Strings channels;
  std::vector<double> times_ms;
  Matrix positions_mm;  // channels x 3

  void arrays(h5::Arrays& array) {
    array("channels", channels);
    array("times_ms", times_ms);
    array("positions_mm", positions_mm);
  }
};

// A grand average with its channels and times, as an analysis stores it for its figures.
struct MontageAverage {
  MontageArrays montage;
  Matrix average;  // channels x times

  void arrays(h5::Arrays& array) {
    montage.arrays(array);
    array("average", average);
  }
};

// Converts times on the group's axis to the matching times in one participant's average.
using TimeMapping =
    std::function<std::vector<double>(const std::string& participant_id, std::vector<double> times_ms)>;

// Each participant's average as channels x times, by participant_id. A missing channel is NaN.
using ParticipantAverages = std::map<std::string, Matrix>;

struct Montage {
  std::string chain;
  Strings channels{};
  Strings types{};
  std::vector<Position> positions{};
  std::vector<double> times_ms{};

  // Returns nothing if no participant has results in that chain and condition. Throws a DataError if the
  // chain has none of the wanted channels.
  static std::optional<Montage> of(const Cohort& cohort, const std::string& chain,
                                   const std::string& condition,
                                   const ChannelSet& wanted = ChannelSet::of({"*"}));

  // The indices of the wanted channels in `channels`.
  std::vector<Index> select(const ChannelSet& wanted) const;
  // Keeps the times inside the window. Throws a DataError if none is left.
  void crop(Span window);
  double rate_hz() const {
    return 1000 * static_cast<double>(times_ms.size() - 1) / (times_ms.back() - times_ms[0]);
  }
  MontageArrays stored() const;

  // Samples each participant's average at the montage's channels and times. If `own_times` is given, it
  // converts the times for each participant first.
  ParticipantAverages averages(const Cohort& cohort, const std::string& condition,
                               const TimeMapping& own_times = nullptr) const;
};

// The mean over the participants. For a jackknife, `left_out` is the index of one participant to skip.
RunningMean mean_of(const ParticipantAverages& averages, Index left_out = -1);

}  // namespace myelo
