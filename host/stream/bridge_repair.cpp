// Subtracts the decaying tails of the stimulus artifact, and continues the mains hum through the samples that
// were interpolated ("bridged") around each stimulus.
#include "host/stream/bridge_repair.hpp"

#include <algorithm>
#include <optional>

#include "host/plan/job_input.hpp"
#include "host/signal/mains_bridge.hpp"
#include "host/signal/stimulus.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// A tail is followed for this many time constants, after which a ten-thousandth of it is left.
constexpr double tail_time_constants = 9;

// Subtracts `wave` after each stimulus from `stretch`, which is part of one row. `onsets` count from its
// start.
void subtract_tail(const Chain& chain, const std::vector<double>& wave, Span window,
                   const std::vector<Index>& onsets, Rows<float> stretch) {
  Device& device = chain.device;
  // A tail may reach past the next stimulus, but the pieces in one call of subtract_fits() must not overlap.
  // So they are divided into batches without overlaps.
  std::vector<std::vector<Piece>> batches;
  for (const Index start : shifted(onsets, samples_in(window.last_ms, chain.input.rate_hz))) {
    const Piece piece{start, {greater(start, 0), lesser(start + size_of(wave), stretch.cols)}};
    if (piece.written.size() < 2) continue;
    const auto with_room = std::find_if(batches.begin(), batches.end(), [&](const std::vector<Piece>& batch) {
      return batch.back().written.end <= piece.written.first;
    });
    (with_room == batches.end() ? batches.emplace_back() : *with_room).push_back(piece);
  }
  const Buffer<double> shape = upload(device, wave, 1, size_of(wave));
  for (const std::vector<Piece>& pieces : batches)
    device.subtract_fits(stretch, pieces, shape.stack(),
                         upload(device, std::vector<double>(pieces.size(), 1), 1, size_of(pieces)).stack());
  // The earlier interpolation ended on the tail, so it is done again.
  device.bridge(stretch, stimulus_gaps(onsets, window, chain.input.rate_hz, stretch.cols),
                chain.input.bridges.interpolation);
}

// The frequencies that are continued through a row's interpolated samples: the mains and its third harmonic,
// or none. The ECG, which follows the channels, always gets both 50 and 60 Hz. A lead that has come off is
// full of mains, and the cuts in that would be taken for heartbeats.
std::vector<double> carried_hz(const Chain& chain, Index row) {
  if (row >= size_of(chain.input.channels)) return {50, 60};
  const std::optional<double>& mains_hz = chain.input.bridges.carried_mains_hz;
  return mains_hz ? std::vector{*mains_hz, 3 * *mains_hz} : std::vector<double>();
}

// Subtracts these tails, and interpolates their rows again. With `all_rows`, the mains is continued in the
// rows without a tail too.
ChannelEdit repair(const Chain& chain, const std::vector<Tail>& tails, bool all_rows) {
  return {
      [&chain, tails, all_rows, stimuli = chain.input.bridged_columns()](Index first_row, Rows<float> group) {
        for (const Range stretch : chain.input.stretches()) {
          std::vector<Index> onsets = shifted(stimuli, -stretch.first);
          std::erase_if(onsets, [&](Index onset) { return onset < 0 || onset >= stretch.size(); });
          for (Index row = first_row; row < first_row + group.rows; ++row) {
            const Rows<float> own = group.row_range(row - first_row, 1).col_range(stretch);
            const Span window = chain.input.bridges.windows[row];
            const std::vector<double> wave = tail_wave(chain, tails, row);
            if (!wave.empty()) subtract_tail(chain, wave, window, onsets, own);
            const std::vector<double> frequencies_hz = carried_hz(chain, row);
            if (!frequencies_hz.empty() && (all_rows || !wave.empty()))
              bridge_under_mains(chain.device, own, onsets, window, frequencies_hz, chain.input.rate_hz,
                                 chain.input.bridges.interpolation);
          }
        }
      }};
}

}  // namespace

std::vector<double> tail_wave(const Chain& chain, const std::vector<Tail>& tails, Index row) {
  const double rate_hz = chain.input.rate_hz;
  std::vector<double> wave;
  for (const Tail& tail : tails) {
    if (tail.row != row) continue;
    const Index anchor = samples_in(chain.input.bridges.windows[row].last_ms, rate_hz);
    const Index length = 2 + samples_in(tail_time_constants * tail.decay_ms, rate_hz);
    wave.resize(greater(size_of(wave), length));
    for (Index t = 0; t < length; ++t) wave[t] += tail.at(ms_of(anchor + t, rate_hz));
  }
  return wave;
}

void note_tails(Chain& chain, const std::vector<Tail>& tails) {
  if (tails.empty()) return;
  const Tail largest = *std::max_element(tails.begin(), tails.end(), [](const Tail& a, const Tail& b) {
    return std::abs(a.size_uv) < std::abs(b.size_uv);
  });
  chain.notes.add(
      "the artifact leaves a tail after its window, which was {}: up to {:.1f} µV in {}, with a decay of "
      "{:.1f} ms",
      chain.input.bridges.subtracts_tails ? "subtracted" : "kept", std::abs(largest.size_uv),
      chain.input.channels[largest.row].name, largest.decay_ms);
}

void repair_bridges(Chain& chain) {
  const StimulusBridges& bridges = chain.input.bridges;
  if (bridges.windows.empty()) return;
  note_tails(chain, bridges.tails);
  chain.signal->change(
      repair(chain, bridges.subtracts_tails ? bridges.tails : std::vector<Tail>(), true).edit);
}

Transform tail_subtraction(const Chain& chain, const std::vector<Tail>& tails) {
  return repair(chain, tails, false);
}

}  // namespace myelo
