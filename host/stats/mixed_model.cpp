// Fits the model by a search over one parameter, theta: the standard deviation of the random intercepts
// divided by that of the residuals. For a given theta, all other estimates have a closed form that needs only
// sums within and between the groups.
#include "host/stats/mixed_model.hpp"

#include <numbers>
#include "host/stats/distributions.hpp"
#include "host/stats/magnitude.hpp"
#include "host/stats/orthonormal_design.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// The model as a function of theta alone, with all other parameters at their best values for that theta.
class ProfiledModel {
 public:
  struct Fit {
    Matrix inverse;  // of X' V^-1 X, for the design X and the observations' relative covariance V
    Matrix estimates;
    double residual_squares;
    double log_determinants;
  };

  // `columns` has one row for each column of the design, and the response as its last row.
  ProfiledModel(Matrix columns, const std::vector<Index>& groups, Likelihood likelihood)
      : restricted_(likelihood == Likelihood::restricted),
        terms_(columns.rows - 1),
        degrees_of_freedom_(static_cast<double>(columns.cols - (restricted_ ? terms_ : 0))),
        group_sizes_(*std::max_element(groups.begin(), groups.end()) + 1),
        means_(columns.rows, size_of(group_sizes_)) {
    for (const Index group : groups) ++group_sizes_[group];
    for (Index k = 0; k < columns.rows; ++k) {
      for (Index at = 0; at < columns.cols; ++at)
        means_[k][groups[at]] += columns[k][at] / group_sizes_[groups[at]];
      for (Index at = 0; at < columns.cols; ++at) columns[k][at] -= means_[k][groups[at]];
    }
    within_ = columns * columns.transposed();
  }

  double degrees_of_freedom() const { return degrees_of_freedom_; }

  Fit at(double theta) const {
    Matrix weighted = means_.transposed();
    double log_determinants = 0;
    for (Index g = 0; g < weighted.rows; ++g) {
      log_determinants += std::log1p(group_sizes_[g] * theta * theta);
      for (Index k = 0; k <= terms_; ++k)
        weighted[g][k] *= group_sizes_[g] / (1 + group_sizes_[g] * theta * theta);
    }
    const Matrix all = (means_ * weighted).add(within_);
    Matrix normal;
    Matrix right_side(terms_, 1);
    for (Index k = 0; k < terms_; ++k) {
      normal.append_row({all[k], all[k] + terms_});
      right_side[k][0] = all[k][terms_];
    }
    const Matrix inverse = pseudo_inverse(normal);
    const Matrix estimates = inverse * right_side;
    return {inverse, estimates, all[terms_][terms_] - inner(right_side, estimates),
            log_determinants + (restricted_ ? log_abs_determinant(normal) : 0)};
  }

  double deviance(double theta) const {
    const Fit fit = at(theta);
    return fit.log_determinants +
           degrees_of_freedom_ *
               (1 + std::log(2 * std::numbers::pi * fit.residual_squares / degrees_of_freedom_));
  }

  // With groups of unequal size the deviance can have several minima. So a coarse scan finds the best region,
  // and a local search refines it.
  double best_theta() const {
    constexpr double factor = 1.5;
    double best = 0;
    double least = deviance(0);
    for (int step = -23; step <= 34; ++step) {  // theta from about 1e-4 to 1e6
      const double theta = std::pow(factor, step);
      const double value = deviance(theta);
      if (!(value < least - 1e-10)) continue;
      least = value;
      best = theta;
    }
    // Only the scan's last step exceeds this, which means that the residual variance tends to zero.
    if (best > 9e5) fail("the response does not vary within the groups, beyond what the terms explain");
    if (best == 0) return 0;
    return best * minimise([&](double share) { return deviance(share * best) - least; }, 1 / factor, factor);
  }

 private:
  bool restricted_;
  Index terms_;
  double degrees_of_freedom_;
  std::vector<double> group_sizes_;
  Matrix means_;   // columns x groups
  Matrix within_;  // columns x columns: the cross-products after the group means are subtracted
};

}  // namespace

void Coefficient::fields(Fields& field) {
  field("term", term, "The term of the model that the coefficient belongs to.");
  field("estimate", estimate, "The coefficient.");
  field("se", standard_error, "Its standard error.");
  field("df", df, "The degrees of freedom, by Satterthwaite's method.");
  field("t", t, "The coefficient over its standard error.");
  field("p", p, "The two-sided p-value of that t.");
}

MixedModel fit_mixed_model(const Design& design, const std::vector<double>& response,
                           const std::vector<Index>& groups, Likelihood likelihood) {
  const OrthonormalDesign fixed(design, response);
  const Index terms = fixed.basis.rows;
  const Index group_count = groups.empty() ? 0 : *std::max_element(groups.begin(), groups.end()) + 1;
  if (group_count < 2)
    fail("a random intercept needs at least 2 groups, and there {}", group_count == 1 ? "is 1" : "are none");
  if (group_count == size_of(groups))
    fail("every group has one observation, so its intercept cannot be told from the noise");
  if (terms == 0 || terms >= size_of(response))
    fail("{} cannot determine {}", counted(size_of(response), "observation"), counted(terms, "coefficient"));
  // The mixed model is fitted to the residual of ordinary least squares, whose coefficients are added back.
  const std::vector<double>& residual = fixed.residual;
  const double mean_square = std::inner_product(residual.begin(), residual.end(), residual.begin(), 0.0) /
                             static_cast<double>(residual.size());
  if (std::sqrt(mean_square) <= rounding_of(response, 1e-12) / fixed.response_unit)
    fail("the terms explain the response exactly, which leaves nothing to test against");
  Matrix columns = fixed.basis;
  columns.append_row(residual);

  const ProfiledModel model(std::move(columns), groups, likelihood);
  const double theta = model.best_theta();
  const ProfiledModel::Fit fit = model.at(theta);
  const double variance = fit.residual_squares / model.degrees_of_freedom();
  const Matrix& to_design = fixed.to_design;
  const Matrix estimates = (to_design * fit.estimates).add({terms, 1, fixed.coefficients});
  const auto covariance_at = [&](double value) {
    return to_design * model.at(value).inverse * to_design.transposed();
  };

  // Satterthwaite's degrees of freedom are 2 / var(log v), where v is a coefficient's estimated variance. As
  // a function of theta and of the log of the residual variance (relative to its best value for that theta),
  // the deviance has a diagonal Hessian. So the two parameters add separate terms to var(log v), and the term
  // of theta comes from finite differences.
  const double step = 1e-3 * theta + 1e-4;
  const double curvature =
      (model.deviance(theta + step) - 2 * model.deviance(theta) + model.deviance(theta - step)) /
      (step * step);
  const Matrix covariance = covariance_at(theta);
  const Matrix above = covariance_at(theta + step).scale(model.at(theta + step).residual_squares);
  const Matrix below = covariance_at(theta - step).scale(model.at(theta - step).residual_squares);

  constexpr double singular_theta = 1e-4;
  MixedModel result{.coefficients = {},
                    .dropped = fixed.dropped,
                    .group_deviation = theta * std::sqrt(variance) * fixed.response_unit,
                    .residual_deviation = std::sqrt(variance) * fixed.response_unit,
                    .deviance = model.deviance(theta),
                    .singular = theta < singular_theta};
  result.deviance += 2 * model.degrees_of_freedom() * std::log(fixed.response_unit);
  if (likelihood == Likelihood::restricted) result.deviance += 2 * fixed.log_volume;
  for (Index k = 0; k < terms; ++k) {
    const double slope = std::log(above[k][k] / below[k][k]) / (2 * step);
    const double df =
        1 / (1 / model.degrees_of_freedom() + (theta > 0 && curvature > 0 ? slope * slope / curvature : 0));
    const double error = std::sqrt(variance * covariance[k][k]);
    const double t = estimates[k][0] / error;
    const double unit = fixed.response_unit / fixed.column_units[k];
    if (!std::isnormal(unit * error))
      fail("the coefficient of {} is too large or too small to hold, so it needs another unit",
           fixed.names[k]);
    result.coefficients.push_back(
        {fixed.names[k], unit * estimates[k][0], unit * error, df, t, two_sided_p(t, df)});
  }
  return result;
}

}  // namespace myelo
