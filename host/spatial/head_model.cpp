#include "host/spatial/head_model.hpp"

#include <numbers>

namespace myelo {
namespace {

constexpr int series_terms = 100;  // for a source in the cortex, the last term is 1e-7 of the first

// The scalp voltage for the Legendre term r^-(n + 1) of a source in the brain. Within a shell, a term has a
// part that grows as r^n and one that falls as r^-(n + 1). Voltage and current are continuous between shells.
double shell_gain(double n) {
  // The outer radii of scalp, skull, cerebrospinal fluid and brain. The final 1 rescales the brain's falling
  // part to radius 1, where it equals the source's coefficient.
  constexpr std::array<double, 5> radii{1, 0.97, 0.92, 0.9, 1};
  constexpr std::array<double, 4> conductivities{0.33, 0.004, 1, 0.33};
  double voltage = 1;
  double current = 0;
  double falling = 0;
  for (std::size_t shell = 0; shell < conductivities.size(); ++shell) {
    const double ratio = radii[shell + 1] / radii[shell];
    const double growing =
        ((n + 1) * voltage + current / conductivities[shell]) / (2 * n + 1) * std::pow(ratio, n);
    falling = (n * voltage - current / conductivities[shell]) / (2 * n + 1) / std::pow(ratio, n + 1);
    voltage = growing + falling;
    current = conductivities[shell] * (n * growing - (n + 1) * falling);
  }
  return 1 / (falling * 4 * std::numbers::pi * conductivities.back());
}

}  // namespace

Matrix sphere_fields(const std::vector<Position>& sensors, const Position& source) {
  static const auto gains = [] {
    std::array<double, series_terms + 1> all{};
    for (int n = 1; n <= series_terms; ++n) all[n] = shell_gain(n);
    return all;
  }();
  const double radius = distance_mm(source, {});
  Matrix fields(3, size_of(sensors));
  for (Index c = 0; c < fields.cols; ++c) {
    const Position& at = sensors[c];
    const double cosine = (at[0] * source[0] + at[1] * source[1] + at[2] * source[2]) / radius;
    double previous = 1, legendre = cosine, slope = 1, power = 1, along = 0, across = 0;
    for (int n = 1; n <= series_terms; ++n, power *= radius) {
      along += gains[n] * power * n * legendre;
      across += gains[n] * power * slope;
      slope = (n + 1) * legendre + cosine * slope;
      previous = std::exchange(legendre, ((2 * n + 1) * cosine * legendre - n * previous) / (n + 1));
    }
    for (int axis = 0; axis < 3; ++axis)
      fields[axis][c] = (along - across * cosine) * source[axis] / radius + across * at[axis];
  }
  return fields;
}

std::vector<Position> sphere_sources() {
  std::vector<Position> places(600);
  for (std::size_t i = 0; i < places.size(); ++i) {
    const double height = 1 - (static_cast<double>(i) + 0.5) / 450;
    // Turning by the golden angle spreads the points evenly.
    const double angle = static_cast<double>(i) * std::numbers::pi * (3 - std::sqrt(5));
    const double reach = cortex_radius * std::sqrt(1 - height * height);
    places[i] = {reach * std::cos(angle), reach * std::sin(angle), cortex_radius * height};
  }
  return places;
}

}  // namespace myelo
