#include "host/measure/spinal_field.hpp"

#include <cmath>

#include "host/spatial/positions.hpp"

namespace myelo {

std::vector<double> spinal_field(const JobInput& input, Index row) {
  std::vector<double> field;
  field.reserve(input.positions.size());
  for (const Position& at : input.positions)
    field.push_back(std::fmax(std::exp(-std::pow(distance_mm(at, input.positions[row]) / 40, 2) / 2), 0));
  field[row] = 1;
  return field;
}

}  // namespace myelo
