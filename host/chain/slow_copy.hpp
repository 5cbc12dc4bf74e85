// Copies of a chain's signal at a low rate, for steps that look at low frequencies alone.
#pragma once

#include "host/chain/chain.hpp"

namespace myelo {

class SlowCopy {
 public:
  // At `least_hz` or somewhat more; never above the signal's own rate.
  SlowCopy(const Chain& chain, double least_hz);

  Index factor;
  double rate_hz;
  std::vector<Range> stretches;

  // Shows a few rows at a time, through these filters.
  void each(const std::vector<Section>& sections, const SignalStore::Work& work) const;
  // All rows at once.
  Buffer<float> whole(const std::vector<Section>& sections) const;

  // The starts of the windows that span `around` each of these columns of the signal, within one stretch.
  std::vector<Index> window_starts(const std::vector<Index>& columns, Range around) const;

 private:
  const Chain& chain_;
};

inline constexpr double scalp_copy_hz = 250;
inline constexpr double heart_copy_hz = 1000;
inline constexpr Index slow_rows_at_once = 8;

}  // namespace myelo
