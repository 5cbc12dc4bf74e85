// Finding the channels and stretches that cannot be used.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

// Each row's population deviation in blocks of one second (rows x blocks), on the host.
struct SecondBySecond {
  Index block = 0;
  Index blocks = 0;
  std::vector<float> means;
  std::vector<float> deviations;

  // Whether a row has a sample that is not finite, or is too large to be a measurement.
  bool damaged(Index row) const;
  // The share of the whole blocks within `samples` in which a row does not vary.
  double flat_share(Index row, Range samples) const;
  double typical_deviation(Index row) const;
};

SecondBySecond second_by_second(Device& device, Rows<const float> signal, double rate_hz);
// The median of those deviations, without the copy to the host. Of a long signal, 64 to 128 evenly spread
// seconds count.
std::vector<float> typical_deviations(Device& device, Rows<const float> signal, double rate_hz);

// Bridges the damaged samples of one row by straight lines, and returns where they were.
std::vector<Range> mend_damage(Device& device, Rows<float> row, const std::vector<Range>& stretches);

// The authors' rule, for each row of one stretch: marks above the limit, widened and joined.
std::vector<std::vector<Range>> loud_intervals(Device& device, Rows<const float> stretch, double limit_uv,
                                               double rate_hz);

}  // namespace myelo
