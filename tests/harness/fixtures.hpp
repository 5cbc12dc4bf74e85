// The GoogleTest fixtures whose tests lie in more than one file. Each draws from a fixed seed.
#pragma once

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <unistd.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <random>

#include "host/spatial/eloreta.hpp"
#include "host/stats/crosslag.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/numeric.hpp"
#include "host/support/strings.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
// Inline, so that the tests need no prefix and the linker cannot take a fixture for a class of the product.
inline namespace fixtures {

using Floats = std::vector<float>;

inline double bell(double x) { return std::exp(-x * x / 2); }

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

class GroupMethods : public testing::Test {
 protected:
  double normal() { return normal_(random_); }
  std::unique_ptr<Device> device = make_cpu_device(1);

 private:
  std::mt19937_64 random_{7};
  std::normal_distribution<double> normal_;
};

class Excitability : public testing::Test {
 protected:
  double normal() { return normal_(random_); }

  // A study that stimulates two sites, A and B, in turn. `own` is each site's path from its previous trial,
  // and `to_second` the path from A to B. Participants differ by a standard deviation of 0.03.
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

  std::vector<CrosslagPath> mean_paths(const CrosslagStudy& study, std::uint64_t seed) {
    std::vector<CrosslagPath> rows = fit_crosslag(*device, study, {2, 400, seed}).paths;
    std::erase_if(rows, [](const CrosslagPath& row) { return !row.is_mean(); });
    return rows;
  }

  // Counts the sources for which eLORETA, given that source's field alone, peaks somewhere else.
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

class Support : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove_all(folder_); }

  // A random label with characters that need escaping in tables, file names or the shell.
  std::string awkward_text() {
    const Strings pieces{"a", "7", " ",  "\t", "\n", "\"",   "'", "=", "-", "@",   ",",
                         ";", "/", "..", "%",  "\\", "$(x)", "#", "µ", "*", "\x7f"};
    std::string text = "x";
    for (std::size_t i = random_() % 6; i > 0; --i) text.insert(0, pieces[random_() % pieces.size()]);
    return text;
  }

  Path folder_ = std::filesystem::temp_directory_path() / fmt::format("myelo-test-{}", getpid());
  std::mt19937 random_{1};
  Notes notes_;
};

}  // namespace fixtures
}  // namespace myelo
