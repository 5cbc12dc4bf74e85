// Measures a signal block by block, to find channels and stretches that are damaged, flat or too large to
// use.
#pragma once

#include "host/support/numeric.hpp"
#include "kernels/device.hpp"

namespace myelo {

// Each row's mean and population standard deviation in short blocks, on the host. `means` and `deviations`
// are rows x blocks.
struct BlockMoments {
  Index block = 0;    // samples in a block
  Index blocks = 0;   // blocks in a row
  Index samples = 0;  // samples in a row
  Index blocks_a_second = 1;
  std::vector<float> means;
  std::vector<float> deviations;

  // Whether a row has a sample that is not finite, or is too large to be a measurement.
  bool damaged(Index row) const;
  // The samples of the blocks in which a row does not vary.
  std::vector<Range> flat_stretches(Index row) const;
  // Whether most of a row's flat blocks lie at its highest or lowest level and over `least_uv` from zero, as
  // when the amplifier saturates.
  bool is_flat_at_an_extreme(Index row, double least_uv) const;
  // A row's standard deviation in each second.
  std::vector<double> second_by_second(Index row) const;
  double typical_deviation(Index row) const { return median(second_by_second(row)); }
  // The median absolute change of a row's level over one second; 0 if the signal lasts no longer than that.
  double typical_drift(Index row) const;

 private:
  bool is_flat(Index row, Index place) const;
};

// Measures blocks of 100 ms, but of at least 32 samples, so that a block is not flat by chance.
BlockMoments block_by_block(Device& device, Rows<const float> signal, double rate_hz);
// For each row, the median of its standard deviations in one-second blocks, computed on the device. A long
// signal is sampled at 64 to 128 evenly spread seconds.
std::vector<float> typical_deviations(Device& device, Rows<const float> signal, double rate_hz);

// Replaces the non-finite or impossibly large samples of one row by linear interpolation, in place, and
// returns where they were.
std::vector<Range> repair_non_finite(Device& device, Rows<float> row, const std::vector<Range>& stretches);

// For each row of a stretch without breaks, the intervals to reject by the rule of Nierula et al. Samples
// beyond `limit_uv` are widened by 100 ms, joined if under 1 s apart, and widened by another 0.5 s. An
// interval in the first 4 s or the last 1 s extends to that end of the stretch.
std::vector<std::vector<Range>> loud_intervals(Device& device, Rows<const float> stretch, double limit_uv,
                                               double rate_hz);

}  // namespace myelo
