// Many mixed models of one response, each on its own predictor and with a random intercept.
#pragma once

#include "host/stats/mixed_model.hpp"
#include "kernels/device.hpp"

namespace myelo {

// It keeps only three sums for each model and group, so the groups can come one at a time.
class SlopeBatch {
 public:
  // `predictors` is models x observations, on the device.
  void add_group(Device& device, Rows<const double> predictors, const std::vector<double>& response);

  Index groups() const { return of_y_.rows; }
  Index observations() const;
  // By REML. With `standardised`, as if x and y had been z-scored over all groups. NaN where x does not
  // vary.
  std::vector<Coefficient> fit(Device& device, bool standardised) const;

 private:
  Matrix of_y_;
  Matrix of_x_;  // groups x (models x 3)
};

}  // namespace myelo
