#include "host/stream/quality.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

#include "host/results/arrays.hpp"
#include "host/spatial/cca.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

constexpr Span shown_beat{-300, 400};

constexpr Index spectrum_rows = 6;

constexpr Index spectrum_segments = 16;

// Beats are shown as means over about 2 ms.
struct BeatSample {
  Index pool;
  Range around;
  std::vector<Index> starts;

  BeatSample(const Chain& chain, Index most)
      : pool(greater(1, static_cast<Index>(chain.input.rate_hz / 500))),
        around(shown_beat.half_open(chain.input.rate_hz)),
        starts(spread_sample(chain.window_starts(chain.r_peaks, around), most)) {}
  Index points() const { return around.size() / pool; }
  Windows windows() const { return {starts, points() * pool}; }
};

// Adds the rows' share to the mean power density (µV²/Hz) of a few channels, from Hann-windowed segments.
void add_spectrum(Chain& chain, std::optional<Matrix>& kept, Index first_row, Rows<const float> group) {
  const auto length = static_cast<Index>(
      std::bit_ceil(static_cast<std::size_t>(greater(8, samples_in(600, chain.input.rate_hz)))));
  std::vector<Index> starts;
  for (const Range stretch : chain.input.stretches()) {
    for (Index start = stretch.first; start + length <= stretch.end; start += length) starts.push_back(start);
  }
  starts = spread_sample(starts, spectrum_segments);
  const std::vector<Index> rows = spread_sample(multiples(size_of(chain.input.channels), 1), spectrum_rows);
  if (starts.empty()) return;
  Matrix& spectra = kept ? *kept : kept.emplace(size_of(rows), length / 2);
  chain.quality.spectrum_rows = Matrix(1, size_of(rows), std::vector<double>(rows.begin(), rows.end()));
  const Index first = std::lower_bound(rows.begin(), rows.end(), first_row) - rows.begin();
  const Index count =
      std::lower_bound(rows.begin(), rows.end(), first_row + group.rows) - rows.begin() - first;
  const Buffer<float> segments(chain.device, count, size_of(starts), length);
  const Buffer<float> transforms(chain.device, count * size_of(starts), length + 2);
  for (Index i = 0; i < count; ++i)
    chain.device.gather_windows(group.row_range(rows[first + i] - first_row, 1), {starts, length}, 1,
                                {0, length}, flat(segments.stack()).row_range(i, 1));
  chain.device.real_fft(segments.rows(), transforms.rows());
  const std::vector<float> host = download(chain.device, transforms.rows());
  const double scale =
      2 / (0.375 * static_cast<double>(length) * chain.input.rate_hz * static_cast<double>(starts.size()));
  for (Index segment = 0; segment < count * size_of(starts); ++segment) {
    const float* x = &host[segment * (length + 2)];
    double* power = spectra[first + segment / size_of(starts)];
    for (Index at = 2; at < length; ++at) {  // the window, as a mixture of neighbouring bins
      const double part = x[at] / 2 - (x[at - 2] + x[at + 2]) / 4;
      power[at / 2] += scale * part * part;
    }
  }
}

// Each channel's mean beat, once the changes so far are made. `kept` is a member of the chain.
void keep_mean_beats(Chain& chain, std::optional<Matrix>& kept) {
  if (!chain.input.keeps_details) return;
  const BeatSample beats(chain, 100);
  if (beats.starts.empty() || beats.points() == 0) return;
  kept = Matrix(chain.signal->rows(), beats.points());
  chain.signal->change([&chain, &kept, beats](Index first_row, Rows<float> group) {
    const std::vector<Index> starts = multiples(size_of(beats.starts), beats.points());
    const Buffer<float> pooled(chain.device, group.rows, size_of(starts) * beats.points());
    chain.device.gather_windows(group, beats.windows(), beats.pool,
                                {0, greater(1, beats.windows().length / 7)},
                                pooled.rows());  // less the first 100 ms
    const std::vector<double> means =
        download(chain.device, mean_window(chain.device, pooled.rows(), {starts, beats.points()}).rows());
    std::copy(means.begin(), means.end(), (*kept)[first_row]);
  });
}

}  // namespace

void keep_beat_times(Chain& chain) {
  if (!chain.input.keeps_details) return;
  Matrix& times_s = chain.quality.r_peaks_s.emplace(1, size_of(chain.r_peaks));
  for (Index i = 0; i < times_s.cols; ++i)
    times_s[0][i] = ms_of(chain.r_peaks[i], chain.input.rate_hz) / 1000;
}

void keep_beat_shapes(Chain& chain, Rows<const float> lead) {
  if (!chain.input.keeps_details) return;
  const BeatSample beats(chain, 40);
  if (beats.starts.empty() || beats.points() == 0) return;
  const Buffer<float> shapes(chain.device, size_of(beats.starts), beats.points());
  chain.device.gather_windows(lead, beats.windows(), beats.pool, {0, beats.windows().length},
                              flat(shapes.stack()));
  const std::vector<float> host = download(chain.device, shapes.rows());
  chain.quality.beats =
      Matrix(size_of(beats.starts), beats.points(), std::vector<double>(host.begin(), host.end()));
  Matrix& times_ms = chain.quality.beat_times_ms.emplace(1, beats.points());
  for (Index t = 0; t < times_ms.cols; ++t)
    times_ms[0][t] =
        ms_of(2 * (beats.around.first + t * beats.pool) + beats.pool - 1, chain.input.rate_hz) / 2;
}

void keep_final_quality(Chain& chain) {
  if (!chain.input.keeps_details) return;
  chain.signal->read([&](Index first_row, Rows<float> group) {
    add_spectrum(chain, chain.quality.spectrum_after, first_row, group);
  });
  const auto seconds = [&](Index column) { return ms_of(column, chain.input.rate_hz) / 1000; };
  Matrix& stretches = chain.quality.stretches_s;
  for (const Range stretch : chain.input.stretches())
    stretches.append_row(std::array{seconds(stretch.first), seconds(stretch.end)});
  Matrix& marks = chain.quality.marks_s = Matrix(0, SignalQuality::mark_columns);
  for (Index row = 0; row < chain.signal->rows(); ++row) {
    for (const auto* ranges :
         {&chain.states[row].loud, &chain.states[row].flat, &chain.states[row].damaged}) {
      for (const Range range : *ranges)
        marks.append_row(std::array{static_cast<double>(row), seconds(range.first), seconds(range.end)});
    }
  }
}

void keep_raw_quality(Chain& chain) {
  if (!chain.input.keeps_details) return;
  chain.signal->change([&chain](Index first_row, Rows<float> group) {
    add_spectrum(chain, chain.quality.spectrum_before, first_row, group);
  });
  keep_mean_beats(chain, chain.quality.heartbeat_before);
}

void keep_cleaned_heartbeat(Chain& chain) { keep_mean_beats(chain, chain.quality.heartbeat_after); }

}  // namespace myelo
