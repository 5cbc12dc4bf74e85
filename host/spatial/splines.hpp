// Interpolates voltages between electrodes: by spherical splines on the head (Perrin et al. 1989), and by
// thin-plate splines in a plane.
#pragma once

#include "host/spatial/positions.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// The matrix (to x from) that maps the voltages at `from` to those at `to`. Both are unit vectors from the
// head's centre.
Matrix spline_weights(const std::vector<Position>& from, const std::vector<Position>& to);

using PlanePoint = std::array<double, 2>;
// The matrix (to x from) that maps the voltages at `from` to those at `to`, for points in a plane.
Matrix thin_plate_weights(const std::vector<PlanePoint>& from, const std::vector<PlanePoint>& to);

}  // namespace myelo
