// Where electrodes lie.
#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <string_view>
#include <vector>
#include "kernels/views.hpp"

namespace myelo {

// In mm: rightwards, forwards, upwards. NaN if unknown.
using Position = std::array<double, 3>;
inline constexpr Position no_position{NAN, NAN, NAN};
inline bool is_known(const Position& at) { return !std::isnan(at[0] + at[1] + at[2]); }
inline double distance_mm(const Position& a, const Position& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

inline constexpr double head_radius_mm = 90;
// A 10-05 name's place on a sphere whose equator passes through the nasion, the ears and the inion.
// The mastoids stand in at TP9 and TP10.
Position standard_position(std::string_view name);

// The directions of known positions from the centre of the sphere that fits them best. Nothing if they
// do not lie on a head: if they are fewer than four, flat, or far from any such sphere.
std::optional<std::vector<Position>> head_directions(const std::vector<Position>& positions);

// Pairs of electrodes at most 1.5 times as far apart as either is from its nearest one.
std::vector<std::array<Index, 2>> neighbouring_pairs(const std::vector<Position>& positions);

}  // namespace myelo
