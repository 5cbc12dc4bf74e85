#include "host/signal/mains_lines.hpp"

#include <array>
#include <numbers>
#include "host/support/matrix.hpp"

namespace myelo {
namespace {

constexpr Index mains_segments = 4;
constexpr double line_ratio = 10;  // a line needs this many times the power of nearby frequencies
constexpr double dominance_ratio =
    3;  // a line is ignored if the other has over this many times its amplitude
// The two possible mains frequencies, then nearby frequencies that give the noise floor.
constexpr std::array<double, 8> probed_hz{50, 60, 44, 46, 54, 56, 64, 66};
constexpr Index mains_candidates = 2;

// A Hann-windowed cosine row and sine row for each probed frequency.
Matrix windowed_waves(Index length, double rate_hz) {
  using std::numbers::pi;
  Matrix waves(2 * size_of(probed_hz), length);
  for (Index t = 0; t < length; ++t) {
    const double window = std::pow(std::sin(pi * static_cast<double>(t) / static_cast<double>(length)), 2);
    for (Index f = 0; f < size_of(probed_hz); ++f) {
      const double angle = 2 * pi * probed_hz[f] * static_cast<double>(t) / rate_hz;
      waves[2 * f][t] = window * std::cos(angle);
      waves[2 * f + 1][t] = window * std::sin(angle);
    }
  }
  return waves;
}

// A stimulus artifact has power at all frequencies, and would hide the mains. So the steps of one column that
// are far larger than the usual ones are set to zero. Those of a sine wave reach only 1.4 times their median.
void drop_jumps(Matrix& steps, Index column) {
  constexpr double jump_ratio = 6;
  std::vector<double> sizes = steps.column(column);
  if (!std::isfinite(mean(sizes))) return;
  for (double& size : sizes) size = std::abs(size);
  const double limit = jump_ratio * median(sizes);
  for (Index t = 0; t < steps.rows && limit > 0; ++t)
    steps[t][column] = sizes[t] > limit ? 0 : steps[t][column];
}

}  // namespace

std::vector<Index> mains_segment_starts(Index samples, double rate_hz) {
  const Index room = samples - mains_segment.half_open(rate_hz).size();
  std::vector<Index> starts;
  for (Index i = 0; i < mains_segments && room >= 0; ++i)
    starts.push_back(room * (2 * i + 1) / (2 * mains_segments));
  return starts;
}

MainsLines find_mains(const ShortTrials& segments) {
  if (segments.rate_hz < 140 || segments.trials.empty()) return {};
  // Summing blocks of about 1 ms keeps the mains and saves work. Differences between neighbouring blocks
  // remove offset and drift.
  const Index pool = greater(1, static_cast<Index>(segments.rate_hz / 1000));
  const Index length = segments.times.size() / pool - 1;
  const Matrix waves = windowed_waves(length, segments.rate_hz / static_cast<double>(pool));
  Matrix powers(segments.rows, size_of(probed_hz));
  for (Index segment = 0; segment < size_of(segments.trials); ++segment) {
    Matrix steps(length, segments.rows);
    for (Index row = 0; row < segments.rows; ++row) {
      const float* x = segments.row(segment, row);
      for (Index t = 0; t < length * pool; ++t) steps[t / pool][row] += x[t + pool] - x[t];
    }
    for (Index row = 0; row < segments.rows; ++row) drop_jumps(steps, row);
    const Matrix parts = waves * steps;
    for (Index at = 0; at < size_of(parts.values); ++at)
      powers[at % parts.cols][at / parts.cols / 2] += std::pow(parts.values[at], 2);
  }
  MainsLines lines;
  for (Index line = 0; line < mains_candidates; ++line) {
    Index showing = 0;
    std::vector<double> line_powers;
    for (Index row = 0; row < powers.rows; ++row) {
      if (!std::isfinite(mean(powers.row(row)))) continue;
      const double beside = median(std::vector(powers[row] + mains_candidates, powers[row] + powers.cols));
      showing += powers[row][line] > line_ratio * beside ? 1 : 0;
      line_powers.push_back(powers[row][line]);
    }
    if (4 * showing < powers.rows) continue;
    // The gain of the block sums, the differences and the Hann window at this frequency.
    const double gain =
        static_cast<double>(pool * length) / 2 *
        std::sin(std::numbers::pi * probed_hz[line] * static_cast<double>(pool) / segments.rate_hz);
    const double size_uv =
        std::sqrt(quantile(line_powers, 0.75) / static_cast<double>(segments.trials.size())) / gain;
    if (size_uv > dominance_ratio * lines.size_uv) lines.frequencies_hz.clear();
    if (dominance_ratio * size_uv >= lines.size_uv) lines.frequencies_hz.push_back(probed_hz[line]);
    lines.size_uv = std::max(lines.size_uv, size_uv);
  }
  return lines;
}

}  // namespace myelo
