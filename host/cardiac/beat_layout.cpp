#include "host/cardiac/beat_layout.hpp"

#include "host/cardiac/r_peaks.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// Half the gap between neighbouring fits. A step that is smoothed over the whole gap has almost no power
// above 30 Hz.
constexpr double half_seam_ms = 30;

BeatLayout empty_layout(const std::vector<Index>& r_peaks, const std::vector<Range>& stretches) {
  const double interval = median_interval(r_peaks, stretches);
  BeatLayout layout;
  layout.length = 2 * (interval >= 4 ? std::llround(interval / 2) : 2) + 1;
  return layout;
}

// The R-peaks in one stretch. A peak under 4 samples after the previous one is skipped, and counted in
// `layout.beats_left`.
std::vector<Index> peaks_within(const std::vector<Index>& r_peaks, Range stretch, BeatLayout& layout) {
  std::vector<Index> peaks;
  for (auto peak = std::lower_bound(r_peaks.begin(), r_peaks.end(), stretch.first);
       peak != r_peaks.end() && *peak < stretch.end; ++peak) {
    const bool apart = peaks.empty() || *peak - peaks.back() >= 4;
    if (apart) {
      peaks.push_back(*peak);
    } else {
      ++layout.beats_left;
    }
  }
  return peaks;
}

bool has_complete_window(Index peak, Range stretch, const BeatLayout& layout) {
  return peak - layout.length / 2 >= stretch.first && peak + layout.length / 2 < stretch.end;
}

void add_piece(const Piece& piece, bool is_beat, BeatLayout& layout) {
  layout.pieces.push_back(piece);
  layout.beat_in.push_back(is_beat ? 1 : 0);
}

// Records a beat's complete window. Must be called before that beat's piece is added.
void add_window(Index start, BeatLayout& layout) {
  const auto follows = [&](const BeatLayout::Series& series) {
    return series.first_piece + series.beats.size() == size_of(layout.pieces);
  };
  if (layout.series.empty() || !follows(layout.series.back()))
    layout.series.push_back({{size_of(layout.starts), size_of(layout.starts)}, size_of(layout.pieces)});
  ++layout.series.back().beats.end;
  layout.starts.push_back(start);
}

}  // namespace

BeatLayout published_layout(const std::vector<Index>& r_peaks, const std::vector<Range>& stretches,
                            double taper) {
  BeatLayout layout = empty_layout(r_peaks, stretches);
  const Index half = layout.length / 2;
  for (const Range stretch : stretches) {
    const std::vector<Index> peaks = peaks_within(r_peaks, stretch, layout);
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      if (!has_complete_window(peaks[i], stretch, layout)) {
        ++layout.beats_left;
        continue;
      }
      const Index reach = i == 0 ? half : lesser(half, ceil_div(peaks[i] - peaks[i - 1], 2));
      if (i > 0 && has_complete_window(peaks[i - 1], stretch, layout)) {
        // Where two fits overlap, the later one wins.
        Piece& before = layout.pieces.back();
        before.written.end = lesser(peaks[i - 1] + reach + 1, peaks[i] - reach);
        before.bridged = before.written.end < peaks[i] - reach;
      }
      add_window(peaks[i] - half, layout);
      add_piece({peaks[i] - half, {peaks[i] - reach, peaks[i] + half + 1}, false, taper}, true, layout);
    }
  }
  // Nierula et al. leave the very first R-peak out of the basis, whether or not its window is complete.
  layout.first_training = !layout.starts.empty() && layout.starts[0] + half == r_peaks[0] ? 1 : 0;
  return layout;
}

BeatLayout seamless_layout(const std::vector<Index>& r_peaks, const std::vector<Range>& stretches,
                           double rate_hz) {
  BeatLayout layout = empty_layout(r_peaks, stretches);
  const Index half = layout.length / 2;
  const auto reach_for = [&](Index interval) {
    const Index midway = lesser(half, interval / 2);
    return midway - lesser(samples_in(half_seam_ms, rate_hz), midway / 4);
  };
  for (const Range stretch : stretches) {
    const std::vector<Index> peaks = peaks_within(r_peaks, stretch, layout);
    if (peaks.empty() || stretch.size() < 4) {
      layout.beats_left += size_of(peaks);
      continue;
    }
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      const Index peak = peaks[i];
      const bool last = i + 1 == peaks.size();
      Range written{peak - reach_for(i == 0 ? layout.length : peak - peaks[i - 1]),
                    peak + reach_for(last ? layout.length : peaks[i + 1] - peak)};
      // The first and last fit run to the end of the stretch if their window reaches it. Otherwise the
      // estimate is interpolated to zero there.
      if (i == 0 && peak - half <= stretch.first) written.first = stretch.first;
      if (last && peak + half + 1 >= stretch.end) written.end = stretch.end;
      written = {greater(written.first, stretch.first), lesser(written.end, stretch.end)};
      if (i == 0 && written.first >= stretch.first + 2)
        add_piece({stretch.first, {stretch.first, stretch.first + 2}, true}, false, layout);
      if (has_complete_window(peak, stretch, layout)) add_window(peak - half, layout);
      const bool anchored = last && written.end + 2 <= stretch.end;
      add_piece({peak - half, written, !last || anchored}, true, layout);
      if (anchored) add_piece({stretch.end - 2, {stretch.end - 2, stretch.end}}, false, layout);
    }
  }
  return layout;
}

}  // namespace myelo
