// A forward model of the head as four concentric spheres, with MNE-Python's radii and conductivities. Lengths
// are in units of the head's radius.
#pragma once

#include "host/spatial/positions.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

inline constexpr double cortex_radius = 0.78;

// 3 x sensors: the voltages that a unit dipole at `source` gives, for each of the three axes. `sensors` are
// unit vectors.
Matrix sphere_fields(const std::vector<Position>& sensors, const Position& source);

// 600 source positions, evenly spread over the upper two thirds of the sphere of cortex_radius.
std::vector<Position> sphere_sources();

}  // namespace myelo
