#include "host/signal/stimulus.hpp"

namespace myelo {

std::vector<Gap> gaps_over(std::vector<Range> replaced, Index length) {
  for (Range& range : replaced) range = {greater(range.first, 0), lesser(range.end, length)};
  std::erase_if(replaced, [](Range range) { return range.size() <= 0; });
  std::vector<Gap> gaps;
  for (const Range range : merged(std::move(replaced), 1)) {
    if (range.size() < length) gaps.push_back({range.first - 1, range.end});
  }
  return gaps;
}

std::vector<Gap> stimulus_gaps(const std::vector<Index>& onsets, Span window, double rate_hz, Index length) {
  std::vector<Range> replaced;
  replaced.reserve(onsets.size());
  for (const Index onset : onsets)
    replaced.push_back(
        {onset + samples_in(window.first_ms, rate_hz) + 1, onset + samples_in(window.last_ms, rate_hz)});
  return gaps_over(std::move(replaced), length);
}

}  // namespace myelo
