// Source imaging, batched mixed models and the cross-lagged model, on planted truths.
#include <gtest/gtest.h>
#include <random>

#include <fmt/format.h>
#include "host/formats/lead_field.hpp"
#include "host/spatial/eloreta.hpp"
#include "host/spatial/head_model.hpp"
#include "host/stats/crosslag.hpp"
#include "host/stats/distributions.hpp"
#include "host/stats/slope_batch.hpp"
#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

class Excitability : public testing::Test {
 protected:
  double normal() { return normal_(random_); }

  // Two sites in turn. Each participant's own paths scatter by 0.03.
  CrosslagStudy alternating(Index participants, Index trials, std::array<double, 2> own, double to_second) {
    CrosslagStudy study{{"A", "B"}};
    for (Index i = 0; i < participants; ++i) {
      const std::array carry{own[0] + 0.03 * normal(), own[1] + 0.03 * normal()};
      const std::array cross{0.03 * normal(), to_second + 0.03 * normal()};
      std::vector<SiteTrial>& series = study.participants.emplace_back().trials;
      for (Index t = 0; t < 2 * trials; ++t)
        series.push_back({t % 2,
                          normal() + (t < 2 ? 0
                                            : carry[t % 2] * series[t - 2].amplitude +
                                                  cross[t % 2] * series[t - 1].amplitude),
                          NAN, t > 0});
    }
    return study;
  }

  Value::List mean_paths(const CrosslagStudy& study, std::uint64_t seed) {
    Value::List rows = fit_crosslag(*device, study, {2, 400, seed}).paths;
    std::erase_if(rows, [](const Value& row) { return row["parameter"].text() != "mean"; });
    return rows;
  }

  // The sources whose own field does not put the largest estimate in their place.
  Index misplaced(const Matrix& gains, Index orientations) {
    const Matrix filters = eloreta_filters(*device, gains, orientations, 0.05);
    Index count = 0;
    for (Index row = 0; row < gains.rows; ++row) {
      const std::vector<double> strengths = source_strengths(filters, orientations, gains.row(row));
      count += std::max_element(strengths.begin(), strengths.end()) - strengths.begin() == row / orientations
                   ? 0
                   : 1;
    }
    return count;
  }

  std::unique_ptr<Device> device = make_cpu_device(1);

 private:
  std::mt19937_64 random_{5};
  std::normal_distribution<double> normal_;
};

TEST_F(Excitability, EloretaPlacesEverySourceOfARealHead) {
  const Path folder = Path(MYELO_SHARED_DATA) / "headmodel";
  if (!is_named(folder)) GTEST_SKIP() << "the public test data in ../shared are absent";
  const LeadField field = read_lead_field(folder / "leadfield_75_20k.mat", folder / "electrode_75.mat");
  ASSERT_EQ(field.sources(), 994);
  ASSERT_EQ(field.channels.size(), 75);
  EXPECT_EQ(misplaced(field.gains, 1), 0);
}

TEST_F(Excitability, EloretaPlacesEveryDipoleOfTheSphere) {
  std::vector<Position> sensors;
  for (const std::string& name : split("Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2", ' '))
    sensors.push_back(standard_position(name));
  Matrix gains;
  for (const Position& source : sphere_sources()) {
    const Matrix fields = sphere_fields(*head_directions(sensors), source);
    for (Index axis = 0; axis < 3; ++axis) gains.append_row(fields.row(axis));
  }
  EXPECT_EQ(misplaced(gains, 3), 0);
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

TEST_F(Excitability, FalseDiscoveryRatesByHand) {
  const std::vector<double> rates = false_discovery_rates({0.04, NAN, 0.01, 0.03, 0.5});
  EXPECT_DOUBLE_EQ(rates[0], 0.04 * 4 / 3);
  EXPECT_TRUE(std::isnan(rates[1]));
  EXPECT_DOUBLE_EQ(rates[2], 0.04);
  EXPECT_DOUBLE_EQ(rates[3], 0.04 * 4 / 3);
  EXPECT_DOUBLE_EQ(rates[4], 0.5);
}

TEST_F(Excitability, IntervalsCoverThePlantedPathsAtThePapersSize) {
  constexpr std::array planted{0.04, 0.0, 0.02, 0.0};
  std::array<double, 4> covered{};
  for (std::uint64_t study = 0; study < 200; ++study) {
    const Value::List rows = mean_paths(alternating(38, 1000, {0.04, 0.02}, 0), study);
    for (int i = 0; i < 4; ++i)
      covered[i] +=
          rows[i]["ci_low"].number() < planted[i] && planted[i] < rows[i]["ci_high"].number() ? 0.005 : 0;
  }
  RecordProperty("covered", fmt::format("{:.3f}", fmt::join(covered, " ")));
  for (const double share : covered) EXPECT_NEAR(share, 0.95, 0.046);  // three standard errors
}

TEST_F(Excitability, APlantedCrossLagIsFoundInItsDirection) {
  const CrosslagStudy study = alternating(38, 1000, {0.04, 0.02}, 0.04);
  const Value::List rows = mean_paths(study, 0);
  EXPECT_EQ(rows[3]["predictor"].text() + rows[3]["outcome"].text(), "AB");
  EXPECT_GT(rows[3]["ci_low"].number(), 0);
  EXPECT_LT(rows[1]["ci_low"].number(), 0);
  const Value::List models = fit_crosslag(*device, study, {2, 400, 0}).comparisons;
  EXPECT_EQ(models[3]["model"].text(), "without A to B");
  EXPECT_GT(models[3]["dic_difference"].number(), models[1]["dic_difference"].number() + 20);
}

TEST_F(Excitability, NoLagCrossesADroppedTrialOrABreak) {
  CrosslagStudy study = alternating(5, 50, {0, 0}, 0);
  EXPECT_EQ(mean_paths(study, 0)[0]["trials"].integer(), 5 * 49);
  study.participants[0].trials[10].amplitude = NAN;  // costs A trials 10 and 12, and B trial 11
  study.participants[1].trials[40].follows = false;  // costs A trial 40, and B trial 41
  EXPECT_EQ(mean_paths(study, 0)[0]["trials"].integer(), 5 * 49 - 3);
  EXPECT_EQ(mean_paths(study, 0)[2]["trials"].integer(), 5 * 49 - 2);
}

TEST_F(Excitability, DiagnosticsSeeSlowAndSeparateChains) {
  Matrix draws(4, 20'000);
  for (Index at = 1; at < 80'000; ++at) draws.values[at] = 0.8 * draws.values[at - 1] + normal();
  EXPECT_NEAR(summarise_draws(draws).effective_draws, 80'000 / 9.0,
              900);  // (1 - 0.8) / (1 + 0.8), to a tenth
  EXPECT_LT(summarise_draws(draws).r_hat, 1.005);
  std::for_each_n(draws[0], draws.cols, [](double& value) { value += 2; });
  EXPECT_GT(summarise_draws(draws).r_hat, 1.1);
}

}  // namespace

}  // namespace myelo
