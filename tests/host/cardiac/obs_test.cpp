// The methods on planted truths and cases worked by hand. tests/parity compares them with SciPy.
#include <gtest/gtest.h>

#include <random>

#include "host/cardiac/beat_path.hpp"
#include "host/cardiac/obs.hpp"
#include "host/signal/design.hpp"
#include "host/signal/screening.hpp"
#include "host/signal/stimulus.hpp"
#include "host/stats/components.hpp"
#include "host/stats/detection.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/error.hpp"
#include "kernels/checks/reference.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

using Floats = std::vector<float>;

double bell(double x) { return std::exp(-x * x / 2); }

class Methods : public testing::Test {
 protected:
  double normal() { return normal_(random_); }
  Floats noise(Index count) {
    Floats values(count);
    for (float& value : values) value = static_cast<float>(normal());
    return values;
  }

  // Beats that vary in size, width and T wave, on white noise and slow waves.
  Floats heartbeats(double rate_hz, double noise_uv, std::vector<Index>& peaks) {
    Floats x = noise(samples_in(140'000, rate_hz));
    for (Index t = 0; t < size_of(x); ++t)
      x[t] = static_cast<float>(
          noise_uv * (x[t] + 2 * std::sin(ms_of(t, rate_hz) / 37) + std::sin(ms_of(t, rate_hz) / 101)));
    for (Index peak = samples_in(700, rate_hz); peak + samples_in(600, rate_hz) < size_of(x);
         peak += samples_in(900 + 40 * normal(), rate_hz)) {
      peaks.push_back(peak);
      const double size = 300 + 20 * normal();
      const double width_ms = 9 + 0.2 * normal();
      const double t_wave = 60 + 5 * normal();
      for (Index t = -samples_in(100, rate_hz); t < samples_in(400, rate_hz); ++t) {
        const double ms = ms_of(t, rate_hz);
        x[peak + t] += static_cast<float>(size * (1 - ms * ms / width_ms / width_ms) * bell(ms / width_ms) +
                                          t_wave * (ms - 230) / 30 * bell((ms - 230) / 30));
      }
    }
    return x;
  }

  std::unique_ptr<Device> device_ = make_cpu_device();
  std::mt19937 random_{1};
  std::normal_distribution<double> normal_;
};

TEST_F(Methods, ResamplingFiltersHaveTheAuthorsOrders) {
  for (const auto& [factor, order] : {std::pair{2, 66}, {5, 162}, {10, 322}})
    EXPECT_EQ(resampling_filter(10'000, 10'000.0 / factor).taps.size(), order + 1);
  const Polyphase odd = resampling_filter(4096, 1000);
  EXPECT_EQ(std::pair(odd.up, odd.down), (std::pair<Index, Index>{125, 512}));
}

TEST_F(Methods, DriftFilterHasTheAuthorsCentreTap) {
  EXPECT_NEAR(1 - drift_taps(*device_, 1000)[3000], 0.99870095, 5e-9);  // as many digits as are known
}

// The variance of the beats (less their mean) along the basis, and along the best one possible.
double share_of_full_svd(const Floats& x, Windows windows, const std::vector<double>& basis,
                         Index components) {
  ReferenceDevice plain;
  const Index n = windows.count();
  const Index length = windows.length;
  std::vector<double> beats;
  std::vector<double> average(length);
  for (const Index start : windows.starts) {
    const double level = mean(std::span(&x[start], length));
    for (Index t = 0; t < length; ++t)
      average[t] += beats.emplace_back(x[start + t] - level) / static_cast<double>(n);
  }
  for (Index at = 0; at < n * length; ++at) beats[at] -= average[at % length];
  const Buffer<double> matrix = upload(plain, beats, n, length);
  const Buffer<double> gram(plain, n, n);
  const Buffer<double> values(plain, 1, n);
  plain.multiply(matrix.stack(), matrix.stack(), gram.stack(), {.transpose_b = true});
  plain.eigen_symmetric(gram.stack(), values.rows());

  // The exact basis, with the mean beat made orthogonal to the leading singular vectors.
  const Buffer<double> exact(plain, components + 1, length);
  plain.whiten(gram.stack(), values.rows(), 1e-12);
  plain.multiply(gram.stack().row_range(n - components, components), matrix.stack(),
                 exact.stack().row_range(0, components), {});
  for (Index k = 0; k < components; ++k) {
    const double overlap = std::inner_product(average.begin(), average.end(), exact.rows()[k], 0.0);
    for (Index t = 0; t < length; ++t) average[t] -= overlap * exact.rows()[k][t];
  }
  const double norm = std::sqrt(std::inner_product(average.begin(), average.end(), average.begin(), 0.0));
  for (Index t = 0; t < length; ++t) exact.rows()[components][t] = average[t] / norm;
  const auto explained = [&](const Buffer<double>& shapes) {
    const Buffer<double> scores(plain, n, components + 1);
    plain.multiply(matrix.stack(), shapes.stack(), scores.stack(), {.transpose_b = true});
    return std::inner_product(scores.data(), scores.data() + n * (components + 1), scores.data(), 0.0);
  };
  return explained(upload(plain, basis, components + 1, length)) / explained(exact);
}

TEST_F(Methods, ObsBasisExplainsWhatAFullSvdDoes) {
  for (const auto& [rate_hz, noise_uv] :
       {std::pair{1000.0, 3.0}, {1000.0, 30.0}, {10'000.0, 3.0}, {10'000.0, 0.01}}) {
    std::vector<Index> peaks;
    const Floats x = heartbeats(rate_hz, noise_uv, peaks);
    const Obs obs(*device_, peaks, {{0, size_of(x)}}, rate_hz, {.components = 4});
    const std::vector<double> basis =
        download(*device_, obs.basis(upload(*device_, x, 1, size_of(x)).rows()).rows());
    const double share = share_of_full_svd(x, obs.training_windows(), basis, 4);
    EXPECT_GE(share, 0.999) << rate_hz << " Hz, noise " << noise_uv;
    EXPECT_LE(share, 1.001);  // the basis would not be orthonormal
  }
}

TEST_F(Methods, ObsWritesItsFitInTheRightPlace) {
  std::vector<Index> peaks;
  const Floats x = heartbeats(1000, 0, peaks);
  const Buffer<float> signal = upload(*device_, x, 1, size_of(x));
  Obs(*device_, peaks, {{0, size_of(x)}}, 1000, {4}).remove(signal.rows(), 1);
  const Floats left = download(*device_, signal.rows());
  // A fit one sample off would leave the beat's slope: 45 µV.
  EXPECT_LT(*std::max_element(left.begin(), left.end()) - *std::min_element(left.begin(), left.end()), 1);
}

TEST_F(Methods, ObsLeavesAFlatChannelAndCountsBeatsAtTheEnds) {
  const Buffer<float> signal = upload(*device_, Floats(20'000), 1, 20'000);
  const Obs obs(*device_, shifted(multiples(20, 1000), 100), {{0, 10'200}, {10'200, 20'000}}, 1000,
                {.published = true});
  obs.remove(signal.rows(), 1);
  EXPECT_EQ(download(*device_, signal.rows()), Floats(20'000));
  EXPECT_EQ(obs.beats_left(), 2);
  EXPECT_THROW(Obs(*device_, multiples(6, 1000), {{0, 20'000}}, 1000, {4}), DataError);
}

TEST_F(Methods, SeamlessLayoutTilesEachStretchWithoutAStep) {
  for (int round = 0; round < 200; ++round) {
    const Index join = 3000 + static_cast<Index>(random_() % 3000);
    const std::vector<Range> stretches{{0, join}, {join, join + 2}, {join + 2, 12'000}};
    std::vector<Index> peaks;
    for (auto at = static_cast<Index>(random_() % 1500); at < 12'000;
         at += 1 + static_cast<Index>(random_() % 1400))
      peaks.push_back(at);
    const BeatLayout layout = seamless_layout(peaks, stretches, 1000);
    EXPECT_EQ(std::count(layout.beat_in.begin(), layout.beat_in.end(), 1) + layout.beats_left,
              size_of(peaks));
    const auto is_end = [&](Index at) { return at == 0 || at == join || at == join + 2 || at == 12'000; };
    for (std::size_t i = 0; i < layout.pieces.size(); ++i) {
      const Piece& piece = layout.pieces[i];
      ASSERT_GE(piece.written.size(), 2);
      ASSERT_TRUE(piece.written.first >= piece.start && piece.written.end <= piece.start + layout.length);
      const bool follows = i > 0 && layout.pieces[i - 1].bridged;
      EXPECT_TRUE(follows ? layout.pieces[i - 1].written.end <= piece.written.first
                          : is_end(piece.written.first))
          << round;
      EXPECT_TRUE(piece.bridged || is_end(piece.written.end)) << round;
    }
  }
}

TEST_F(Methods, RhythmRestoresAWeakBeatAndDropsADoubleOne) {
  std::vector<Candidate> candidates;
  for (int second = 0; second < 30; ++second) {
    candidates.push_back({1.0 * second, second == 10 ? 0.3 : 1});
    if (second == 20) candidates.push_back({20.4, 0.5});
  }
  const BeatPath path = choose_beats(candidates);
  ASSERT_EQ(path.chosen.size(), 30);
  for (int second = 0; second < 30; ++second) EXPECT_EQ(candidates[path.chosen[second]].time_s, second);
  EXPECT_EQ(path.repaired, 2);
}

TEST_F(Methods, StimulusGapsJoinAndStopAtTheEnds) {
  const std::vector<Gap> gaps =
      stimulus_gaps({1, 20, 26, 48}, {-1.5, 4.5}, 1000, 50);  // anchors at -2 and +5
  ASSERT_EQ(gaps.size(), 3);
  EXPECT_EQ(
      (std::vector{gaps[0].left, gaps[0].right, gaps[1].left, gaps[1].right, gaps[2].left, gaps[2].right}),
      (std::vector<Index>{-1, 6, 18, 31, 46, 50}));
}

TEST_F(Methods, RejectionWidensAndJoinsAsTheAuthorsDid) {
  Floats x(30'000);
  for (const Index t : {3000, 10'000, 11'100, 20'000, 29'200}) x[t] = -101;
  x[15'000] = 100;
  EXPECT_EQ(loud_intervals(*device_, upload(*device_, x, 1, 30'000).rows(), 100, 1000)[0],
            (std::vector<Range>{{0, 3600}, {9400, 11'700}, {19'400, 20'600}, {28'600, 30'000}}));
}

TEST_F(Methods, CcaIsSafeOnRankDeficientData) {
  constexpr Index trials = 80;
  constexpr Index length = 10;
  constexpr Index cols = trials * length;
  Floats x = noise(5 * cols);
  for (Index t = 0; t < cols; ++t) {
    x[t] += static_cast<float>(3 * bell(static_cast<double>(t % length - 5)));
    x[3 * cols + t] = x[t] - x[cols + t];
    x[4 * cols + t] = 0;
  }
  const Buffer<float> signal = upload(*device_, x, 5, cols);
  const std::vector<Index> starts = multiples(trials, length);
  const CcaFit deficient = fit_cca(*device_, signal.rows(), {{starts, length}})[0];
  const CcaFit full = fit_cca(*device_, signal.rows().row_range(0, 3), {{starts, length}})[0];
  ASSERT_EQ(deficient.rank, 3);
  for (Index k = 0; k < 3; ++k)
    EXPECT_NEAR(deficient.correlations[k], full.correlations[k], 1e-6);  // float32 samples
  EXPECT_GT(full.correlations[0], 0.6);
}

TEST_F(Methods, HeldOutTrialsHaveNoSayInTheirOwnScore) {
  const Range times{0, 40};
  Floats x = noise(times.size() * 8 * 50);
  const auto components = [&] {
    const Traces guide{{x.begin(), x.begin() + 50 * times.size()}, times, 1000};
    return find_components(*device_, upload(*device_, x, 8, 50 * times.size()).rows(), guide, {{10, 30}});
  };
  const Components before = components();
  // Trials 0 and 5 share a fold. If 5 had any part in choosing 0's filter, window, sign or time, this would
  // show.
  for (Index at = 0; at < size_of(x); ++at) x[at] *= at / times.size() % 50 == 5 ? -300 : 1;
  const Components after = components();
  EXPECT_EQ(before.held_out_times[0], after.held_out_times[0]);
  for (Index t = 0; t < times.end; ++t) EXPECT_EQ(before.held_out.at(0, t), after.held_out.at(0, t));
  EXPECT_NE(before.held_out.at(1, 20), after.held_out.at(1, 20));
  EXPECT_NE(before.fitted.at(0, 20), after.fitted.at(0, 20));
}

TEST_F(Methods, DetectionKeepsItsLevelAndFindsAResponse) {
  const std::vector<Index> starts = multiples(40, 12);
  const auto detections = [&](float response, int polarity) {
    std::array<int, 2> found{};
    for (std::uint64_t study = 0; study < 400; ++study) {
      Floats x = noise(Index{6} * 480);
      for (const Index start : starts) x[start + 5] += response;
      const Buffer<float> signal = upload(*device_, x, 6, 480);
      found[0] +=
          peak_p_value(*device_, signal.rows().row_range(0, 1), {starts, 12}, polarity, {99, study}) <= 0.05
              ? 1
              : 0;
      found[1] += filtered_p_value(*device_, signal.rows(), {starts, 12}, {99, study}) <= 0.05 ? 1 : 0;
    }
    return found;
  };
  for (const int found : detections(0, -1)) EXPECT_NEAR(found, 20, 13);  // three binomial deviations
  for (const int found : detections(-1.2F, -1)) EXPECT_GT(found, 380);
  EXPECT_LT(detections(-1.2F, 1)[0], 34);
}

TEST_F(Methods, PeakAndSnrByHand) {
  const Traces traces{{1, 2, 2, 0, 0, -3, -9, -3, 0, 1, 2, 2, 0, 0, -3, -3, -3, 0}, {-3, 6}, 1000};
  const Peak peak = measure_peak(traces, {2, 5}, -1, 2);
  EXPECT_EQ(peak.amplitude, -3);
  EXPECT_DOUBLE_EQ(peak.snr, std::sqrt(45.0 / 9));
  EXPECT_EQ(measure_peak(traces, {2, 5}, -1).trials, (std::vector<double>{-9, -3}));
  EXPECT_TRUE(std::isnan(measure_peak(traces, {2, 5}, -1).snr));  // -4 ms is not there
  EXPECT_TRUE(measure_peak(traces, {0, 3}, -1).on_slope);
}

TEST_F(Methods, TTestByHand) {
  const TTest test = t_test({1, 2, NAN, 3});
  EXPECT_DOUBLE_EQ(test.t, 2 * std::sqrt(3));
  EXPECT_NEAR(test.p, 1 - std::sqrt(12.0 / 14), 1e-14);  // the closed form for 2 degrees of freedom
  EXPECT_DOUBLE_EQ(test.cohens_d, 2);
  EXPECT_TRUE(std::isnan(t_test({1}).p));
}

}  // namespace
}  // namespace myelo
