// A head of four concentric spheres, with MNE-Python's radii and conductivities. Lengths count in head radii.
#pragma once

#include "host/spatial/positions.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

inline constexpr double cortex_radius = 0.78;

// 3 x sensors: the voltages of unit dipoles along each axis. Sensors are unit vectors.
Matrix sphere_fields(const std::vector<Position>& sensors, const Position& source);

// 600 places, evenly spread over the upper two thirds of the cortex.
std::vector<Position> sphere_sources();

}  // namespace myelo
