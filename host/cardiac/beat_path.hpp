// Choosing heartbeats among the peaks of an envelope, by their heights and their rhythm.
#pragma once

#include <vector>

#include "kernels/views.hpp"

namespace myelo {

struct Candidate {
  double time_s = 0;
  double height = 0;  // 0 at the local noise, 1 at the local beats
};

struct BeatPath {
  std::vector<Index> chosen;  // indices of candidates
  Index repaired = 0;
};

// Candidates ascend in time.
BeatPath choose_beats(const std::vector<Candidate>& candidates);

// The median of the `reach` values either side of each, fewer at the ends.
std::vector<double> running_median(const std::vector<double>& values, Index reach);

}  // namespace myelo
