// Marking loud stretches, and the channels that are loud too often.
#include "host/chain/slow_copy.hpp"
#include "host/chain/steps.hpp"
#include "host/signal/design.hpp"
#include "host/signal/screening.hpp"

namespace myelo {
namespace {

// `group` has one column for each `factor` of the signal's, over these stretches.
void mark_loud(Chain& chain, Index first_row, Rows<const float> group, const std::vector<Range>& stretches,
               Index factor, double limit_uv) {
  const std::vector<Range> full = chain.input.stretches();
  for (std::size_t i = 0; i < full.size(); ++i) {
    const auto found = loud_intervals(chain.device, group.col_range(stretches[i]), limit_uv,
                                      chain.input.rate_hz / static_cast<double>(factor));
    for (Index r = 0; r < group.rows; ++r) {
      for (const Range loud : found[r])
        chain.states[first_row + r].loud.push_back(
            {full[i].first + loud.first * factor, lesser(full[i].end, full[i].first + loud.end * factor)});
    }
  }
}

// The largest, over time, of the size of the channels' mean plus so many of their deviations.
double spread_limit_uv(Device& device, Rows<const float> signal, const std::vector<Index>& rows,
                       double deviations) {
  std::vector<double> sums(signal.cols);
  std::vector<double> squares(signal.cols);
  for (const Index row : rows) {
    const std::vector<float> values = download(device, signal.row_range(row, 1));
    for (Index t = 0; t < signal.cols; ++t) {
      sums[t] += values[t];
      squares[t] += static_cast<double>(values[t]) * values[t];
    }
  }
  const auto n = static_cast<double>(rows.size());
  double limit_uv = 0;
  for (Index t = 0; t < signal.cols; ++t)
    limit_uv = std::max(
        limit_uv, std::abs(sums[t] / n) +
                      deviations * std::sqrt(std::max(0.0, squares[t] - sums[t] * sums[t] / n) / (n - 1)));
  return rows.size() < 2 ? HUGE_VAL : limit_uv;
}

void mark_in_two_bands(Chain& chain, const Step& step) {
  const SlowCopy slow(chain, scalp_copy_hz);
  const Buffer<float> low = slow.whole({});
  const Buffer<float> high(chain.device, low.rows().rows, low.rows().cols);
  transfer(chain.device, Direction::within, low.rows(), high.rows());
  filter_stretches(chain.device, low.rows(), slow.stretches, butterworth_pass({1, 15}, 2, slow.rate_hz));
  filter_stretches(chain.device, high.rows(), slow.stretches, butterworth_pass({15, 45}, 2, slow.rate_hz));
  const double limit_uv =
      spread_limit_uv(chain.device, low.rows(), chain.good_rows(), step["low_band_deviations"].number());
  mark_loud(chain, 0, low.rows(), slow.stretches, slow.factor,
            std::min(limit_uv, step["low_band_cap_uv"].number()));
  mark_loud(chain, 0, high.rows(), slow.stretches, slow.factor, step["threshold_uv"].number());
}

}  // namespace

void blame_wild(Chain& chain, const Step& step, const std::vector<float>& deviations_uv) {
  std::vector<float> of_good;
  for (const Index row : chain.good_rows()) of_good.push_back(deviations_uv[row]);
  const double wild_uv = of_good.size() >= 4 ? step["wild_ratio"].number() * median(of_good) : NAN;
  for (Index row = 0; row < size_of(deviations_uv); ++row) {
    if (deviations_uv[row] > wild_uv && wild_uv > 0) chain.states[row].blame("wild");
  }
}

void reject_loud(Chain& chain, const Step& step) {
  std::vector<float> deviations_uv;
  chain.signal->read([&](Index first_row, Rows<float> group) {
    for (const float deviation : typical_deviations(chain.device, group, chain.input.rate_hz))
      deviations_uv.push_back(deviation);
    if (step.method() == "amplitude")
      mark_loud(chain, first_row, group, chain.input.stretches(), 1, step["threshold_uv"].number());
  });
  if (step.method() == "two_band") mark_in_two_bands(chain, step);
  for (Index row = 0; row < chain.signal->rows(); ++row) {
    ChannelState& state = chain.states[row];
    state.loud = merged(std::move(state.loud));
    if (2 * total_size(state.loud) >= chain.signal->cols()) state.blame("loud half the time");
  }
  blame_wild(chain, step, deviations_uv);
}

}  // namespace myelo
