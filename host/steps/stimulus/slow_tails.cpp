#include "host/steps/stimulus/slow_tails.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/plan/job_input.hpp"
#include "host/signal/tails.hpp"
#include "host/stream/bridge_repair.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

// For each of `rows`, a matrix of trials x points: the signal before and after each stimulus, averaged down
// to `points`, with each trial's baseline subtracted.
std::vector<Matrix> tail_trials(const Chain& chain, const std::vector<Index>& rows,
                                const TailPoints& points) {
  const std::vector<Index> starts = evenly_spaced(
      chain.window_starts(chain.input.bridged_columns(), {points.before.first, points.after.end}),
      most_tail_trials);
  if (starts.empty()) return {};
  std::vector<Matrix> trials;
  for (const Index row : rows) {
    chain.signal->read({row, row + 1}, [&](Index /*first_row*/, Rows<float> one) {
      Matrix& own = trials.emplace_back(size_of(starts), points.count());
      Index first = 0;
      for (const Range part : {points.before, points.after}) {
        const Index count = part.size() / points.pool;
        const Index offset = part.first - points.before.first;
        const Buffer<float> means(chain.device, size_of(starts), count);
        chain.device.gather_windows(one, {shifted(starts, offset), part.size()}, points.pool,
                                    {-offset, points.before.size() - offset}, flat(means.stack()));
        const Matrix values = download_matrix(chain.device, means.rows());
        for (Index trial = 0; trial < own.rows; ++trial)
          std::copy_n(values[trial], count, own[trial] + first);
        first += count;
      }
    });
  }
  return trials;
}

}  // namespace

Transform learn_slow_tails(Chain& chain, const StepInput& given) {
  chain.signal->apply_deferred();  // so that the bad channels are known
  std::vector<Tail> all;
  for (const UnsettledPatch& patch : chain.input.bridges.unsettled) {
    const std::vector<Index> rows = chain.good_rows(patch.rows);
    if (rows.empty()) continue;
    const TailPoints points(chain.input.rate_hz, chain.input.bridges.windows[rows[0]].last_ms);
    constexpr double min_fit_rate_hz = 400;
    FittedTails found;
    if (chain.input.rate_hz >= min_fit_rate_hz) found = fit_tails(points, tail_trials(chain, rows, points));
    for (Tail& tail : found.tails) tail.row = rows[tail.row];
    note_tails(chain, found.tails);
    all.insert(all.end(), found.tails.begin(), found.tails.end());
    // A tail explains what was left at the end of the window if it is over half as large.
    const bool explained = std::any_of(found.tails.begin(), found.tails.end(), [&](const Tail& tail) {
      return 2 * std::abs(tail.size_uv) > patch.left_uv;
    });
    if (explained || !(found.unexplained || patch.left_uv > 0)) continue;
    const std::string finding =
        fmt::format("the stimulus artifact of the patch {} outlasts its window, which ends at {} ms",
                    patch.name, points.from_ms);
    chain.notes.add("{}", finding);
    // This needs review only if a potential is measured in the patch.
    const std::vector<Index> measured_rows =
        given.measured(&ProtectedPotential::all_channels).select(chain.input.channels);
    if (contains(chain.patches_around(measured_rows), rows[0]))
      chain.notes.mark_for_review(finding, "window_end_ms of " + patch.name);
  }
  chain.tails.insert(chain.tails.end(), all.begin(), all.end());
  if (all.empty() || !chain.input.bridges.subtracts_tails) return {};
  return tail_subtraction(chain, all);
}

}  // namespace myelo
