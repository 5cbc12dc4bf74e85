// Finds the channels of a raw signal that are damaged, flat, saturated, or connected by electrode gel.
#include "host/stream/screening.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "host/plan/job_input.hpp"
#include "host/signal/screening.hpp"
#include "host/spatial/cca.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

constexpr double most_flat_share = 0.05;  // of the time, for a channel that is flat while others are not
constexpr double flat_margin_ms = 100;    // flat parts are found in blocks this long
constexpr double least_limit_uv = 100;    // no amplifier saturates nearer to zero than this

// To find electrodes that gel connects, the channels are compared in a few short, downsampled windows.
constexpr Index compared_windows = 24;
constexpr double compared_window_ms = 200;
constexpr double compared_rate_hz = 500;
constexpr Index least_compared_channels = 5;
// The difference between two connected electrodes has this many times less variance than is usual between a
// channel and the one most like it.
constexpr double bridged_ratio = 25;

class Screening {
 public:
  explicit Screening(Chain& chain)
      : chain_(chain),
        channels_(size_of(chain.input.channels)),
        pool_(greater(1, static_cast<Index>(chain.input.rate_hz / compared_rate_hz))),
        length_(greater(4, samples_in(compared_window_ms, chain.input.rate_hz) / pool_) * pool_),
        starts_(evenly_spaced(multiples(chain.signal->cols() / length_, length_), compared_windows)),
        sample_(chain.device, chain.signal->rows(), size_of(starts_) * length_ / pool_) {}

  // Must be called for each group of rows in order. After the last channel, it compares the channels.
  void look_at(Index first_row, Rows<float> group) {
    const BlockMoments blocks = block_by_block(chain_.device, group, chain_.input.rate_hz);
    for (Index r = 0; r < group.rows; ++r) {
      ChannelState& state = chain_.channel_states[first_row + r];
      if (blocks.damaged(r))
        state.damaged = repair_non_finite(chain_.device, group.row_range(r, 1), chain_.input.stretches());
      // A channel is bad if over 10 % of its samples are damaged, or if it is flat for over 95 % of any run.
      if (10 * total_size(state.damaged) > group.cols) state.mark_bad("not finite");
      state.flat = blocks.flat_stretches(r);
      if (is_reference(first_row + r) && 20 * total_size(state.flat) > 19 * group.cols)
        state.mark_bad(bad_reason::reference);
      for (const OpenRun& run : chain_.input.runs) {
        if (20 * total_size(intersection({run.columns()}, state.flat)) > 19 * run.columns().size())
          state.mark_bad("flat");
      }
      // An amplifier that skips or measures impedances leaves flat stretches, which are marked as bad
      // already.
      state.flat = difference(state.flat, marked_bad_);
      state.flat_share = static_cast<double>(total_size(state.flat)) / static_cast<double>(group.cols);
      state.at_limit = !state.flat.empty() && blocks.is_flat_at_an_extreme(r, least_limit_uv);
      if (!state.bad_reason.empty() || !state.damaged.empty()) continue;
      state.deviation_uv = blocks.typical_deviation(r);
      state.drift_uv = blocks.typical_drift(r);
    }
    chain_.device.gather_windows(group, {starts_, length_}, pool_, {0, length_},
                                 sample_.rows().row_range(first_row, group.rows));
    if (first_row >= channels_ || first_row + group.rows < channels_) return;
    judge_flat_stretches();
    find_bridges();
  }

 private:
  bool is_reference(Index row) const { return row < channels_ && chain_.input.channels[row].is_reference; }

  // An electrode has lost its signal where it is flat while the others are not, or flat at the end of its
  // range. If most channels are flat as often, that is no fault of one electrode and may be intended, so it
  // is ignored.
  void judge_flat_stretches() {
    const std::vector<Index> rows = chain_.good_rows();
    std::vector<double> shares;
    shares.reserve(rows.size());
    for (const Index row : rows) shares.push_back(chain_.channel_states[row].flat_share);
    const double usual_share = rows.size() < 3 ? 1 : median(shares);
    for (Index row = 0; row < channels_; ++row) {
      ChannelState& state = chain_.channel_states[row];
      const bool alone = state.flat_share > 2 * usual_share;
      if (alone && state.flat_share > most_flat_share)
        state.mark_bad(state.at_limit ? "saturated" : "flat at times");
      // The ends of a flat part are only known to within one block.
      const Index margin = samples_in(flat_margin_ms, chain_.input.rate_hz);
      for (Range& range : state.flat) range = {range.first - margin, range.end + margin};
      state.flat = alone || state.at_limit ? merged(std::move(state.flat)) : std::vector<Range>();
    }
  }

  // Gel that connects ("bridges") two electrodes makes their signals far more alike than those of neighbours.
  void find_bridges() {
    const std::vector<Index> rows =
        rows_where(chain_.good_rows(), [&](Index row) { return !chain_.input.channels[row].is_bipolar; });
    if (size_of(rows) < least_compared_channels || starts_.empty()) return;
    const Buffer<double> on_device(chain_.device, channels_, channels_);
    const Index length = length_ / pool_;
    cross_products(chain_.device, sample_.rows().row_range(0, channels_),
                   {multiples(size_of(starts_), length), length}, on_device.stack());
    const Matrix products(channels_, channels_, download(chain_.device, on_device.rows()));
    const auto distance = [&](Index a, Index b) {
      return a == b ? HUGE_VAL : products[a][a] + products[b][b] - 2 * products[a][b];
    };
    std::vector<Index> nearest;
    std::vector<double> distances;
    for (const Index row : rows) {
      nearest.push_back(*std::min_element(
          rows.begin(), rows.end(), [&](Index a, Index b) { return distance(row, a) < distance(row, b); }));
      distances.push_back(distance(row, nearest.back()));
    }
    const double limit = median(distances) / bridged_ratio;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (distances[i] < limit) chain_.channel_states[rows[i]].gel_bridge_to = nearest[i];
    }
  }

  Chain& chain_;
  std::vector<Range> marked_bad_ = chain_.input.bad_columns();
  Index channels_;
  Index pool_;                 // how many samples are averaged into one point of sample_
  Index length_;               // of each compared window, in samples
  std::vector<Index> starts_;  // of those windows, as columns of the signal
  Buffer<float> sample_;       // rows x the points of all windows
};

}  // namespace

void screen_channels(Chain& chain) {
  chain.signal->change([screening = std::make_shared<Screening>(chain)](Index first_row, Rows<float> group) {
    screening->look_at(first_row, group);
  });
}

}  // namespace myelo
