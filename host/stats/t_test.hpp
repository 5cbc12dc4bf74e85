// The one-sample t-test, and z-scores.
#pragma once

#include <vector>

namespace myelo {

// The result of a two-sided one-sample t-test against zero. A field is NaN if the values are too few, or vary
// too little, to define it.
struct TTest {
  double mean, standard_error, t, p, low_95, high_95, cohens_d;
};

// Values that are NaN are left out.
TTest t_test(std::vector<double> values);

// The values scaled to mean 0 and standard deviation 1. Throws a DataError if they do not vary.
std::vector<double> z_scores(std::vector<double> values);

}  // namespace myelo
