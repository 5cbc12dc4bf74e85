// The rules for the stimulus artifact, its tail and the mains, on planted cases.
#include <gtest/gtest.h>

#include <functional>
#include <numbers>
#include <random>

#include "host/signal/artifact.hpp"
#include "host/signal/mains_bridge.hpp"
#include "host/signal/mains_lines.hpp"
#include "host/signal/stimulus.hpp"
#include "kernels/buffer.hpp"
#include "kernels/cpu/cpu.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

using Planted = std::function<double(Index trial, Index row, double ms)>;

// Trials of `wave` at 5 kHz, with white noise of 2 µV in each row and of `shared_uv` common to all rows.
ShortTrials planted_trials(Index count, Index rows, Span span, const Planted& wave, double shared_uv = 5) {
  std::mt19937 engine(7);
  std::normal_distribution<double> normal;
  ShortTrials found{5000, span.half_open(5000), rows};
  const Index length = found.times.size();
  for (Index trial = 0; trial < count; ++trial) {
    std::vector<float>& x = found.trials.emplace_back(rows * length);
    for (Index t = 0; t < length; ++t) {
      const double shared = shared_uv * normal(engine);
      for (Index row = 0; row < rows; ++row)
        x[row * length + t] =
            static_cast<float>(500 + shared + 2 * normal(engine) + wave(trial, row, found.ms_at(t)));
    }
  }
  return found;
}

// An artifact that, in an average row, decays from 200 µV at the stimulus to 0.3 µV at `end_ms`.
double decaying(Index row, double ms, double end_ms) {
  return ms < 0 ? 0
                : (1 + 0.4 * std::sin(static_cast<double>(2 * row))) * 200 * std::pow(0.3 / 200, ms / end_ms);
}

double n13(Index row, double ms) { return row < 3 ? -1.5 * std::exp(-std::pow((ms - 13) / 2, 2)) : 0; }

Artifact artifact_of(const Planted& wave, double latest_ms, double shared_uv = 5, Index rows = 12) {
  return find_artifact(planted_trials(160, rows, artifact_context, wave, shared_uv), multiples(rows, 1),
                       latest_ms, true);
}

TEST(StimulusWindow, EndsSoonAfterTheArtifactWhateverTheSharedNoise) {
  for (const double end_ms : {3.0, 6.0, 11.0}) {
    for (const double shared_uv : {5.0, 60.0}) {
      const Artifact found =
          artifact_of([&](Index, Index row, double ms) { return decaying(row, ms, end_ms); }, 16, shared_uv);
      EXPECT_GE(found.window.last_ms, end_ms) << shared_uv;
      // It aims for 0.07 µV, which is at 1.22 times the end, and rounds up.
      EXPECT_LE(found.window.last_ms, 1.4 * end_ms + 0.5) << shared_uv;
      EXPECT_EQ(found.window.first_ms, -1.5);
      EXPECT_EQ(found.left_uv, 0);
    }
  }
}

TEST(StimulusWindow, CoversSaturationAndSparesTheResponse) {
  const auto window = [](double decay_ms, double saturated_ms, double latest_ms) {
    return artifact_of(
        [=](Index, Index row, double ms) {
          return n13(row, ms) + (ms < -3 ? 0 : 900 * std::exp(std::min(0.0, saturated_ms - ms) / decay_ms));
        },
        latest_ms, 0, 1);
  };
  const Artifact brief = window(0.2, 0, 13);
  EXPECT_LT(brief.window.first_ms, -3);
  EXPECT_GT(brief.window.first_ms, -4);
  EXPECT_LT(brief.window.last_ms, 3);  // down to 0.07 µV at 1.9 ms
  const Artifact saturated = window(0.5, 4, 13);
  EXPECT_GE(saturated.window.last_ms, 8);  // down to 0.3 µV at 8 ms, and to 0.07 µV at 8.7 ms
  EXPECT_LT(saturated.window.last_ms, 10);
  EXPECT_EQ(saturated.left_uv, 0);
  const Artifact endless = window(3, 0, 9);
  EXPECT_EQ(endless.window.last_ms, 9);
  EXPECT_NEAR(endless.left_uv, 45, 1);  // 900 / e^3
}

TEST(StimulusWindow, IsNotDecidedByOneBadElectrode) {
  const auto with = [](const Planted& fault) {
    return artifact_of(
        [&](Index trial, Index row, double ms) {
          return decaying(row, ms, 5) + (row == 4 ? fault(trial, row, ms) : 0);
        },
        9);
  };
  const double clean_ms = with([](Index, Index, double) { return 0; }).window.last_ms;
  const Artifact polarised =
      with([](Index, Index, double ms) { return ms < 0 ? 0 : 400 * std::exp(-ms / 6); });
  const Artifact humming = with(
      [](Index trial, Index, double ms) { return 3000 * std::sin(0.314 * ms + static_cast<double>(trial)); });
  const Artifact popping =
      with([](Index trial, Index, double ms) { return trial % 40 == 0 && ms > 2 ? 800 : 0; });
  const Artifact muscle =
      with([](Index, Index, double ms) { return ms < 9 ? 0 : 900 * std::sin(0.6 * (ms - 9)); });
  // One row or a few trials less change the noise, and so the end by a sample or two.
  for (const Artifact* found : {&polarised, &humming, &popping})
    EXPECT_NEAR(found->window.last_ms, clean_ms, 0.5);
  EXPECT_EQ(polarised.polarised, std::vector<Index>{4});
  EXPECT_TRUE(popping.polarised.empty() && muscle.polarised.empty());
}

TEST(StimulusWindow, SeesAnArtifactOfAlternatingPolarity) {
  const Artifact found = artifact_of(
      [](Index trial, Index row, double ms) { return (trial % 2 == 0 ? 1 : -1) * decaying(row, ms, 8); }, 16);
  EXPECT_GE(found.window.last_ms, 8);
  EXPECT_LE(found.window.last_ms, 11.7);
}

TEST(StimulusWindow, ContinuesADecayThatItMustCutShort) {
  const Artifact found =
      artifact_of([](Index, Index row, double ms) { return decaying(row, ms, 10) + n13(row, ms); }, 9);
  EXPECT_EQ(found.window.last_ms, 9);
  ASSERT_EQ(found.tails.size(), 12);
  // The tails are about 0.6 µV. The decay is known to 10 %, and is extrapolated over 1.5 time constants.
  for (const Tail& tail : found.tails) EXPECT_NEAR(tail.size_uv, decaying(tail.row, 9, 10), 0.2);
}

FittedTails tails_of(const Planted& wave) {
  const TailPoints points(5000, 9);
  const ShortTrials trials = planted_trials(600, 6, {-41, 81}, wave);
  std::vector<Matrix> rows(trials.rows);
  for (Index row = 0; row < trials.rows; ++row) {
    for (Index trial = 0; trial < size_of(trials.trials); ++trial) {
      std::vector<double> means;
      for (const Range part : {points.before, points.after}) {
        for (Index t = part.first; t < part.end; t += points.pool)
          means.push_back(mean(std::span(trials.row(trial, row) + t - trials.times.first, points.pool)));
      }
      rows[row].append_row(means);
    }
  }
  return fit_tails(points, rows);
}

TEST(Tails, AreFittedUnderMainsAndAResponse) {
  const auto planted = [](Index row, double ms) {
    return ms < 0 ? 0 : static_cast<double>(6 + row) * std::exp(-ms / 15);
  };
  const FittedTails found = tails_of([&](Index trial, Index row, double ms) {
    return planted(row, ms) + n13(row, ms) +
           100 * std::sin(0.1 * std::numbers::pi * ms + 2.4 * static_cast<double>(trial));
  });
  ASSERT_EQ(found.tails.size(), 6);
  // The response takes a share, which must stay below the quarter that the measures allow for.
  for (const Tail& tail : found.tails) EXPECT_NEAR(tail.at(13) / planted(tail.row, 13), 1, 0.25);
}

TEST(Tails, AreNotFittedToResponses) {
  for (const double latency_ms : {13.0, 20.0, 31.0}) {
    for (const double size_uv : {2.0, 800.0}) {
      const auto response = [=](Index, Index, double ms) {
        return -size_uv * std::exp(-std::pow((ms - latency_ms) / 2, 2));
      };
      EXPECT_TRUE(tails_of(response).tails.empty()) << latency_ms << " ms, " << size_uv << " µV";
    }
  }
}

TEST(Mains, IsNamedAndMeasured) {
  for (const double line_hz : {50.1, 59.9, 0.0}) {
    const MainsLines found = find_mains(planted_trials(4, 8, mains_segment, [=](Index, Index, double ms) {
      return 20 * std::sin(2e-3 * std::numbers::pi * line_hz * ms) + 300 * std::sin(ms / 200);
    }));
    EXPECT_EQ(found.frequencies_hz, line_hz == 0 ? std::vector<double>() : std::vector{std::round(line_hz)});
    EXPECT_NEAR(found.size_uv, line_hz == 0 ? 0 : 20, 1);  // the noise at one frequency is about 0.2 µV
  }
}

TEST(Mains, RunsOnThroughABridge) {
  const auto device = make_cpu_device();
  std::vector<float> x(20'000);
  for (Index t = 0; t < size_of(x); ++t)
    x[t] = static_cast<float>(40 + 100 * std::sin(0.0629 * static_cast<double>(t)));
  const Buffer<float> row = upload(*device, x, 1, size_of(x));
  const std::vector<Index> onsets = shifted(multiples(13, 1313), 1000);
  const auto worst_uv = [&] {
    std::vector<double> errors(x.size());
    const std::vector<float> found = download(*device, row.rows());
    std::transform(x.begin(), x.end(), found.begin(), errors.begin(), std::minus());
    return std::abs(largest_in_size(errors));
  };
  device->bridge(row.rows(), stimulus_gaps(onsets, {-4, 9}, 5000, size_of(x)), Interpolation::pchip);
  EXPECT_GT(worst_uv(), 100);
  bridge_under_mains(*device, row.rows(), onsets, {-4, 9}, {50}, 5000, Interpolation::pchip);
  EXPECT_LT(worst_uv(), 1);  // the wave is 0.05 Hz off
}

TEST_F(Methods, StimulusGapsJoinAndStopAtTheEnds) {
  const std::vector<Gap> gaps =
      stimulus_gaps({1, 20, 26, 48}, {-1.5, 4.5}, 1000, 50);  // anchors at -2 and +5
  ASSERT_EQ(gaps.size(), 3);
  EXPECT_EQ(
      (std::vector{gaps[0].left, gaps[0].right, gaps[1].left, gaps[1].right, gaps[2].left, gaps[2].right}),
      (std::vector<Index>{-1, 6, 18, 31, 46, 50}));
}

}  // namespace
}  // namespace myelo
