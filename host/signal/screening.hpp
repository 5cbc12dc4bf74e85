// Finding the channels and stretches that cannot be used.
#pragma once

#include "host/support/numeric.hpp"
#include "kernels/device.hpp"

namespace myelo {

// Each row's mean and population deviation in short blocks (rows x blocks), on the host.
struct BlockMoments {
  Index block = 0;
  Index blocks = 0;
  Index samples = 0;
  Index blocks_a_second = 1;
  std::vector<float> means;
  std::vector<float> deviations;

  // Whether a row has a sample that is not finite, or is too large to be a measurement.
  bool damaged(Index row) const;
  // The samples of the blocks in which a row does not vary.
  std::vector<Range> flat_stretches(Index row) const;
  // Whether most of those lie at the row's highest or lowest level, and at least this far from zero.
  bool is_flat_at_an_extreme(Index row, double least_uv) const;
  // A row's deviation in each second.
  std::vector<double> second_by_second(Index row) const;
  double typical_deviation(Index row) const { return median(second_by_second(row)); }
  // The median size of the change in its level over a second; 0 if it is shorter.
  double typical_drift(Index row) const;

 private:
  bool is_flat(Index row, Index place) const;
};

// Blocks of a tenth of a second, or of enough samples not to be equal by chance.
BlockMoments block_by_block(Device& device, Rows<const float> signal, double rate_hz);
// The median of each row's deviation from second to second, without the copy to the host. Of a long signal,
// 64 to 128 evenly spread seconds count.
std::vector<float> typical_deviations(Device& device, Rows<const float> signal, double rate_hz);

// Bridges the damaged samples of one row by straight lines, and returns where they were.
std::vector<Range> mend_damage(Device& device, Rows<float> row, const std::vector<Range>& stretches);

// The authors' rule, for each row of one stretch: marks above the limit, widened and joined.
std::vector<std::vector<Range>> loud_intervals(Device& device, Rows<const float> stretch, double limit_uv,
                                               double rate_hz);

}  // namespace myelo
