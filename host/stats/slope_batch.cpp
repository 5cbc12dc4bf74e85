#include "host/stats/slope_batch.hpp"

#include "host/stats/distributions.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"

namespace myelo {

void SlopeBatch::add_group(Device& device, Rows<const double> given, const std::vector<double>& response) {
  if (response.empty()) return;
  const Index models = given.rows;
  if (groups() == 0) {
    first_y_ = response[0];
    first_x_ = Matrix(models, 1, download(device, given.col_range(0, 1)));
  }
  const Buffer<double> shifted_x(device, models, given.cols);
  transfer(device, Direction::within, given, shifted_x.rows());
  device.multiply(upload(device, first_x_).stack(), upload(device, Matrix(1, given.cols, 1)).stack(),
                  shifted_x.stack(), {.alpha = -1, .beta = 1});
  const Rows<const double> predictors = shifted_x.rows();
  // A row of ones and the response. Their products with a predictor are the sums of x and of x * y.
  constexpr Index ones = 0, responses = 1;
  Matrix sides(1, predictors.cols, 1);
  sides.append_row(Matrix(1, given.cols, response).add(sides, -first_y_).values);
  const Buffer<double> sums(device, models, 2);
  const Buffer<double> squares(device, models, 1, 1);
  device.multiply(as_stack(predictors), upload(device, sides).stack(), sums.stack(), {.transpose_b = true});
  device.multiply(stacked(predictors, models), stacked(predictors, models), squares.stack(),
                  {.transpose_b = true});
  const Matrix linear = download_matrix(device, sums.rows());
  const std::vector<double> quadratic = download(device, squares.rows());
  Matrix row;
  for (Index i = 0; i < models; ++i)
    row.append_row(std::array{linear[i][ones], quadratic[i], linear[i][responses]});
  of_x_.append_row(row.values);
  const Matrix own = sides * sides.transposed();
  of_y_.append_row(std::array{own[ones][ones], own[ones][responses], own[responses][responses]});
}

Index SlopeBatch::observations() const {
  return std::llround(mean(of_y_.column(y_column::count)) * static_cast<double>(groups()));
}

std::vector<Coefficient> SlopeBatch::fit(Device& device, bool standardised) const {
  if (groups() < 2 || observations() < groups() + 2)
    fail("a mixed model needs at least 2 participants with several trials each");
  const Index models = of_x_.cols / 3;
  Matrix by_model;
  for (Index at = 0; at < models * groups(); ++at)
    by_model.append_row({of_x_[at % groups()] + 3 * (at / groups()), 3});
  const Buffer<double> fits(device, models, 3);
  device.fit_slopes(upload(device, of_y_).rows(), stacked(upload(device, by_model).rows(), models),
                    fits.rows());
  const Matrix found = download_matrix(device, fits.rows());
  const Matrix x = Matrix(1, groups(), 1) * of_x_;
  const Matrix y = Matrix(1, groups(), 1) * of_y_;
  std::vector<Coefficient> slopes;
  slopes.reserve(models);
  for (Index i = 0; i < models; ++i) {
    const double sum_x = x[0][3 * i + x_column::sum];
    const double sum_y = y[0][y_column::sum];
    const double n = y[0][y_column::count];
    // The variance of x divided by that of y.
    const double ratio =
        (x[0][3 * i + x_column::squares] - sum_x * sum_x / n) / (y[0][y_column::squares] - sum_y * sum_y / n);
    const double slope = found[i][fit_column::slope];
    const double error = found[i][fit_column::standard_error];
    const double df = found[i][fit_column::df];
    const double scale = !(error > 0) ? NAN : standardised ? std::sqrt(ratio) : 1;
    const double t = slope / error;
    slopes.push_back(
        {"x", scale * slope, scale * error, std::isnan(scale) ? NAN : df, t, two_sided_p(t, df)});
  }
  return slopes;
}

}  // namespace myelo
