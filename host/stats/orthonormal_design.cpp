// Gram-Schmidt with 32 digits. A time stamp spends ten digits on its offset and a product of two spends
// twenty, so a double would keep nothing of how they vary.
#include "host/stats/orthonormal_design.hpp"

#include <algorithm>

#include "host/stats/magnitude.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

using LongVector = std::vector<DoubleDouble>;

DoubleDouble long_dot(const LongVector& a, const LongVector& b) {
  DoubleDouble sum;
  for (std::size_t at = 0; at < a.size(); ++at) sum = sum + a[at] * b[at];
  return sum;
}

std::vector<double> nearest_doubles(const LongVector& values, double factor) {
  std::vector<double> result;
  result.reserve(values.size());
  for (const DoubleDouble value : values) result.push_back(factor * value.high);
  return result;
}

// A weighted sum of the design's columns.
struct ColumnSum {
  LongVector values;
  std::vector<double> jitter;  // as in DesignColumn
  LongVector weights;          // of the kept columns, and last of its own
  double unit;                 // what its own column was divided by
  DoubleDouble squares;

  // What is left of `column` after its projection on each of `earlier` has been subtracted.
  ColumnSum(const DesignColumn& column, const std::vector<ColumnSum>& earlier)
      : values(column.values),
        jitter(column.jitter),
        weights(earlier.size() + 1),
        unit(binary_unit(nearest_doubles(values, 1))) {
    for (DoubleDouble& value : values) value = {value.high / unit, value.low / unit};
    for (double& value : jitter) value /= unit;
    weights.back() = {1};
    for (const ColumnSum& other : earlier) {
      const DoubleDouble share = -(long_dot(values, other.values) / other.squares);
      for (std::size_t at = 0; at < values.size(); ++at) values[at] = values[at] + share * other.values[at];
      for (std::size_t at = 0; at < jitter.size(); ++at) jitter[at] += share.high * other.jitter[at];
      for (std::size_t k = 0; k < other.weights.size(); ++k)
        weights[k] = weights[k] + share * other.weights[k];
    }
    squares = long_dot(values, values);
  }

  double length() const { return std::sqrt(squares.high); }

  // Whether rounding, of the data or of this arithmetic, could account for all of it.
  bool is_rounding() const {
    double weight = 0;
    for (const DoubleDouble each : weights) weight += std::abs(each.high);
    return squares.high <= std::inner_product(jitter.begin(), jitter.end(), jitter.begin(), 0.0) ||
           length() <= 1e-27 * weight * std::sqrt(static_cast<double>(values.size()));
  }
};

}  // namespace

OrthonormalDesign::OrthonormalDesign(const Design& design, const std::vector<double>& response) {
  std::vector<ColumnSum> kept;
  for (const DesignColumn& column : design) {
    if (!std::all_of(column.values.begin(), column.values.end(),
                     [](DoubleDouble value) { return std::isfinite(value.high); }))
      fail("{} is too large to compute with, so its predictors need larger units", column.name);
    ColumnSum rest(column, kept);
    if (rest.is_rounding()) {
      dropped.push_back(column.name);
      continue;
    }
    names.push_back(column.name);
    column_units.push_back(rest.unit);
    basis.append_row(nearest_doubles(rest.values, 1 / rest.length()));
    log_volume += std::log(rest.length()) + std::log(rest.unit);
    kept.push_back(std::move(rest));
  }
  to_design = Matrix(basis.rows, basis.rows);
  for (Index i = 0; i < basis.rows; ++i) {
    for (Index k = 0; k <= i; ++k) to_design[k][i] = kept[i].weights[k].high / kept[i].length();
  }
  DesignColumn outcome;
  for (const double value : response) outcome.values.push_back({value});
  const ColumnSum rest(outcome, kept);
  response_unit = rest.unit;
  residual = nearest_doubles(rest.values, 1);
  coefficients = nearest_doubles(rest.weights, -1);
  coefficients.pop_back();
}

}  // namespace myelo
