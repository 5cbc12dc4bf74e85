// Spherical splines (Perrin et al. 1989), and their like in a plane.
#pragma once

#include "host/spatial/positions.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// to x from: the weights that give the voltage in each wanted direction. Directions are unit vectors.
Matrix spline_weights(const std::vector<Position>& from, const std::vector<Position>& to);

// The same by a thin-plate spline, for points of a plane.
using PlanePoint = std::array<double, 2>;
Matrix thin_plate_weights(const std::vector<PlanePoint>& from, const std::vector<PlanePoint>& to);

}  // namespace myelo
