#include "host/html/electrode_map.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/spatial/positions.hpp"
#include "host/spatial/splines.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

constexpr Index map_cells = 48;  // along each side of the interpolated image

// An electrode's place on the map, and its value.
struct MapPoint {
  double x, y, value;
};
using MapPoints = std::vector<MapPoint>;

// Interpolates the points by a thin-plate spline, on a grid of map_cells x map_cells that fills the box.
Matrix thin_plate(const MapPoints& points, Box box) {
  std::vector<PlanePoint> places;
  Matrix values;
  for (const auto& point : points) {
    places.push_back({point.x, point.y});
    values.append_row(std::array{point.value});
  }
  const auto centre = [](double low, double high, Index cell) {
    return std::lerp(low, high, (static_cast<double>(cell) + 0.5) / map_cells);
  };
  std::vector<PlanePoint> cells(map_cells * map_cells);
  for (Index at = 0; at < size_of(cells); ++at)
    cells[at] = {centre(box.x_low, box.x_high, at % map_cells),
                 centre(box.y_low, box.y_high, at / map_cells)};
  // Most maps on a page have the same electrodes, so the latest weights are kept.
  thread_local struct {
    std::vector<PlanePoint> places;
    Matrix weights;
  } latest;
  if (latest.places != places) latest = {places, thin_plate_weights(places, cells)};
  return {map_cells, map_cells, (latest.weights * values).values};
}

// The scalp seen from above, with the nose up. A point's distance from the centre is its angle from the
// vertex, in radians.
Drawing scalp_map(const MapPoints& points, const ColourScale& scale, Index marked) {
  constexpr double radius_px = 72;
  constexpr double centre_x_px = 82;
  constexpr double centre_y_px = 92;
  double rim_angle = 0;
  for (const auto& point : points) rim_angle = std::max(rim_angle, 1.08 * std::hypot(point.x, point.y));
  rim_angle = std::max(rim_angle, 1.4);
  const std::string url =
      image_url(thin_plate(points, {-rim_angle, rim_angle, -rim_angle, rim_angle}), scale);
  std::string svg = fmt::format(R"(<image x="{0}" y="{1}" width="{2}" height="{2}" href="{3}"/>)",
                                centre_x_px - radius_px, centre_y_px - radius_px, 2 * radius_px, url);
  // A white mask with a round hole crops the image. The head's outline and the nose are drawn over it.
  svg += fmt::format(
      R"(<path fill="#fff" fill-rule="evenodd" d="M0 0h164v174H0zM{0} {1}a{2} {2} 0 1 0 .01 0z"/>)",
      centre_x_px, centre_y_px - radius_px, radius_px);
  svg += fmt::format(
      R"(<g fill="none" stroke="#222" stroke-width="1.1"><circle cx="{0}" cy="{1}" r="{2}"/><path d="M{3} {4}l9-10 9 10"/></g>)",
      centre_x_px, centre_y_px, radius_px, centre_x_px - 9, centre_y_px - radius_px + 0.5);
  for (Index i = 0; i < size_of(points); ++i) {
    svg += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" {}/>)",
                       centre_x_px + radius_px * points[i].x / rim_angle,
                       centre_y_px - radius_px * points[i].y / rim_angle,
                       i == marked ? R"(r="3.5" fill="#fff" stroke="#222")" : R"(r="1.2" fill="#222")");
  }
  return {
      160 + colour_bar_px, 176,
      svg + svg_text(12, 162, "L") + svg_text(152, 162, "R") + colour_bar(scale, 158, centre_y_px - 60, 120)};
}

// A flat grid of electrodes, with axes in mm. Returns nothing if the electrodes lie on one line.
std::optional<Drawing> grid_map(const MapPoints& points, const ColourScale& scale, Index marked) {
  Numbers xs;
  Numbers ys;
  for (const auto& point : points) {
    xs.push_back(point.x);
    ys.push_back(point.y);
  }
  const auto [left, right] = std::minmax_element(xs.begin(), xs.end());
  const auto [bottom, top] = std::minmax_element(ys.begin(), ys.end());
  if (!(std::abs(correlation(xs, ys)) < 0.999)) return std::nullopt;
  const double margin = 0.06 * std::max(*right - *left, *top - *bottom);
  const Box box{*left - margin, *right + margin, *bottom - margin, *top + margin};
  constexpr double area_height_px = 184;  // of the space between the axes, at Plot's default height
  constexpr double left_margin_px = 56;
  const double width_px = std::clamp(area_height_px * (box.x_high - box.x_low) / (box.y_high - box.y_low),
                                     90.0, narrow_px - left_margin_px - colour_bar_px);
  Plot plot({"To the right (mm)", box.x_low, box.x_high}, {"Upwards (mm)", box.y_low, box.y_high},
            width_px + left_margin_px + colour_bar_px);
  plot.image(thin_plate(points, box), box, scale);
  plot.points(xs, ys, colour::black, 1.6);
  if (marked >= 0) plot.points({xs[marked]}, {ys[marked]}, colour::black, 3.5, true);
  Drawing drawing = plot.drawing();
  drawing.elements = replace_all(drawing.elements, "pixelated", "auto");  // lets the browser smooth the image
  return drawing;
}

}  // namespace

std::optional<Drawing> electrode_map(const Matrix& positions_mm, const Numbers& values,
                                     const ColourScale& scale, Index marked) {
  std::vector<Position> positions;
  positions.reserve(positions_mm.rows);
  for (Index c = 0; c < positions_mm.rows; ++c)
    positions.push_back({positions_mm[c][0], positions_mm[c][1], positions_mm[c][2]});
  const auto directions = head_directions(positions);
  MapPoints points;
  Index marked_point = -1;
  for (Index c = 0; c < size_of(positions); ++c) {
    if (!is_known(positions[c]) || !std::isfinite(values[c])) continue;
    if (c == marked) marked_point = size_of(points);
    const auto& [rightwards, forwards, upwards] = directions ? (*directions)[c] : positions[c];
    if (directions) {
      // Scales the point so that its distance from the centre is its angle from the vertex.
      const double off_axis = std::hypot(rightwards, forwards);
      const double stretch = std::atan2(off_axis, upwards) / std::max(off_axis, 1e-12);
      points.push_back({stretch * rightwards, stretch * forwards, values[c]});
    } else {
      points.push_back({rightwards, upwards, values[c]});
    }
  }
  if (points.size() < 4) return std::nullopt;
  return directions ? scalp_map(points, scale, marked_point) : grid_map(points, scale, marked_point);
}

}  // namespace myelo
