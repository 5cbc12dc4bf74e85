// The step `reject`: marks high-amplitude ("loud") stretches, whose trials are then dropped, and marks
// channels that are loud too often as bad.
#include <cmath>
#include <memory>
#include <optional>

#include "host/plan/job_input.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/step_views.hpp"
#include "host/signal/channel_cost.hpp"
#include "host/signal/design.hpp"
#include "host/signal/screening.hpp"
#include "host/signal/transform.hpp"
#include "host/steps/common/outlier_channels.hpp"
#include "host/stream/chain.hpp"
#include "host/stream/decimated_copy.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

struct RejectSettings {
  enum class Method { amplitude, two_band };
  friend Strings words_of(Method /*type*/) { return {"amplitude", "two_band"}; }

  std::optional<Method> method = Method::amplitude;
  double threshold_uv = 100;
  double low_band_deviations = 5;
  double low_band_cap_uv = 120;
  std::optional<double> wild_ratio = 5;
  std::optional<double> channel_cost = 0.1;

  bool in_two_bands() const { return method == Method::two_band; }

  void fields(Fields& field) {
    constexpr const char* with_two_band = "with the method two_band";
    field("method", method,
          "Drops loud stretches and outlying channels. two_band judges 1 to 15 Hz and 15 to 45 Hz apart.")
        .or_word("none");
    field("threshold_uv", threshold_uv,
          "Samples beyond this mark a stretch; for two_band, in the upper band.")
        .at_least(1e-6);
    field("low_band_deviations", low_band_deviations,
          "The lower band's limit is the channels' mean plus this many standard deviations, at its largest.")
        .at_least(0.1)
        .only(in_two_bands(), with_two_band);
    field("low_band_cap_uv", low_band_cap_uv, "The most that this limit may be.")
        .at_least(1e-6)
        .only(in_two_bands(), with_two_band);
    field("wild_ratio", wild_ratio,
          "A channel whose typical deviation is this many times that of its patch's median channel is bad; "
          "1.6 times more, if a potential names it.")
        .or_word("none")
        .at_least(1.5);
    field("channel_cost", channel_cost,
          "A channel is bad if it alone costs this share of the trials; 2.5 times that, if a potential names "
          "it.")
        .or_word("none")
        .between(0.01, 0.35);
  }
};

// Records where each row of `group` exceeds `limit_uv`. `group` holds the signal's rows from `first_row` on,
// decimated by `factor`, and `stretches` are its unbroken ranges of samples.
void mark_loud(Chain& chain, Index first_row, Rows<const float> group, const std::vector<Range>& stretches,
               Index factor, double limit_uv) {
  const std::vector<Range> full = chain.input.stretches();
  for (std::size_t i = 0; i < full.size(); ++i) {
    const auto found = loud_intervals(chain.device, group.col_range(stretches[i]), limit_uv,
                                      chain.input.rate_hz / static_cast<double>(factor));
    for (Index r = 0; r < group.rows; ++r) {
      for (const Range loud : found[r])
        chain.channel_states[first_row + r].loud.push_back(
            {full[i].first + loud.first * factor, lesser(full[i].end, full[i].first + loud.end * factor)});
    }
  }
}

// The maximum over time of |mean| + `deviations` * standard deviation, both taken across `rows`. At each
// sample, the channel farthest from zero is left out, as an artifact would otherwise raise its own limit.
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

// Marks loud stretches separately at 1 to 15 Hz (blinks and movement) and at 15 to 45 Hz (muscle).
void mark_in_two_bands(Chain& chain, const RejectSettings& settings) {
  const DecimatedCopy copy(chain, scalp_copy_hz);
  const Buffer<float> low = copy.whole({});
  const Buffer<float> high(chain.device, low.rows().rows, low.rows().cols);
  transfer(chain.device, Direction::within, low.rows(), high.rows());
  filter_stretches(chain.device, low.rows(), copy.stretches, butterworth_pass({1, 15}, 2, copy.rate_hz));
  filter_stretches(chain.device, high.rows(), copy.stretches, butterworth_pass({15, 45}, 2, copy.rate_hz));
  const double limit_uv =
      spread_limit_uv(chain.device, low.rows(), chain.good_rows(), settings.low_band_deviations);
  mark_loud(chain, 0, low.rows(), copy.stretches, copy.factor, std::min(limit_uv, settings.low_band_cap_uv));
  mark_loud(chain, 0, high.rows(), copy.stretches, copy.factor, settings.threshold_uv);
}

// Whether at least two of the `others` also grow louder while `row` is marked loud. The cause is then shared,
// such as a blink or a muscle, and dropping the channel would only hide it. `deviations_uv` is rows x
// seconds.
bool is_artifact_shared(const Chain& chain, const Matrix& deviations_uv, Index samples_per_second, Index row,
                        const std::vector<Index>& others) {
  constexpr double min_ratio = 1.5;
  // Each loud stretch was widened by 500 ms on either side, which is taken off again here.
  std::vector<Range> cores = chain.channel_states[row].loud;
  const Index widening = samples_in(500, chain.input.rate_hz);
  for (Range& core : cores)
    core = {core.first + widening, greater(core.first + widening + 1, core.end - widening)};
  Index louder_channels = 0;
  for (const Index other : others) {
    std::vector<double> inside;
    std::vector<double> outside;
    for (Index i = 0; i < deviations_uv.cols; ++i)
      (overlaps(cores, {i * samples_per_second, (i + 1) * samples_per_second}) ? inside : outside)
          .push_back(deviations_uv[other][i]);
    louder_channels += median(inside) > min_ratio * median(outside) ? 1 : 0;
  }
  return louder_channels >= 2;
}

// For each of `rows`: the trials that its loud, flat or damaged stretches touch, and the share of trials that
// it may cost. `named` are the rows that a potential names, and `epoch` is in samples from the stimulus.
std::vector<SpoilingChannel> spoiling_channels(const Chain& chain, const std::vector<Index>& rows,
                                               const std::vector<Index>& named, double cost, Range epoch) {
  const std::vector<Index> stimuli = chain.input.stimulus_columns();

  std::vector<SpoilingChannel> channels;
  for (const Index row : rows) {
    const ChannelState& state = chain.channel_states[row];
    // An EOG channel is meant to reject the trials with a blink, so it is always kept.
    const bool is_eog = chain.input.channels[row].type.ends_with("EOG");
    const double allowed_cost = contains(named, row) ? named_channel_worth * cost : cost;
    SpoilingChannel& channel = channels.emplace_back();
    channel.cost = is_eog ? 1 : allowed_cost;
    for (const Index at : stimuli) {
      const Range columns{at + epoch.first, at + epoch.end};
      channel.spoils.push_back(overlaps(state.loud, columns) || overlaps(state.flat, columns) ||
                               overlaps(state.damaged, columns));
    }
  }
  return channels;
}

// Marks a channel bad if it alone costs more than the share `cost` of the trials.
void mark_costly_channels(Chain& chain, const std::vector<Index>& named, double cost, Span epoch_ms) {
  Matrix deviations_uv;  // standard deviations, rows x seconds; computed when first needed
  Index samples_per_second = 0;
  for (const std::vector<Index>& patch : chain.input.patches) {
    std::vector<Index> others = chain.good_rows(patch);
    std::vector<Index> costly = cheaper_to_drop(
        spoiling_channels(chain, others, named, cost, epoch_ms.half_open(chain.input.rate_hz)));
    if (costly.empty()) continue;
    for (Index& index : costly) index = others[index];  // from indices within the patch to rows
    std::erase_if(others, [&](Index row) { return contains(costly, row); });
    if (deviations_uv.rows == 0) {
      chain.signal->read([&](Index /*first_row*/, Rows<float> group) {
        const BlockMoments blocks = block_by_block(chain.device, group, chain.input.rate_hz);
        for (Index r = 0; r < group.rows; ++r) deviations_uv.append_row(blocks.second_by_second(r));
        samples_per_second = blocks.block * blocks.blocks_a_second;
      });
    }
    for (const Index row : costly) {
      if (!is_artifact_shared(chain, deviations_uv, samples_per_second, row, others))
        chain.channel_states[row].mark_bad("costs too many trials");
    }
  }
}

class RejectStep : public StepWith<RejectSettings> {
  StepTraits traits() const override {
    return {.changes_signal = false,
            .rejects_stretches = true,
            .potentials = PotentialScope::these_channels,
            .needs_epoch_window = true};
  }

  void check_rate(double rate_hz, const StepInput& /*given*/) const override {
    if (settings.in_two_bands() && rate_hz <= 90)
      fail<UsageError>("{}.method = two_band looks at up to 45 Hz; raise --rate above 90", name);
  }

  StepMemory memory(const JobInput& input, const StepInput& /*given*/) const override {
    if (!settings.in_two_bands()) return {};
    return {.work_bytes =
                (2 * input.rows() + decimated_rows_at_once) * decimated_row_bytes(input, scalp_copy_hz)};
  }

  Transform learn(Chain& chain, const StepInput& given) const override {
    std::vector<float> deviations_uv;
    chain.signal->read([&](Index first_row, Rows<float> group) {
      for (const float deviation : typical_deviations(chain.device, group, chain.input.rate_hz))
        deviations_uv.push_back(deviation);
      if (!settings.in_two_bands())
        mark_loud(chain, first_row, group, chain.input.stretches(), 1, settings.threshold_uv);
    });
    if (settings.in_two_bands()) mark_in_two_bands(chain, settings);
    for (Index row = 0; row < chain.signal->rows(); ++row) {
      ChannelState& state = chain.channel_states[row];
      state.loud = merged(std::move(state.loud));
      if (2 * total_size(state.loud) >= chain.signal->cols()) state.mark_bad("loud half the time");
    }
    const std::vector<Index> named =
        given.measured(&ProtectedPotential::named_channels).select(chain.input.channels);
    mark_outlier_channels(chain, deviations_uv, settings.wild_ratio, named);
    if (settings.channel_cost && given.epoch_window_ms)
      mark_costly_channels(chain, named, *settings.channel_cost, *given.epoch_window_ms);
    return {};
  }

  Prose describe(const ChainOutcome& /*outcome*/) const override {
    std::string limits = fmt::format("±{} µV", exact_text(settings.threshold_uv));
    if (settings.in_two_bands())
      limits += fmt::format(
          " at 15 to 45 Hz, or at 1 to 15 Hz beyond the largest value of the channels' mean plus {} standard "
          "deviations (at most {} µV),",
          exact_text(settings.low_band_deviations), exact_text(settings.low_band_cap_uv));
    std::string text = fmt::format(
        "Stretches beyond {} were rejected with 0.6 s either side. A channel was bad if that covered half "
        "its time",
        limits);
    if (settings.channel_cost)
      text +=
          fmt::format(", if it alone cost a share of {} of the trials", exact_text(*settings.channel_cost));
    if (settings.wild_ratio)
      text += fmt::format(", or if it varied {} times as much as the median channel",
                          exact_text(*settings.wild_ratio));
    return {text + "."};
  }
};

}  // namespace

std::shared_ptr<Step> make_reject_step() { return std::make_shared<RejectStep>(); }

}  // namespace myelo
