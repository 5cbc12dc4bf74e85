// The channels that an analysis takes from a chain's averages, and each participant's values on them.
#pragma once

#include "host/group/cohort.hpp"
#include "host/spatial/positions.hpp"

namespace myelo {

struct Montage {
  std::string chain;
  Strings channels{};
  Strings types{};
  std::vector<Position> positions{};
  std::vector<double> times_ms{};

  // Those of `entries` (names, @groups or *). Nothing if nobody has results; a DataError if there is no such
  // channel.
  static std::optional<Montage> of(const Cohort& cohort, const std::string& chain,
                                   const std::string& condition, const Value& entries);

  // The places of these among its channels.
  std::vector<Index> select(const Recipe& recipe, const Strings& entries) const;
  // Keeps the times inside. Throws a DataError if none is left.
  void crop(Span window);
  double rate_hz() const {
    return 1000 * static_cast<double>(times_ms.size() - 1) / (times_ms.back() - times_ms[0]);
  }
  // As channels, positions_mm and times_ms.
  void write(const h5::Node& group) const;

  // By participant_id: channels x times, NaN for a channel that one lacks. `warping` names an analysis, or is
  // none.
  std::map<std::string, Matrix> averages(const Cohort& cohort, const std::string& condition,
                                         const std::string& warping = "none") const;
};

// Without the participant at that place, if one is given.
RunningMean mean_of(const std::map<std::string, Matrix>& averages, Index left_out = -1);

// Stretches each participant's time piece by piece, so that their detected peaks fall on the group's mean
// latencies. The stimulus stays where it is, as does all beyond twice the last latency.
class TimeWarp {
 public:
  TimeWarp(const Cohort& cohort, const Value& settings);
  // The participant's own times that stand for these of the group.
  std::vector<double> own_times(const std::string& participant_id, std::vector<double> times_ms) const;

  struct Landmark {
    std::string potential;
    double group_ms;
    Value rows;  // of potentials.tsv, by participant_id
  };
  std::vector<Landmark> landmarks;  // ascending
};

}  // namespace myelo
