// Models the spread of a spinal potential over the electrodes as a Gaussian of the distance.
#include "host/measure/spinal_field.hpp"

#include <cmath>

#include "host/spatial/positions.hpp"

namespace myelo {

std::vector<double> spinal_field(const JobInput& input, Index row) {
  constexpr double deviation_mm = 40;
  std::vector<double> field;
  field.reserve(input.positions.size());
  // An unknown position gives NaN, which fmax() turns into 0.
  for (const Position& at : input.positions)
    field.push_back(
        std::fmax(std::exp(-std::pow(distance_mm(at, input.positions[row]) / deviation_mm, 2) / 2), 0));
  field[row] = 1;
  return field;
}

}  // namespace myelo
