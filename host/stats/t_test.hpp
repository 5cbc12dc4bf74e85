#pragma once

#include <vector>

namespace myelo {

// A two-sided one-sample t-test against zero. What the values cannot give is NaN.
struct TTest {
  double mean, standard_error, t, p, low_95, high_95, cohens_d;
};

// Values that are NaN are left out.
TTest t_test(std::vector<double> values);

// Throws a DataError if they do not vary.
std::vector<double> z_scores(std::vector<double> values);

}  // namespace myelo
