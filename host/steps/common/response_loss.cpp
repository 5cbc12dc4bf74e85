#include "host/steps/common/response_loss.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/formats/recording.hpp"
#include "host/measure/spinal_field.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/plans.hpp"
#include "host/recipe/named.hpp"
#include "host/spatial/cca.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// Subtracts a fitted straight line from each row. Over a few milliseconds, this removes blinks and drift.
void detrend_rows(Matrix& rows) {
  Matrix line(rows.cols, 2, 1);
  for (Index t = 0; t < line.rows; ++t) line[t][1] = static_cast<double>(t);
  rows.add((line * least_squares(line, rows.transposed())).transposed(), -1);
}

// A potential's search window in each trial, split into odd and even trials. The two halves share the
// response, but not the noise.
struct TrialHalves {
  std::array<std::vector<Index>, 2> starts;  // for each half, the first sample of each window
  Index length = 0;                          // in samples; 0 if there are too few trials or samples

  // The detrended average (rows x length) of half 0 or 1.
  Matrix average(Device& device, Rows<const float> rows, int half) const {
    Matrix means(rows.rows, length,
                 download(device, mean_window(device, rows, {starts[half], length}).rows()));
    detrend_rows(means);
    return means;
  }
};

TrialHalves split_trials(const Chain& chain, const ProtectedPotential& potential) {
  std::vector<Index> columns;
  for (const OpenRun& run : chain.input.runs) {
    for (const Event& event : run.recording.events) {
      const auto is_measured = [&](const Condition& condition) {
        return is_among(potential.conditions, condition.name) && condition.has(event);
      };
      const auto column = run.column_at(event.sample);
      if (column && std::any_of(chain.input.conditions.begin(), chain.input.conditions.end(), is_measured))
        columns.push_back(*column);
    }
  }
  const Range window = potential.widest_search->inside(chain.input.rate_hz);
  const std::vector<Index> all = chain.window_starts(columns, window);
  constexpr Index min_trials = 10;
  constexpr Index min_samples = 5;
  if (size_of(all) < min_trials || window.size() < min_samples) return {};
  TrialHalves halves{{}, window.size()};
  for (std::size_t i = 0; i < all.size(); ++i) halves.starts[i % 2].push_back(all[i]);
  return halves;
}

// The averages (rows x samples) of the odd and of the even trials. Empty if there are too few trials.
std::vector<Matrix> half_averages(const Chain& chain, const ProtectedPotential& potential) {
  const TrialHalves halves = split_trials(chain, potential);
  if (halves.length == 0) return {};
  std::vector<Matrix> averages(2, Matrix(chain.signal->rows(), halves.length));
  chain.signal->read([&](Index first_row, Rows<float> group) {
    for (int half = 0; half < 2; ++half) {
      const Matrix means = halves.average(chain.device, group, half);
      std::copy(means.values.begin(), means.values.end(), averages[half][first_row]);
    }
  });
  return averages;
}

// One potential's response in one channel, before the heartbeat is removed.
struct WatchedResponse {
  Index row = 0;
  TrialHalves halves;
  Matrix before{};  // the sum of both halves' averages; empty unless the response is clear
};

// Fills in `response.before` if the response is large and alike in both halves, although the heartbeat is
// still in the signal.
void record_if_clear(Device& device, Rows<const float> row, WatchedResponse& response) {
  constexpr double least_rms_uv = 5;  // the heartbeat alone can leave this much in an average
  const Matrix odd = response.halves.average(device, row, 0);
  const Matrix even = response.halves.average(device, row, 1);
  const Matrix difference = Matrix(odd).add(even, -1);
  if (inner(odd, even) > std::max(2 * inner(difference, difference),
                                  least_rms_uv * least_rms_uv * static_cast<double>(odd.cols)))
    response.before = Matrix(odd).add(even);
}

}  // namespace

void note_response_loss(Chain& chain, const std::string& what, double loss, const std::string& remedy) {
  constexpr double warning_loss = 0.1;
  constexpr double review_loss = 0.25;
  const std::string finding = fmt::format("{} removes an estimated {:.0f} % of a response", what, 100 * loss);
  if (loss > warning_loss) chain.notes.add("{}", finding);
  if (loss > review_loss) chain.notes.mark_for_review(finding, remedy);
}

ChannelEdit watching_responses(Chain& chain, const ProtectedPotentials& potentials, const std::string& method,
                               const std::string& remedy, const RowWork& edit) {
  std::vector<WatchedResponse> all;
  for (const ProtectedPotential& potential : potentials) {
    const TrialHalves halves = split_trials(chain, potential);
    if (halves.length == 0) continue;
    for (const Index row : chain.good_rows(potential.channel)) all.push_back({row, halves});
  }
  return {[&chain, method, remedy, edit, all](Index first_row, Rows<float> group) {
    std::vector<WatchedResponse> in_group = all;
    std::erase_if(in_group, [&](const WatchedResponse& each) {
      return each.row < first_row || each.row >= first_row + group.rows;
    });
    for (WatchedResponse& each : in_group)
      record_if_clear(chain.device, group.row_range(each.row - first_row, 1), each);
    edit(first_row, group);
    for (const WatchedResponse& each : in_group) {
      if (each.before.rows == 0) continue;
      const Rows<const float> row = group.row_range(each.row - first_row, 1);
      const Matrix after =
          each.halves.average(chain.device, row, 0).add(each.halves.average(chain.device, row, 1));
      note_response_loss(chain, fmt::format("in {}, {}", chain.input.channels[each.row].name, method),
                         1 - inner(after, each.before) / inner(each.before, each.before), remedy);
    }
  }};
}

double projection_loss(const Chain& chain, const ProtectedPotentials& potentials,
                       const ComponentRemoval& components) {
  const Matrix& filters = components.filters;
  const Matrix& patterns = components.patterns;
  const auto loss_at = [&](Index row) {
    const Matrix field(filters.cols, 1, spinal_field(chain.input, row));
    return std::abs(inner(filters * field, patterns.column_range({row, row + 1})));
  };
  double loss = NAN;
  for (const ProtectedPotential& potential : potentials) {
    for (const Index row : chain.good_rows(potential.channel)) loss = std::fmax(loss, loss_at(row));
  }
  const std::vector<Index> good = chain.good_rows();
  if (std::isnan(loss)) {
    loss = 0;
    for (const Index row : good) loss += loss_at(row) / static_cast<double>(good.size());
  }
  return loss;
}

std::vector<double> response_losses(const Chain& chain, const ProtectedPotentials& potentials,
                                    const ComponentRemoval& components) {
  const Matrix& filters = components.filters;
  const Matrix& patterns = components.patterns;
  std::vector<double> losses(filters.rows, NAN);
  const std::vector<Index> good = chain.good_rows();
  for (const ProtectedPotential& potential : potentials) {
    const std::vector<Matrix> halves = half_averages(chain, potential);
    if (halves.empty()) continue;
    for (const Index row : chain.good_rows(potential.channel)) {
      // These weights give the channel minus the mean of the good channels.
      Matrix weights =
          chain.over_all_rows(Matrix(1, size_of(good), -1 / static_cast<double>(good.size())), good);
      weights[0][row] += 1;
      constexpr double min_correlation = 0.5;  // between the halves, for a response to count as present
      if (!(correlation((weights * halves[0]).values, (weights * halves[1]).values) > min_correlation))
        continue;
      // The inner product of the halves estimates the response's energy, since their noise is independent.
      const double energy = inner(weights * halves[0], weights * halves[1]);
      for (Index k = 0; k < filters.rows; ++k) {
        const Matrix removed = filters.picked_rows({k}).scale(inner(weights, patterns.picked_rows({k})));
        losses[k] = std::fmax(
            losses[k], std::sqrt(std::max(0.0, inner(removed * halves[0], removed * halves[1])) / energy));
      }
    }
  }
  return losses;
}

}  // namespace myelo
