#include "host/spatial/positions.hpp"

#include <map>
#include <numbers>
#include "host/support/matrix.hpp"
#include "host/support/strings.hpp"

namespace myelo {
namespace {

using std::numbers::pi;

double dot(const Position& a, const Position& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

// A point on the unit sphere. The azimuth counts from the nose to the right, and both angles are in units of
// pi.
Position direction_at(double azimuth, double elevation) {
  return {std::sin(pi * azimuth) * std::cos(pi * elevation),
          std::cos(pi * azimuth) * std::cos(pi * elevation), std::sin(pi * elevation)};
}

// The point `share` of the way from `middle`, which lies on the midline, to `side`, along the circle that
// also passes through the mirror image of `side`.
Position along_contour(const Position& middle, const Position& side, double share) {
  const double sagitta = std::hypot(middle[1] - side[1], middle[2] - side[2]);
  const double radius = (side[0] * side[0] + sagitta * sagitta) / (2 * sagitta);
  const double angle = share * std::atan2(side[0], radius - sagitta);
  const double drop = radius * (1 - std::cos(angle)) / sagitta;
  return {radius * std::sin(angle), middle[1] + drop * (side[1] - middle[1]),
          middle[2] + drop * (side[2] - middle[2])};
}

// Unit vectors by lower-case electrode name. The rows of electrodes lie 5 % apart from nasion to inion. Each
// row has one prefix near the midline (`inner`) and one near the temple (`outer`).
std::map<std::string, Position> standard_table() {
  const Strings inner = split("n nfp fp afp af aff f ffc fc fcc c ccp cp cpp p ppo po poo o oi i", ' ');
  const Strings outer = split("n nfp fp afp af aff f fft ft ftt t ttp tp tpp p ppo po poo o oi i", ' ');
  std::map<std::string, Position> table;
  for (int row = 0; row <= 20; ++row) {
    const double share = row / 20.0;
    const Position middle = table[inner[row] + "z"] = direction_at(0, share);
    const bool polar = row <= 2 || row >= 18;  // these rows stay at one elevation
    for (int step = 1; step <= (polar ? 2 : 10); ++step) {
      const Position right =
          polar       ? direction_at(row <= 2 ? step / 20.0 : 1 - step / 20.0, std::min(share, 1 - share))
          : step <= 8 ? along_contour(middle, direction_at(share, 0.1), step / 8.0)
                      : direction_at(share, (10 - step) / 20.0);
      const int number = step + step % 2;
      const auto name = [&](int n) {
        return (number < 8 ? inner : outer)[row] + std::to_string(n) + (step % 2 == 1 ? "h" : "");
      };
      table[name(number)] = right;
      table[name(number - 1)] = {-right[0], right[1], right[2]};
    }
  }
  for (const auto& [mastoid, nearest] : {std::pair{"m1", "tp9"}, std::pair{"m2", "tp10"}})
    table[mastoid] = table.at(nearest);
  return table;
}

}  // namespace

Position montage_position(std::string_view name) {
  static const std::map<std::string, Position> table = standard_table();
  const auto found = table.find(lower(name));
  if (found == table.end()) return no_position;
  const Position& unit = found->second;
  return {head_radius_mm * unit[0], head_radius_mm * unit[1], head_radius_mm * unit[2]};
}

Position standard_position(std::string_view label) {
  return montage_position(standard_electrode_name(label).value_or(""));
}

std::optional<std::vector<Position>> head_directions(const std::vector<Position>& positions) {
  // Fit the sphere by linear least squares: |p|^2 = 2 p . centre + constant.
  Matrix design(0, 4);
  Matrix squares(0, 1);
  for (const Position& at : positions) {
    if (!is_known(at)) continue;
    design.append_row(std::array{2 * at[0], 2 * at[1], 2 * at[2], 1.0});
    squares.append_row(std::array{dot(at, at)});
  }
  if (design.rows < 4) return std::nullopt;
  const Matrix inverse = pseudo_inverse(design);
  // This trace is the rank of the design, which is below 4 if the positions lie in one plane.
  if (inner(inverse * design, Matrix::identity(4)) < 3.5) return std::nullopt;
  const std::vector<double> fit = (inverse * squares).values;
  const Position centre{fit[0], fit[1], fit[2]};
  const double constant = fit[3];
  const double radius_mm = std::sqrt(constant + dot(centre, centre));
  if (!(radius_mm > 35 && radius_mm < 140)) return std::nullopt;
  std::vector<Position> directions = positions;
  double misfit = 0;
  for (Position& at : directions) {
    const double length_mm = distance_mm(at, centre);
    if (is_known(at)) misfit += std::abs(length_mm / radius_mm - 1) / static_cast<double>(design.rows);
    for (int axis = 0; axis < 3; ++axis) at[axis] = (at[axis] - centre[axis]) / length_mm;
  }
  return misfit < 0.12 ? std::optional(directions) : std::nullopt;
}

std::vector<std::array<Index, 2>> neighbouring_pairs(const std::vector<Position>& positions) {
  const Index count = size_of(positions);
  std::vector<double> nearest_mm(count, HUGE_VAL);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < count; ++j) {
      if (j != i) nearest_mm[i] = std::fmin(nearest_mm[i], distance_mm(positions[i], positions[j]));
    }
  }
  std::vector<std::array<Index, 2>> pairs;
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < i; ++j) {
      if (distance_mm(positions[i], positions[j]) <= 1.5 * std::max(nearest_mm[i], nearest_mm[j]))
        pairs.push_back({j, i});
    }
  }
  return pairs;
}

}  // namespace myelo
