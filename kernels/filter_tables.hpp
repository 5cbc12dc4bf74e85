// Filter coefficients, rearranged into the tables that the CPU and CUDA kernels need.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

// Indexing for a polyphase filter, which computes each output as one dot product. The taps are divided into
// `up` subsets, the phases. The output at position p of the upsampled signal is the dot product of phase
// number phase(p) with the inputs from first_input(p) on.
struct PhaseGeometry {
  Index up = 1;
  Index half = 0;    // the number of taps on each side of the filter's centre
  Index length = 0;  // the number of taps in a phase, including the zeros that pad it

  MYELO_SHARED Index first_input(Index position) const { return floor_div(position - half + up - 1, up); }
  MYELO_SHARED Index phase(Index position) const { return first_input(position) * up - (position - half); }
};

struct PhaseTable {
  PhaseGeometry geometry;
  std::vector<float> taps;  // up x length
};

// Each phase is padded with zeros to a multiple of 16 taps, a whole number of SIMD vectors. A kernel may read
// all `length` inputs for an output.
PhaseGeometry phase_geometry(const Polyphase& filter);
PhaseTable phase_table(const Polyphase& filter);

// The two state values of each section once the cascade has settled on a constant input of 1, like SciPy's
// sosfilt_zi.
std::vector<double> steady_state(std::span<const Section> sections);

}  // namespace myelo
