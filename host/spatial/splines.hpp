// Spherical splines (Perrin et al. 1989).
#pragma once

#include "host/spatial/positions.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// to x from: the weights that give the voltage in each wanted direction. Directions are unit vectors.
Matrix spline_weights(const std::vector<Position>& from, const std::vector<Position>& to);

}  // namespace myelo
