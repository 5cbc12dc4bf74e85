// Power estimated by drawing trials and participants, against theory and direct computation.
#include "host/stats/power.hpp"

#include <gtest/gtest.h>

#include <numbers>
#include <random>
#include <set>

#include "host/spatial/cca.hpp"
#include "host/stats/bootstrap.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

class Power : public testing::Test {
 protected:
  // The channels share much of their noise. The response is a bell in the middle of the window.
  TrialWindows windows(TrialShape shape, Index trials, double response) {
    TrialWindows made{shape, std::vector<float>(shape.channels * trials * shape.samples)};
    const Index length = trials * shape.samples;
    for (Index at = 0; at < length; ++at) {
      const double shared = 2 * normal();
      const double wave = response * std::exp(-std::pow(static_cast<double>(at % shape.samples) - 4, 2) / 4);
      for (Index c = 0; c < shape.channels; ++c)
        made.values[c * length + at] = static_cast<float>(shared + normal() + wave * std::cos(c));
    }
    return made;
  }
  double normal() { return normal_(random_); }
  std::unique_ptr<Device> device = make_cpu_device(1);

 private:
  std::mt19937_64 random_{3};
  std::normal_distribution<double> normal_;
};

TEST_F(Power, ARefitFromSumsIsTheDirectCca) {
  for (const double response : {0.0, 0.5}) {
    for (const bool full_rank : {true, false}) {
      const TrialShape shape{17, 10};
      TrialWindows trials = windows(shape, 300, response);
      for (Index at = 0; at < 3000 && !full_rank; ++at)
        trials.values[Index{5} * 3000 + at] = trials.values[at];
      const TrialPool pool(*device, trials, 300, 1);
      const Buffer<double> draws(*device, 1, 120), sums(*device, 1, shape.width()), filter(*device, 1, 17),
          course(*device, 1, 10);
      device->draw({}, draws.rows());
      device->sum_drawn(pool.rows(), draws.rows(), std::array<Index, 1>{120}, sums.stack(), {});
      device->fit_components(sums.rows(), std::array<Index, 1>{120}, filter.rows(), course.rows());

      std::vector<Index> starts;
      for (const double draw : download(*device, draws.rows()))
        starts.push_back(10 * pool.order[static_cast<Index>(300 * draw)]);
      const CcaFit direct =
          fit_cca(*device, upload(*device, trials.values, 17, 3000).rows(), {{starts, 10}})[0];
      std::vector<double> weights = download(*device, filter.rows());
      if (!full_rank)
        weights[0] = weights[5] =
            (weights[0] + weights[5]) / 2;  // equal channels may share their weight in any way
      const double sign = std::copysign(1, weights[1] * direct.filters[1]);
      for (Index c = 0; c < 17; ++c) EXPECT_NEAR(sign * weights[c], direct.filters[c], 1e-6);
    }
  }
}

TEST_F(Power, TheHalvesOfAPoolShareNoTrial) {
  const TrialPool pool(*device, windows({2, 3}, 41, 0), 41, 0);
  for (Index split = 0; split < TrialPool::splits; ++split) {
    std::set<double> seen;
    for (const Rows<const double> half : pool.halves(split)) {
      for (const double first_sample : download(*device, half.col_range(0, 1))) seen.insert(first_sample);
    }
    EXPECT_EQ(seen.size(), 41U);
  }
}

TEST_F(Power, RefittingKeepsTheLevelWhereAFixedFilterDoesNot) {
  constexpr Index people = 150;
  constexpr Index recorded = 600;
  PowerEstimator estimator(*device, {{10, 30, 60, 600}, 200}, 3 * people, Index{1} << 28);
  Matrix refitted(1, 4), fitted(1, 4), channel(1, 4);
  for (Index person = 0; person < people; ++person) {
    const TrialWindows trials = windows({17, 9}, recorded, 0);
    const Buffer<float> signal = upload(*device, trials.values, 17, 9 * recorded);
    const CcaFit fit = fit_cca(*device, signal.rows(), {{multiples(recorded, 9), 9}})[0];
    const Buffer<float> component(*device, 1, 9 * recorded);
    mix_channels(*device, {fit.filters.begin(), fit.filters.begin() + 17}, signal.rows(), component.rows());
    const Traces traces{download(*device, component.rows()), {0, 9}, 1000};
    const Traces first{download(*device, signal.rows().row_range(0, 1)), {0, 9}, 1000};
    refitted.add({1, 4, estimator.add_refitted({*device, trials, recorded, 0})}, 1.0 / people);
    fitted.add({1, 4, estimator.add(measure_peak(traces, {0, 9}, -1).trials)}, 1.0 / people);
    channel.add({1, 4, estimator.add(measure_peak(first, {0, 9}, -1, 4).trials)}, 1.0 / people);
  }
  for (Index k = 0; k < 4; ++k)
    std::cout << refitted[0][k] << " " << fitted[0][k] << " " << channel[0][k] << "\n";
  // Drawing a share s of a pool adds s to the variance of t: 6.2 % at a tenth, and 16.6 % at all of it.
  for (Index k = 0; k < 3; ++k) EXPECT_NEAR(refitted[0][k], 0.055, 0.015);
  EXPECT_GT(fitted[0][2], 0.15);
  EXPECT_NEAR(channel[0][3], 0.166, 0.04);  // three standard errors over the participants
}

TEST_F(Power, AGroupOfPeopleWhoDifferHasThePowerOfItsTTest) {
  // With no noise within them, means of +-1 about 0.5 give an effect of 0.5, whose power at n = 34 is 0.80.
  PowerEstimator estimator(*device, {{4}, 4000}, 2, Index{1} << 28);
  estimator.add({-0.5, -0.5});
  estimator.add({1.5, 1.5});
  // t depends only on how often the second person is among the 34 drawn. It is significant from 15 times on,
  // which has a chance of 0.804.
  EXPECT_NEAR(estimator.group({34})[0][0], 0.804, 0.02);  // three Monte Carlo errors
}

TEST_F(Power, AResponseMakesTheComponentStable) {
  const auto stability = [&](double response) {
    return component_stability(*device, {*device, windows({8, 9}, 400, response), 400, 0}, 200, 0);
  };
  EXPECT_GT(stability(1), 0.98);
  EXPECT_LT(stability(0), 0.75);
}

TEST_F(Power, TheNeededCountIsWhereTheCurveStaysAbove) {
  const std::array curve{0.85, 0.7, 0.8, 0.9};
  EXPECT_EQ(needed_count({5, 15, 25, 35}, curve.data(), 0.8), 25);
  EXPECT_TRUE(std::isnan(needed_count({5, 15, 25, 35}, curve.data(), 0.95)));
}

}  // namespace
}  // namespace myelo
