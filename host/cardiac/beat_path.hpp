// Chooses heartbeats among the peaks of an ECG's envelope, by their heights and their rhythm.
#pragma once

#include <vector>

#include "kernels/views.hpp"

namespace myelo {

struct Candidate {
  double time_s = 0;
  double height = 0;  // scaled so that nearby noise is 0 and nearby beats are 1
};

struct BeatPath {
  std::vector<Index> chosen;  // indices of candidates
  Index repaired = 0;         // beats added or removed because of the rhythm, after a first pass by height
};

// `candidates` must ascend in time.
BeatPath choose_beats(const std::vector<Candidate>& candidates);

// For each value, the median of it and the `reach` values on either side (fewer at the ends).
std::vector<double> running_median(const std::vector<double>& values, Index reach);

}  // namespace myelo
