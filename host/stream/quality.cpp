// Computes the spectra, mean heartbeats and marks that the report shows of a chain before and after cleaning.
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

constexpr Span shown_beat_ms{-300, 400};  // around the R-peak
constexpr double shown_beat_rate_hz = 500;
constexpr Index most_shown_beats = 40;
constexpr Index most_averaged_beats = 100;

constexpr Index spectrum_rows = 6;

constexpr Index spectrum_segments = 16;
constexpr double least_segment_ms = 600;  // rounded up to a power of two samples
constexpr Index least_segment_samples = 8;
constexpr double hann_mean_square = 0.375;

// The windows around at most `most` evenly spread heartbeats. Each point of a window is the mean of `pool`
// samples, or about 2 ms.
struct BeatSample {
  Index pool;
  Range around;
  std::vector<Index> starts;

  BeatSample(const Chain& chain, Index most)
      : pool(greater(1, static_cast<Index>(chain.input.rate_hz / shown_beat_rate_hz))),
        around(shown_beat_ms.half_open(chain.input.rate_hz)),
        starts(evenly_spaced(chain.window_starts(chain.r_peaks, around), most)) {}
  Index points() const { return around.size() / pool; }
  Windows windows() const { return {starts, points() * pool}; }
};

// The spectra of a few evenly spread channels are kept. This computes those that lie in `group`, as the mean
// power density (µV²/Hz) of Hann-windowed segments, and writes them to their rows of `kept`.
void add_spectrum(Chain& chain, std::optional<Matrix>& kept, Index first_row, Rows<const float> group) {
  const auto length = static_cast<Index>(std::bit_ceil(static_cast<std::size_t>(
      greater(least_segment_samples, samples_in(least_segment_ms, chain.input.rate_hz)))));
  std::vector<Index> starts;
  for (const Range stretch : chain.input.stretches()) {
    for (Index start = stretch.first; start + length <= stretch.end; start += length) starts.push_back(start);
  }
  starts = evenly_spaced(starts, spectrum_segments);
  const std::vector<Index> rows = evenly_spaced(multiples(size_of(chain.input.channels), 1), spectrum_rows);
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
  const double scale = 2 / (hann_mean_square * static_cast<double>(length) * chain.input.rate_hz *
                            static_cast<double>(starts.size()));
  for (Index segment = 0; segment < count * size_of(starts); ++segment) {
    const float* x = &host[segment * (length + 2)];
    double* power = spectra[first + segment / size_of(starts)];
    // `x` holds real and imaginary parts in turn. Mixing each bin with its neighbours applies the Hann
    // window.
    for (Index at = 2; at < length; ++at) {
      const double part = x[at] / 2 - (x[at - 2] + x[at + 2]) / 4;
      power[at / 2] += scale * part * part;
    }
  }
}

// Sets `kept` to each channel's mean heartbeat, as it is after the changes so far. The work may be deferred,
// so `kept` must be a member of the chain.
void keep_mean_beats(Chain& chain, std::optional<Matrix>& kept) {
  if (!chain.input.keeps_details) return;
  const BeatSample beats(chain, most_averaged_beats);
  if (beats.starts.empty() || beats.points() == 0) return;
  kept = Matrix(chain.signal->rows(), beats.points());
  chain.signal->change([&chain, &kept, beats](Index first_row, Rows<float> group) {
    const std::vector<Index> starts = multiples(size_of(beats.starts), beats.points());
    const Buffer<float> pooled(chain.device, group.rows, size_of(starts) * beats.points());
    const Range baseline{0, greater(1, beats.windows().length / 7)};  // the first 100 of the 700 ms
    chain.device.gather_windows(group, beats.windows(), beats.pool, baseline, pooled.rows());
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
  const BeatSample beats(chain, most_shown_beats);
  if (beats.starts.empty() || beats.points() == 0) return;
  const Buffer<float> shapes(chain.device, size_of(beats.starts), beats.points());
  chain.device.gather_windows(lead, beats.windows(), beats.pool, {0, beats.windows().length},
                              flat(shapes.stack()));
  const std::vector<float> host = download(chain.device, shapes.rows());
  chain.quality.beats =
      Matrix(size_of(beats.starts), beats.points(), std::vector<double>(host.begin(), host.end()));
  Matrix& times_ms = chain.quality.beat_times_ms.emplace(1, beats.points());
  // A point's time is the middle of the samples that it averages.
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
    for (const auto* ranges : {&chain.channel_states[row].loud, &chain.channel_states[row].flat,
                               &chain.channel_states[row].damaged}) {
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
