// Mixed models: one worked by hand, and a batch against the same models fitted one by one.
#include <gtest/gtest.h>

#include "host/stats/mixed_model.hpp"
#include "host/stats/slope_batch.hpp"
#include "host/support/on_device.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(GroupMethods, ABalancedMixedModelIsTheTTestOfTheGroupsMeans) {
  // The means are 2, 5 and 11.
  const MixedModel model = fit_mixed_model(design_matrix(Formula("y ~ 1 + (1 | g)"), {}, 6),
                                           {1, 3, 4, 6, 10, 12}, {0, 0, 1, 1, 2, 2}, Likelihood::restricted);
  EXPECT_NEAR(model.coefficients[0].estimate, 6, 1e-9);
  EXPECT_NEAR(model.coefficients[0].standard_error, std::sqrt(21.0 / 3),
              1e-6);                               // a minimum is found to about half of a double's digits
  EXPECT_NEAR(model.coefficients[0].df, 2, 1e-4);  // by finite differences
  EXPECT_NEAR(model.residual_deviation, std::sqrt(2), 1e-6);
}

TEST_F(Excitability, BatchedModelsEqualSingleOnes) {
  for (const double spread : {0.0, 0.2, 30.0}) {
    SlopeBatch batch;
    Matrix all;  // observations x models
    std::vector<double> response;
    std::vector<Index> groups;
    for (Index group = 0; group < 9; ++group) {
      Matrix x(40, 5 + 7 * group);
      std::vector<double> y(x.cols, spread * normal());
      for (double& value : y) value += normal();
      for (Index at = 0; at < x.rows * x.cols; ++at)
        x.values[at] = at < x.cols ? 3
                                   : normal() + 0.01 * static_cast<double>(at % 7 + group % 3 * (at % 40)) +
                                         0.01 * y[at % x.cols];
      batch.add_group(*device, upload(*device, x).rows(), y);
      for (Index t = 0; t < x.cols; ++t) all.append_row(x.column(t));
      response.insert(response.end(), y.begin(), y.end());
      groups.resize(response.size(), group);
    }
    const std::vector<Coefficient> slopes = batch.fit(*device, false);
    EXPECT_TRUE(std::isnan(slopes[0].p));  // its x is constant
    for (Index i = 1; i < all.cols; ++i) {
      const Design design = design_matrix(Formula("y ~ x + (1 | g)"), {{all.column(i)}}, all.rows);
      const Coefficient single =
          fit_mixed_model(design, response, groups, Likelihood::restricted).coefficients[1];
      // Both find the minimum to about seven digits, and take its curvature from differences.
      EXPECT_NEAR(slopes[i].estimate, single.estimate, 1e-5 * single.standard_error);
      EXPECT_NEAR(slopes[i].standard_error, single.standard_error, 1e-6 * single.standard_error);
      EXPECT_NEAR(slopes[i].df, single.df, 1e-4 * single.df);
    }
  }
}

TEST_F(Excitability, BatchedModelsIgnoreOffsets) {
  SlopeBatch plain;
  SlopeBatch offset;
  for (Index group = 0; group < 6; ++group) {
    // Multiples of 1/64 take the offset without rounding.
    Matrix x(3, 20);
    for (double& value : x.values) value = std::round(64 * normal()) / 64;
    Matrix y(1, 20, static_cast<double>(group));
    for (Index at = 0; at < y.cols; ++at) y[0][at] += x[0][at] + std::round(64 * normal()) / 64;
    plain.add_group(*device, upload(*device, x).rows(), y.values);
    offset.add_group(*device, upload(*device, x.add(Matrix(3, 20, 1e9))).rows(),
                     y.add(Matrix(1, 20, 1e9)).values);
  }
  const std::vector<Coefficient> expected = plain.fit(*device, true);
  const std::vector<Coefficient> found = offset.fit(*device, true);
  EXPECT_GT(expected[0].t, 5);
  for (Index i = 0; i < 3; ++i) EXPECT_DOUBLE_EQ(found[i].estimate, expected[i].estimate);
}

}  // namespace
}  // namespace myelo
