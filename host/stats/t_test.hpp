// The t-tests of one and of two samples, and z-scores.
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

// A two-sided t-test of the first values' mean less the second's. Its Cohen's d uses the pooled variance.
struct TwoSampleTest {
  TTest difference;
  double df;
};

// Welch's test or, with `equal_variances`, Student's. Neither list may hold NaN.
TwoSampleTest two_sample_test(const std::vector<double>& first, const std::vector<double>& second,
                              bool equal_variances);

// The values scaled to mean 0 and standard deviation 1. Throws a DataError if they do not vary.
std::vector<double> z_scores(std::vector<double> values);

}  // namespace myelo
