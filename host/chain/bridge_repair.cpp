#include "host/chain/bridge_repair.hpp"

#include "host/chain/intake.hpp"
#include "host/chain/slow_copy.hpp"
#include "host/signal/mains_bridge.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

constexpr double tail_decays = 9;  // after which a ten-thousandth is left
// A tail is subtracted from all trials, so its fit should add little noise.
constexpr Index most_tail_trials = 1200;

// A row's tails from its window's last anchor on, at the chain's rate; empty if it has none.
std::vector<double> tail_wave(const Chain& chain, const std::vector<Tail>& tails, Index row) {
  const double rate_hz = chain.input.rate_hz;
  std::vector<double> wave;
  for (const Tail& tail : tails) {
    if (tail.row != row) continue;
    const Index anchor = samples_in(chain.setup.windows[row].last_ms, rate_hz);
    const Index length = 2 + samples_in(tail_decays * tail.decay_ms, rate_hz);
    wave.resize(greater(size_of(wave), length));
    for (Index t = 0; t < length; ++t) wave[t] += tail.at(ms_of(anchor + t, rate_hz));
  }
  return wave;
}

// `onsets` count from the start of the `stretch` of one row.
void subtract_tail(const Chain& chain, const std::vector<double>& wave, Span window,
                   const std::vector<Index>& onsets, Rows<float> stretch) {
  Device& device = chain.device;
  // A tail may reach past the next stimuli, and pieces must not overlap. So they take turns.
  std::vector<std::vector<Piece>> turns;
  for (const Index start : shifted(onsets, samples_in(window.last_ms, chain.input.rate_hz))) {
    const Piece piece{start, {greater(start, 0), lesser(start + size_of(wave), stretch.cols)}};
    if (piece.written.size() < 2) continue;
    const auto free = std::find_if(turns.begin(), turns.end(), [&](const std::vector<Piece>& turn) {
      return turn.back().written.end <= piece.written.first;
    });
    (free == turns.end() ? turns.emplace_back() : *free).push_back(piece);
  }
  const Buffer<double> shape = upload(device, wave, 1, size_of(wave));
  for (const std::vector<Piece>& pieces : turns)
    device.subtract_fits(stretch, pieces, shape.stack(),
                         upload(device, std::vector<double>(pieces.size(), 1), 1, size_of(pieces)).stack());
  // The bridges led up to the tail.
  device.bridge(stretch, stimulus_gaps(onsets, window, chain.input.rate_hz, stretch.cols),
                interpolation_of(chain.setup));
}

// The frequencies that are carried through a row's bridges. An ECG lead that has come off is full of mains,
// and the glitches would pass for beats, so there both kinds always are.
std::vector<double> carried_hz(const Chain& chain, Index row) {
  if (row >= size_of(chain.input.channels)) return {50, 60};
  const double mains_hz = chain.setup.mains_hz;
  return chain.setup.carries_mains ? std::vector{mains_hz, 3 * mains_hz} : std::vector<double>();
}

// Subtracts these tails, and bridges their rows anew. With `all_rows`, the mains is carried in the others
// too.
void repair(Chain& chain, const std::vector<Tail>& tails, bool all_rows) {
  chain.signal->change(
      [&chain, tails, all_rows, stimuli = chain.setup.bridged_columns()](Index first_row, Rows<float> group) {
        for (const Range stretch : chain.input.stretches()) {
          std::vector<Index> onsets = shifted(stimuli, -stretch.first);
          std::erase_if(onsets, [&](Index onset) { return onset < 0 || onset >= stretch.size(); });
          for (Index row = first_row; row < first_row + group.rows; ++row) {
            const Rows<float> own = group.row_range(row - first_row, 1).col_range(stretch);
            const Span window = chain.setup.windows[row];
            const std::vector<double> wave = tail_wave(chain, tails, row);
            if (!wave.empty()) subtract_tail(chain, wave, window, onsets, own);
            const std::vector<double> frequencies_hz = carried_hz(chain, row);
            if (!frequencies_hz.empty() && (all_rows || !wave.empty()))
              bridge_under_mains(chain.device, own, onsets, window, frequencies_hz, chain.input.rate_hz,
                                 interpolation_of(chain.setup));
          }
        }
      });
}

void note_tails(Chain& chain, const std::vector<Tail>& tails) {
  if (tails.empty()) return;
  const Tail largest = *std::max_element(tails.begin(), tails.end(), [](const Tail& a, const Tail& b) {
    return std::abs(a.size_uv) < std::abs(b.size_uv);
  });
  chain.notes.add(
      "the artifact leaves a tail after its window, which was {}: up to {:.1f} µV in {}, with a decay of "
      "{:.1f} ms",
      chain.setup.subtracts_tails() ? "subtracted" : "kept", std::abs(largest.size_uv),
      chain.input.channels[largest.row].name, largest.decay_ms);
}

// For each of the rows, trials x points.
std::vector<Matrix> tail_trials(const Chain& chain, const std::vector<Index>& rows,
                                const TailPoints& points) {
  const std::vector<Index> starts = spread_sample(
      SlowCopy(chain, chain.input.rate_hz)
          .window_starts(chain.setup.bridged_columns(), {points.before.first, points.after.end}),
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

void repair_bridges(Chain& chain) {
  if (chain.setup.windows.empty()) return;
  note_tails(chain, chain.tails);
  repair(chain, chain.setup.subtracts_tails() ? chain.tails : std::vector<Tail>(), true);
}

void remove_slow_tails(Chain& chain) {
  chain.signal->settle();  // so that the bad channels are known
  std::vector<Tail> all;
  for (const RaisedPatch& patch : chain.setup.raised) {
    const std::vector<Index> rows = chain.good_rows(patch.rows);
    if (rows.empty()) continue;
    const TailPoints points(chain.input.rate_hz, chain.setup.windows[rows[0]].last_ms);
    FittedTails found =
        chain.input.rate_hz < 400 ? FittedTails() : fit_tails(points, tail_trials(chain, rows, points));
    for (Tail& tail : found.tails) tail.row = rows[tail.row];
    note_tails(chain, found.tails);
    all.insert(all.end(), found.tails.begin(), found.tails.end());
    const bool explained = std::any_of(found.tails.begin(), found.tails.end(), [&](const Tail& tail) {
      return 2 * std::abs(tail.size_uv) > patch.left_uv;
    });
    if (explained || !(found.unexplained || patch.left_uv > 0)) continue;
    const std::string finding =
        fmt::format("the stimulus artifact of the patch {} outlasts its window, which ends at {} ms",
                    patch.name, points.from_ms);
    chain.notes.add("{}", finding);
    if (contains(chain.patches_around(chain.measured_rows("")), rows[0]))
      chain.notes.doubt(finding, "window_end_ms of " + patch.name);
  }
  chain.tails.insert(chain.tails.end(), all.begin(), all.end());
  if (!all.empty() && chain.setup.subtracts_tails()) repair(chain, all, false);
}

std::vector<double> tail_pattern(const Chain& chain, const std::vector<Index>& rows, Index reference,
                                 double at_ms) {
  constexpr double least_left_uv = 0.1;  // at the end of the window
  std::vector<double> pattern(rows.size());
  std::vector<double> at_end_uv(rows.size());
  for (const Tail& tail : chain.tails) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double sign = tail.row == rows[i] ? 1 : tail.row == reference ? -1 : 0;
      pattern[i] += sign * tail.at(std::max(at_ms, tail.from_ms));
      at_end_uv[i] += sign * tail.size_uv;
    }
  }
  const double left = chain.setup.subtracts_tails() ? tail_fit_error : 1;
  return left * std::abs(largest_in_size(at_end_uv)) > least_left_uv ? pattern : std::vector<double>();
}

std::vector<double> tail_remnant(const Chain& chain, const Matrix& weights, Range times) {
  const double rate_hz = chain.input.rate_hz;
  const Index zero =
      samples_in(1000, rate_hz) + greater(-times.first, times.end);  // room for filters to settle
  std::vector<double> sum;
  for (Index row = 0; row < weights.cols; ++row) {
    const std::vector<double> wave =
        weights[0][row] == 0 ? std::vector<double>() : tail_wave(chain, chain.tails, row);
    if (wave.empty()) continue;
    sum.resize(2 * zero);
    const Span window = chain.setup.windows[row];
    const Range bridge{zero + samples_in(window.first_ms, rate_hz),
                       zero + samples_in(window.last_ms, rate_hz)};
    for (Index t = greater(0, bridge.first); t < lesser(size_of(sum), bridge.end + size_of(wave)); ++t) {
      sum[t] += weights[0][row] * (t >= bridge.end ? wave[t - bridge.end]
                                                   : wave[0] * static_cast<double>(t - bridge.first) /
                                                         static_cast<double>(bridge.size()));
    }
  }
  if (sum.empty()) return {};
  sum = chain.filtered(sum);
  return {sum.begin() + zero + times.first, sum.begin() + zero + times.end};
}

}  // namespace myelo
