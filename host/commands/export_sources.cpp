#include "host/commands/export_sources.hpp"

#include <algorithm>
#include <cmath>

#include "host/support/numeric.hpp"

namespace myelo {
namespace {

void require_fit(bool fits, const Path& file, const char* what) {
  if (!fits)
    fail("{}: its {} do not fit the rest of the results; repeat `myelo run` with --redo", file.string(),
         what);
}

Position position_in(const Matrix& positions_mm, Index row) {
  if (row >= positions_mm.rows || positions_mm.cols != 3) return no_position;
  return {positions_mm[row][0], positions_mm[row][1], positions_mm[row][2]};
}

// Adds the positions and faults of the signal's channels, and lists the chain's other channels as left out.
void add_channel_status(ExportedSignal& signal, const Result& result) {
  const auto quality = result.arrays().quality();
  if (!quality) return;
  const auto status = h5::read_arrays<ChannelStatus>(*quality);
  for (Index row = 0; row < size_of(status.channels); ++row) {
    const std::string& name = status.channels[row];
    const auto found = std::find_if(signal.channels.begin(), signal.channels.end(),
                                    [&](const ExportedChannel& channel) { return channel.name == name; });
    ExportedChannel& channel =
        found != signal.channels.end() ? *found : signal.left_out.emplace_back(ExportedChannel{name});
    channel.position = position_in(status.positions_mm, row);
    channel.fault = status.faults.at(row);
  }
}

void add_unusable_times(ExportedSignal& signal, const Result& result) {
  const auto quality = result.arrays().quality();
  if (!quality) return;
  const Strings names = h5::read_arrays<ChannelStatus>(*quality).channels;
  const Matrix marks_s = h5::read_arrays<SignalQuality>(*quality).marks_s;
  for (Index i = 0; i < marks_s.rows; ++i) {
    const std::string& name = names.at(static_cast<std::size_t>(marks_s[i][SignalQuality::mark_row]));
    const double start_s = marks_s[i][SignalQuality::mark_start];
    if (std::any_of(signal.channels.begin(), signal.channels.end(),
                    [&](const ExportedChannel& channel) { return channel.name == name; }))
      signal.unusable.push_back({name, start_s, marks_s[i][SignalQuality::mark_end] - start_s});
  }
  std::stable_sort(signal.unusable.begin(), signal.unusable.end(),
                   [](const UnusableTime& a, const UnusableTime& b) { return a.onset_s < b.onset_s; });
}

// Other formats give a start and a rate in place of the times, so the times must be whole samples in a row.
void set_time_zero(ExportedSignal& signal, const std::vector<double>& times_ms, const Path& file) {
  constexpr double tolerance_samples = 1e-3;
  require_fit(!times_ms.empty() && signal.rate_hz > 0, file, "times");
  signal.samples_before_zero = -nearest_sample(times_ms[0] * signal.rate_hz / 1000);
  for (Index t = 0; t < size_of(times_ms); ++t)
    require_fit(std::abs(signal.time_ms(t) - times_ms[t]) * signal.rate_hz / 1000 < tolerance_samples, file,
                "times");
}

ExportedSignal signal_of_store(SignalKind kind, const Recording& store, const Result& result) {
  ExportedSignal signal{.kind = kind, .rate_hz = store.rate_hz, .samples = store.samples};
  for (const Channel& channel : store.channels) signal.channels.push_back({channel.name, channel.type});
  // A store holds float32 in µV, channel after channel, so its bytes need no decoding.
  const Index count = size_of(store.channels);
  signal.read = [source = store.stored(multiples(count, 1)), count](Range samples, float* out) {
    source.read(samples, {0, count}, reinterpret_cast<std::byte*>(out));
  };
  add_channel_status(signal, result);
  return signal;
}

// A grand average stores no rate. Rounding to a nanohertz removes the rounding error of its times.
double rate_of_average(const Averages& averages) {
  const std::vector<double>& times_ms = averages.times_ms;
  if (averages.rate_hz || times_ms.size() < 2) return averages.rate_hz.value_or(NAN);
  const double rate_hz =
      1000 * static_cast<double>(times_ms.size() - 1) / (times_ms.back() - times_ms.front());
  return std::round(rate_hz * 1e9) / 1e9;
}

ExportedSignal signal_of_average(const Averages& averages, const Path& file) {
  const Index count = size_of(averages.channels);
  ExportedSignal signal{.kind = SignalKind::averages,
                        .rate_hz = rate_of_average(averages),
                        .samples = size_of(averages.times_ms)};
  require_fit(count > 0 && averages.average.rows == count && size_of(averages.types) == count &&
                  averages.average.cols == signal.samples,
              file, "averages");
  for (Index c = 0; c < count; ++c)
    signal.channels.push_back(
        {averages.channels[c], averages.types[c], position_in(averages.positions_mm, c)});
  set_time_zero(signal, averages.times_ms, file);
  signal.read = [values = averages.average](Range samples, float* out) {
    for (Index c = 0; c < values.rows; ++c) {
      for (Index t = samples.first; t < samples.end; ++t) *out++ = static_cast<float>(values[c][t]);
    }
  };
  return signal;
}

}  // namespace

bool has_average(const Result& result) {
  return h5::find_node(result.chain_group, {result.summary.condition, "average"}).has_value();
}

bool has_epochs(const Result& result) {
  const auto trials = has_average(result) ? result.arrays().trials() : std::nullopt;
  return trials && contains(trials->dropped, std::string());
}

ExportedSignal exported_continuous(const Result& result, const Path& file) {
  const Recording store = open_recording(file);
  ExportedSignal signal = signal_of_store(SignalKind::continuous, store, result);
  signal.events = store.events;
  signal.joins = store.joins;
  add_unusable_times(signal, result);
  return signal;
}

ExportedSignal exported_epochs(const Result& result, const Path& file) {
  const Recording store = open_recording(file);
  ExportedSignal signal = signal_of_store(SignalKind::epochs, store, result);
  const StoredTrials trials = *result.arrays().trials();
  for (std::size_t i = 0; i < trials.dropped.size(); ++i) {
    if (trials.dropped[i].empty()) signal.origins.push_back({trials.run.at(i), trials.onset_s.at(i)});
  }
  const AverageAxes axes = result.arrays().average_axes();
  require_fit(store.channel_names() == axes.channels, file, "channels");
  require_fit(store.samples == size_of(signal.origins) * size_of(axes.times_ms), file, "trials");
  set_time_zero(signal, axes.times_ms, file);
  return signal;
}

ExportedSignal exported_average(const Result& result) {
  const Averages averages = result.arrays().averages();
  ExportedSignal signal = signal_of_average(averages, result.chain_group.file());
  signal.averaged = averages.trials.value_or(0);
  add_channel_status(signal, result);
  return signal;
}

ExportedSignal exported_grand_average(const Averages& averages, const Path& file) {
  ExportedSignal signal = signal_of_average(averages, file);
  require_fit(averages.participants && averages.participants->size() == signal.channels.size(), file,
              "counts");
  for (std::size_t c = 0; c < signal.channels.size(); ++c) {
    signal.channels[c].participants = (*averages.participants)[c];
    signal.averaged = greater(signal.averaged, std::llround(signal.channels[c].participants));
  }
  return signal;
}

}  // namespace myelo
