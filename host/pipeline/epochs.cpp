#include "host/pipeline/epochs.hpp"

#include "host/spatial/cca.hpp"
#include "host/support/interrupt.hpp"

namespace myelo {
namespace {

std::vector<Range> pooled(const Chain& chain, std::vector<Range> ChannelState::*intervals) {
  std::vector<Range> all;
  for (const Index row : chain.good_rows())
    all.insert(all.end(), (chain.states[row].*intervals).begin(), (chain.states[row].*intervals).end());
  return merged(std::move(all));
}

}  // namespace

Epochs::Epochs(Chain& chain, const Condition& condition, const Step& step)
    : chain_(chain), times_(span_of(step["window_ms"]).half_open(chain.input.rate_hz)) {
  if (step["baseline_ms"].is_list()) {
    const Range wanted = span_of(step["baseline_ms"]).inside(chain.input.rate_hz);
    baseline_ = {greater(wanted.first, times_.first), lesser(wanted.end, times_.end)};
    if (baseline_.size() < 1)
      fail("{}.baseline_ms holds no sample at {} Hz; widen it", step.name, chain.input.rate_hz);
  }
  const std::vector<Range> damaged = pooled(chain, &ChannelState::damaged);
  const std::vector<Range> loud = pooled(chain, &ChannelState::loud);
  const auto fault_of = [&](const OpenRun& run, Index column) -> std::string {
    const Range epoch{column + times_.first, column + times_.end};
    const Range stretch = *std::partition_point(run.working.begin(), run.working.end(),
                                                [&](Range range) { return range.end <= column; });
    if (epoch.first < run.columns().first || epoch.end > run.columns().end) return "edge";
    if (epoch.first < stretch.first || epoch.end > stretch.end) return "boundary";
    if (overlaps(damaged, epoch)) return "not finite";
    if (overlaps(chain.without_heartbeat, epoch)) return "no heartbeat";
    return overlaps(loud, epoch) ? "amplitude" : "";
  };
  for (const OpenRun& run : chain.input.runs) {
    double previous = NAN;
    for (const Event& event : run.recording.events) {
      if (!condition.has(event)) continue;
      const auto column = run.place(event.sample);
      const bool repeated = std::exchange(previous, event.sample) == event.sample;
      trials_.push_back({&run, event.sample / run.recording.rate_hz,
                         repeated ? "duplicate"
                         : column ? fault_of(run, *column)
                                  : "outside the recording"});
      if (trials_.back().dropped.empty()) stimuli_.push_back(*column);
    }
  }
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

std::vector<float> Epochs::average(const std::vector<Index>& rows) const {
  const std::vector<Index> starts = shifted(stimuli_, times_.first);
  const Index length = times_.size();
  std::vector<double> all;
  chain_.signal.read([&](Index /*first_row*/, Rows<float> group) {
    const std::vector<double> part =
        download(chain_.device, mean_window(chain_.device, group, {starts, length}).rows());
    all.insert(all.end(), part.begin(), part.end());
  });
  std::vector<float> result;
  for (const Index row : rows) {
    const std::span<const double> values(&all[row * length], length);
    const double level =
        baseline_.size() > 0 ? mean(values.subspan(baseline_.first - times_.first, baseline_.size())) : 0;
    for (const double value : values) result.push_back(static_cast<float>(value - level));
  }
  return result;
}

void Epochs::gather(Rows<const float> signal, Range kept_trials, Range times, Rows<float> out) const {
  const std::vector<Index> starts =
      shifted({stimuli_.begin() + kept_trials.first, stimuli_.begin() + kept_trials.end}, times.first);
  chain_.device.gather_windows(signal, {starts, times.size()}, 1,
                               {baseline_.first - times.first, baseline_.end - times.first}, out);
}

Buffer<float> Epochs::gather(const std::vector<Index>& rows, Range times) const {
  Buffer<float> out(chain_.device, size_of(rows), kept() * times.size());
  chain_.signal.read([&](Index first_row, Rows<float> group) {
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
  const Index at_once = std::clamp((Index{1} << 19) / length, Index{1}, kept());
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
