// Marking loud stretches, and the channels that are loud too often to keep.
#include "host/chain/slow_copy.hpp"
#include "host/chain/steps.hpp"
#include "host/signal/channel_cost.hpp"
#include "host/signal/design.hpp"
#include "host/signal/screening.hpp"

namespace myelo {
namespace {

// A potential's source is lost with a channel that it names. So such a channel may cost this many times the
// trials that another may, and have this many times the variance.
constexpr double named_worth = 2.5;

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

// The largest, over time, of the size of the channels' mean plus so many of their deviations. The channel
// that is farthest from zero at each time has no part, or it would raise the limit above itself.
double spread_limit_uv(Device& device, Rows<const float> signal, const std::vector<Index>& rows,
                       double deviations) {
  if (rows.size() < 3) return HUGE_VAL;
  std::vector<double> sums(signal.cols);
  std::vector<double> squares(signal.cols);
  std::vector<double> farthest(signal.cols);
  for (const Index row : rows) {
    const std::vector<float> values = download(device, signal.row_range(row, 1));
    for (Index t = 0; t < signal.cols; ++t) {
      double value = values[t];
      if (std::abs(value) > std::abs(farthest[t])) std::swap(value, farthest[t]);
      sums[t] += value;
      squares[t] += value * value;
    }
  }
  const auto n = static_cast<double>(rows.size() - 1);
  double limit_uv = 0;
  for (Index t = 0; t < signal.cols; ++t)
    limit_uv = std::max(
        limit_uv, std::abs(sums[t] / n) +
                      deviations * std::sqrt(std::max(0.0, squares[t] - sums[t] * sums[t] / n) / (n - 1)));
  return limit_uv;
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

// Whether other channels grow louder in the seconds in which this one is marked. It then shows something that
// is in them too, such as a blink or a muscle, and dropping it would only hide that.
bool is_shared(const Chain& chain, const Matrix& seconds, Index second, Index row,
               const std::vector<Index>& others) {
  constexpr double louder = 1.5;
  std::vector<Range> cores = chain.states[row].loud;
  const Index widening = samples_in(500, chain.input.rate_hz);
  for (Range& core : cores)
    core = {core.first + widening, greater(core.first + widening + 1, core.end - widening)};
  Index joining = 0;
  for (const Index other : others) {
    std::array<std::vector<double>, 2> apart;  // outside the marks, and in them
    for (Index i = 0; i < seconds.cols; ++i)
      apart[overlaps(cores, {i * second, (i + 1) * second}) ? 1 : 0].push_back(seconds[other][i]);
    joining += median(apart[1]) > louder * median(apart[0]) ? 1 : 0;
  }
  return joining >= 2;
}

// Each channel of a patch with the trials that its marks touch.
std::vector<SpoilingChannel> spoiling_channels(const Chain& chain, const std::vector<Index>& rows,
                                               double cost, Range epoch) {
  const std::vector<Index> stimuli = stimulus_columns(chain.input);
  const std::vector<Index> named = chain.measured_rows("", true);
  std::vector<SpoilingChannel> channels;
  for (const Index row : rows) {
    const ChannelState& state = chain.states[row];
    // An EOG is there to cost the trials with a blink.
    const bool of_eyes = chain.input.channels[row].type.ends_with("EOG");
    SpoilingChannel& channel = channels.emplace_back();
    channel.cost = of_eyes ? 1 : contains(named, row) ? named_worth * cost : cost;
    for (const Index at : stimuli) {
      const Range columns{at + epoch.first, at + epoch.end};
      channel.spoils.push_back(overlaps(state.loud, columns) || overlaps(state.flat, columns) ||
                               overlaps(state.damaged, columns));
    }
  }
  return channels;
}

void blame_costly(Chain& chain, const Step& step) {
  const auto epoch = chain.recipe.step(chain.job.chain, "epoch");
  if (!epoch || !step["channel_cost"].is_number()) return;
  Matrix seconds;  // rows x seconds of deviations, once they are needed
  Index second = 0;
  for (const std::vector<Index>& patch : chain.setup.patches()) {
    std::vector<Index> others = chain.good_rows(patch);
    std::vector<Index> costly =
        cheaper_to_drop(spoiling_channels(chain, others, step["channel_cost"].number(),
                                          span_of((*epoch)["window_ms"]).half_open(chain.input.rate_hz)));
    if (costly.empty()) continue;
    for (Index& place : costly) place = others[place];
    std::erase_if(others, [&](Index row) { return contains(costly, row); });
    if (seconds.rows == 0) {
      chain.signal->read([&](Index /*first_row*/, Rows<float> group) {
        const BlockMoments blocks = block_by_block(chain.device, group, chain.input.rate_hz);
        for (Index r = 0; r < group.rows; ++r) seconds.append_row(blocks.second_by_second(r));
        second = blocks.block * blocks.blocks_a_second;
      });
    }
    for (const Index row : costly) {
      if (!is_shared(chain, seconds, second, row, others)) chain.states[row].blame("costs too many trials");
    }
  }
}

}  // namespace

void blame_wild(Chain& chain, const Step& step, const std::vector<float>& deviations_uv) {
  const auto usual_uv = [&](const std::vector<Index>& rows) {
    std::vector<float> own;
    own.reserve(rows.size());
    for (const Index row : rows) own.push_back(deviations_uv[row]);
    return own.size() >= 4 ? median(own) : NAN;
  };
  const std::vector<Index> named =
      step.kind == "reject" ? chain.measured_rows("", true) : std::vector<Index>();
  const double of_chain_uv = usual_uv(chain.good_rows());
  for (const std::vector<Index>& patch : chain.setup.patches()) {
    const double of_patch_uv = usual_uv(chain.good_rows(patch));
    const double compared_uv = std::isnan(of_patch_uv) ? of_chain_uv : of_patch_uv;
    for (const Index row : compared_uv > 0 ? patch : std::vector<Index>()) {
      ChannelState& state = chain.states[row];
      state.noise_ratio = deviations_uv[row] / compared_uv;
      if (state.noise_ratio >
          step["wild_ratio"].number() * (contains(named, row) ? std::sqrt(named_worth) : 1))
        state.blame("wild");
    }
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
  blame_costly(chain, step);
}

}  // namespace myelo
