// Fits many mixed models y ~ 1 + x + (1 | group) at once. They share the response y, and each has its own
// predictor x.
#pragma once

#include "host/stats/mixed_model.hpp"
#include "kernels/device.hpp"

namespace myelo {

// Only three sums are stored for each model and group, so groups can be added one at a time without keeping
// their data.
class SlopeBatch {
 public:
  // `predictors` is models x observations, on the device.
  void add_group(Device& device, Rows<const double> predictors, const std::vector<double>& response);

  Index groups() const { return of_y_.rows; }
  Index observations() const;
  // Each model's slope, fitted by REML; NaN where x does not vary. With `standardised`, the slopes are as if
  // x and y had been z-scored over all groups.
  std::vector<Coefficient> fit(Device& device, bool standardised) const;

 private:
  // The first observation is subtracted from all, as sums of squares would lose their digits to an offset.
  double first_y_ = 0;
  Matrix first_x_;  // models x 1
  Matrix of_y_;     // groups x (count, sum of y, sum of y^2)
  Matrix of_x_;     // groups x (models x (sum of x, sum of x^2, sum of x * y))
};

}  // namespace myelo
