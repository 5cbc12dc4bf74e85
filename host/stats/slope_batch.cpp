#include "host/stats/slope_batch.hpp"

#include "host/stats/distributions.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"

namespace myelo {

void SlopeBatch::add_group(Device& device, Rows<const double> predictors,
                           const std::vector<double>& response) {
  if (response.empty()) return;
  const Index models = predictors.rows;
  Matrix sides(1, predictors.cols, 1);
  sides.append_row(response);
  const Buffer<double> sums(device, models, 2);
  const Buffer<double> squares(device, models, 1, 1);
  device.multiply(as_stack(predictors), upload(device, sides).stack(), sums.stack(), {.transpose_b = true});
  device.multiply(stacked(predictors, models), stacked(predictors, models), squares.stack(),
                  {.transpose_b = true});
  const Matrix linear = download_matrix(device, sums.rows());
  const std::vector<double> quadratic = download(device, squares.rows());
  Matrix row;
  for (Index i = 0; i < models; ++i) row.append_row(std::array{linear[i][0], quadratic[i], linear[i][1]});
  of_x_.append_row(row.values);
  const Matrix own = sides * sides.transposed();
  of_y_.append_row(std::array{own[0][0], own[0][1], own[1][1]});
}

Index SlopeBatch::observations() const {
  return std::llround(mean(of_y_.column(0)) * static_cast<double>(groups()));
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
    const double ratio =
        (x[0][3 * i + 1] - x[0][3 * i] * x[0][3 * i] / y[0][0]) / (y[0][2] - y[0][1] * y[0][1] / y[0][0]);
    const double scale = !(found[i][1] > 0) ? NAN : standardised ? std::sqrt(ratio) : 1;
    const double t = found[i][0] / found[i][1];
    slopes.push_back({"x", scale * found[i][0], scale * found[i][1], std::isnan(scale) ? NAN : found[i][2], t,
                      two_sided_p(t, found[i][2])});
  }
  return slopes;
}

}  // namespace myelo
