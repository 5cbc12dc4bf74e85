// Filter coefficients rearranged for the kernels of either device.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

// A polyphase filter as one dot product for each output. The output at upsampled position p is
// phase(p) against the inputs from first_input(p) on.
struct PhaseGeometry {
  Index up = 1;
  Index half = 0;
  Index length = 0;  // taps in a phase, with trailing zeros

  MYELO_SHARED Index first_input(Index position) const { return floor_div(position - half + up - 1, up); }
  MYELO_SHARED Index phase(Index position) const { return first_input(position) * up - (position - half); }
};

struct PhaseTable {
  PhaseGeometry geometry;
  std::vector<float> taps;  // up x length
};

// Phases are padded to whole vectors, and an output may read all `length` inputs.
PhaseGeometry phase_geometry(const Polyphase& filter);
PhaseTable phase_table(const Polyphase& filter);

// The two state values of each section after a constant input of 1.
std::vector<double> steady_state(std::span<const Section> sections);

}  // namespace myelo
