#include "host/steps/common/eye_signals.hpp"

#include <algorithm>
#include <cmath>

#include "host/spatial/positions.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// The places among `rows` of these channels.
std::vector<Index> fitted_places(const Chain& chain, const ChannelSet& channels,
                                 const std::vector<Index>& rows) {
  std::vector<Index> wanted = channels.select(chain.input.channels);
  const Strings labels = chain.names(multiples(size_of(chain.input.channels), 1));
  for (const Index row : match_standard_names(channels.absent(chain.input.channels), labels)) {
    if (!contains(wanted, row)) wanted.push_back(row);
  }
  std::vector<Index> places;
  for (const Index row : wanted) {
    if (contains(rows, row)) places.push_back(std::find(rows.begin(), rows.end(), row) - rows.begin());
  }
  return places;
}

}  // namespace

EyeWeights eye_weights(const Chain& chain, const ChannelSet& eye_channels, const ChannelSet& side_channels,
                       const std::vector<Index>& rows) {
  const std::vector<Index> frontal = fitted_places(chain, eye_channels, rows);
  EyeWeights eyes{Matrix(size_of(rows), 1, frontal.empty() ? 0 : -1 / static_cast<double>(rows.size())),
                  Matrix(size_of(rows), 1)};
  for (const Index at : frontal) eyes.blinks[at][0] += 1 / static_cast<double>(frontal.size());
  if (const std::vector<Index> sides = fitted_places(chain, side_channels, rows); sides.size() == 2) {
    eyes.glances[sides[0]][0] = 1;
    eyes.glances[sides[1]][0] = -1;
  }
  return eyes;
}

double deviation_of_sum_uv(const IcaFit& fit, const Matrix& weights) {
  return std::sqrt(inner(weights, fit.covariance * weights));
}

std::vector<double> correlations_with(const IcaFit& fit, const Matrix& weights) {
  const double deviation_uv = deviation_of_sum_uv(fit, weights);
  std::vector<double> correlations = (fit.filters * (fit.covariance * weights)).values;
  for (double& value : correlations) value = std::abs(value) / deviation_uv;
  return correlations;
}

}  // namespace myelo
