// Decides which of a condition's trials are kept, and averages or copies them from the continuous signal.
#include "host/measure/epochs.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <span>
#include <utility>

#include "host/formats/recording.hpp"
#include "host/results/arrays.hpp"
#include "host/spatial/cca.hpp"
#include "host/support/error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"
#include "host/support/random_streams.hpp"
#include "kernels/philox.hpp"

namespace myelo {
namespace {

// The search for random epochs gives up after this many tries for each epoch that is wanted.
constexpr Index tries_per_sham_epoch = 100;
// The most floats that are passed to the host at a time (2 MiB), unless one epoch is longer.
constexpr Index streamed_values = Index{1} << 19;

// The smallest range that holds all these rows.
Range range_covering(const std::vector<Index>& rows) {
  const auto [lowest, highest] = std::minmax_element(rows.begin(), rows.end());
  return {*lowest, *highest + 1};
}

}  // namespace

std::string Epochs::reason_to_drop(const OpenRun& run, Index column) const {
  const Range epoch{column + times_.first, column + times_.end};
  const Range stretch = *std::partition_point(run.signal_stretches.begin(), run.signal_stretches.end(),
                                              [&](Range range) { return range.end <= column; });
  if (epoch.first < run.columns().first || epoch.end > run.columns().end) return dropped::edge;
  if (epoch.first < stretch.first || epoch.end > stretch.end)
    return overlaps(lost_marked_, epoch) ? dropped::marked_bad : dropped::boundary;
  const auto beat =
      std::lower_bound(chain_.r_peaks.begin(), chain_.r_peaks.end(), column - chain_.gate_samples);
  if (chain_.gate_samples > 0 && beat != chain_.r_peaks.end() && *beat <= column + chain_.gate_samples)
    return dropped::heartbeat;
  if (const auto found = chain_.dropped.find(column); found != chain_.dropped.end()) return found->second;
  const auto lost = std::find_if(lost_.begin(), lost_.end(),
                                 [&](const LostStretches& part) { return overlaps(part.columns, epoch); });
  return lost == lost_.end() ? "" : lost->reason;
}

Epochs::Epochs(const Chain& chain, const Condition& condition, const Named<EpochSettings>& settings,
               const ChannelSet& measured)
    : chain_(chain),
      times_(settings.window_ms.half_open(chain.input.rate_hz)),
      watched_(chain.patches_around(measured.select(chain.input.channels))),
      lost_(chain.lost_stretches(watched_)),
      detrend_(settings.detrend && times_.size() > 1) {
  if (settings.baseline_ms) {
    const Range wanted = settings.baseline_ms->inside(chain.input.rate_hz);
    baseline_ = {greater(wanted.first, times_.first), lesser(wanted.end, times_.end)};
    if (baseline_.size() < 1)
      fail("{}.baseline_ms holds no sample at {} Hz; widen it", settings.name, chain.input.rate_hz);
  }
  for (const OpenRun& run : chain.input.runs) {
    double previous = NAN;
    const auto false_triggers = chain.false_triggers.find(run.run->name());
    for (const Event& event : run.recording.events) {
      if (!condition.has(event)) continue;
      const auto column = run.column_at(event.sample);
      const bool repeated = std::exchange(previous, event.sample) == event.sample;
      std::string why = dropped::duplicate;
      if (!repeated) why = column ? reason_to_drop(run, *column) : "outside the recording";
      if (event.is_bad_trial && why.empty()) why = dropped::marked_bad;
      // A trigger without a stimulus is the more telling reason, so it replaces one such as a large
      // amplitude.
      if (false_triggers != chain.false_triggers.end() &&
          !contains(Strings{dropped::duplicate, dropped::edge, dropped::boundary}, why)) {
        const auto reason = false_triggers->second.find(nearest_sample(event.sample));
        if (reason != false_triggers->second.end()) why = reason->second;
      }
      trials_.push_back({&run, event.sample / run.recording.rate_hz, why, event.row});
      if (trials_.back().dropped.empty()) stimuli_.push_back(*column);
    }
  }
}

bool Epochs::is_usable(Index column) const {
  const std::vector<OpenRun>& runs = chain_.input.runs;
  return reason_to_drop(
             *std::partition_point(runs.begin(), runs.end(),
                                   [&](const OpenRun& run) { return run.columns().end <= column; }),
             column)
      .empty();
}

Epochs Epochs::at(std::vector<Index> columns) const {
  std::erase_if(columns, [&](Index column) { return !is_usable(column); });
  std::sort(columns.begin(), columns.end());
  Epochs others = *this;
  others.trials_.clear();
  others.stimuli_ = std::move(columns);
  return others;
}

Epochs Epochs::usable_in(const std::vector<Index>& rows) const {
  Epochs stricter = *this;
  stricter.lost_ = chain_.lost_stretches(rows);
  return stricter.at(stimuli_);
}

std::vector<std::vector<Index>> Epochs::other_patches() const {
  std::vector<std::vector<Index>> others;
  for (const std::vector<Index>& patch : chain_.input.patches) {
    const std::vector<Index> rows = chain_.good_rows(patch);
    if (!rows.empty() && !contains(watched_, rows[0])) others.push_back(rows);
  }
  return others;
}

Epochs Epochs::sham(std::uint64_t seed) const {
  const Draws draws{Distribution::uniform, seed, random_stream::sham_epochs};
  std::vector<Index> columns;
  for (Index i = 0; i < tries_per_sham_epoch * kept() && size_of(columns) < kept(); ++i) {
    const auto column = static_cast<Index>(philox_draw(draws, i) * static_cast<double>(chain_.input.samples));
    if (is_usable(column)) columns.push_back(column);
  }
  return at(std::move(columns));
}

std::vector<double> Epochs::times_ms() const {
  std::vector<double> values;
  for (Index t = times_.first; t < times_.end; ++t) values.push_back(ms_of(t, chain_.input.rate_hz));
  return values;
}

std::string Epochs::losses() const {
  std::map<std::string, Index> counts;
  for (const Trial& trial : trials_) ++counts[trial.dropped];
  counts.erase("");
  Strings parts;
  for (const auto& [reason, count] : counts) parts.push_back(fmt::format("{} ({})", count, reason));
  return join(parts, ", ");
}

std::vector<Matrix> Epochs::fold_averages(const std::vector<Index>& rows, Range times, Index folds) const {
  const Range base = level_times();
  // The samples to average: `times` and the baseline, or the whole epoch if its slope is needed.
  Range summed = times;
  if (detrend_) {
    summed = times_;
  } else if (base.size() > 0) {
    summed = {lesser(times.first, base.first), greater(times.end, base.end)};
  }
  const std::vector<double> weights = slope_weights();
  const std::vector<double> line = unit_line(times);
  std::vector<std::vector<Index>> starts(folds);
  for (Index trial = 0; trial < kept(); ++trial)
    starts[trial % folds].push_back(stimuli_[trial] + summed.first);
  std::vector<Matrix> averages(folds, Matrix(size_of(rows), times.size()));
  chain_.signal->read(range_covering(rows), [&](Index first_row, Rows<float> group) {
    for (Index fold = 0; fold < folds; ++fold) {
      const Matrix means(
          group.rows, summed.size(),
          download(chain_.device, mean_window(chain_.device, group, {starts[fold], summed.size()}).rows()));
      for (Index i = 0; i < size_of(rows); ++i) {
        if (rows[i] < first_row || rows[i] >= first_row + group.rows) continue;
        const double* values = means[rows[i] - first_row];
        const double level =
            base.size() > 0 ? mean(std::span(values + base.first - summed.first, base.size())) : 0;
        const double slope = detrend_ ? std::inner_product(weights.begin(), weights.end(), values, 0.0) : 0;
        for (Index t = 0; t < times.size(); ++t)
          averages[fold][i][t] = values[times.first - summed.first + t] - level - slope * line[t];
      }
    }
  });
  return averages;
}

std::vector<float> Epochs::average(const std::vector<Index>& rows) const {
  std::vector<float> values(rows.size() * times_.size());
  const auto fill = [&](const Epochs& epochs, std::vector<Index> some) {
    std::erase_if(some, [&](Index row) { return !contains(rows, row); });
    if (some.empty()) return;
    const Matrix means = epochs.fold_averages(some, times_, 1)[0];
    for (Index i = 0; i < means.rows; ++i)
      std::copy_n(means[i], means.cols,
                  &values[(std::find(rows.begin(), rows.end(), some[i]) - rows.begin()) * means.cols]);
  };
  fill(*this, watched_);
  for (const std::vector<Index>& patch : other_patches()) {
    const Epochs quiet = usable_in(patch);
    fill(quiet.kept() > 0 ? quiet : *this, patch);
  }
  return values;
}

void Epochs::gather(Rows<const float> signal, Range kept_trials, Range times, Rows<float> out) const {
  const std::vector<Index> starts =
      shifted({stimuli_.begin() + kept_trials.first, stimuli_.begin() + kept_trials.end}, times.first);
  Device& device = chain_.device;
  device.gather_windows(signal, {starts, times.size()}, 1,
                        {level_times().first - times.first, level_times().end - times.first}, out);
  if (!detrend_) return;
  const Buffer<double> slopes(device, signal.rows, 1, size_of(starts));
  device.project_windows(signal, {shifted(starts, times_.first - times.first), times_.size()},
                         upload(device, slope_weights(), 1, times_.size()).stack(), slopes.stack());
  std::vector<Piece> pieces;
  for (const Index start : multiples(size_of(starts), times.size()))
    pieces.push_back({start, {start, start + times.size()}});
  const Matrix lines = Matrix(signal.rows, 1, 1) * Matrix(1, times.size(), unit_line(times));
  device.subtract_fits(out, pieces, upload(device, lines.values, signal.rows, 1, times.size()).stack(),
                       slopes.stack());
}

std::vector<double> Epochs::slope_weights() const {
  const auto n = static_cast<double>(times_.size());
  std::vector<double> weights(times_.size());
  for (Index t = 0; t < times_.size(); ++t)
    weights[t] = (static_cast<double>(t) - (n - 1) / 2) * 12 / (n * (n * n - 1));
  return weights;
}

std::vector<double> Epochs::unit_line(Range times) const {
  std::vector<double> line(times.size());
  std::iota(line.begin(), line.end(),
            static_cast<double>(2 * times.first - level_times().first - level_times().end + 1) / 2);
  return line;
}

Buffer<float> Epochs::gather(const std::vector<Index>& rows, Range times) const {
  Buffer<float> out(chain_.device, size_of(rows), kept() * times.size());
  chain_.signal->read(range_covering(rows), [&](Index first_row, Rows<float> group) {
    // Each series of `count` consecutive rows within the group is gathered by one call.
    for (Index i = 0, count = 1; i < size_of(rows); i += count) {
      const Index at = rows[i] - first_row;
      const bool here = at >= 0 && at < group.rows;
      for (count = 1; here && i + count < size_of(rows) && rows[i + count] == rows[i] + count &&
                      at + count < group.rows;)
        ++count;
      if (here) gather(group.row_range(at, count), {0, kept()}, times, out.rows().row_range(i, count));
    }
  });
  return out;
}

void Epochs::stream(Rows<const float> row, const std::function<void(Index, Rows<const float>)>& write) const {
  const Index length = times_.size();
  const Index at_once = std::clamp(streamed_values / length, Index{1}, kept());
  const Buffer<float> block(chain_.device, 1, at_once * length);
  std::vector<float> host(at_once * length);
  for (Index first = 0; first < kept(); first += at_once) {
    check_interrupt();
    const Index count = lesser(at_once, kept() - first);
    const Rows<float> part = block.rows().col_range(0, count * length);
    gather(row, {first, first + count}, times_, part);
    transfer<float>(chain_.device, Direction::download, part, {host.data(), 1, part.cols, part.cols});
    write(first, {host.data(), count, length, length});
  }
}

}  // namespace myelo
