// Arithmetic on single elements, compiled for both the CPU and the GPU.
#pragma once

#include <cmath>
#include <cstring>

#include "kernels/device.hpp"

namespace myelo {

// Decodes the one value of the given type and byte order that is stored at `at`.
MYELO_SHARED inline double stored_value(const std::byte* at, SampleType type, bool big_endian) {
  const auto size = static_cast<int>(sample_bytes(type));
  std::uint64_t bits = 0;
  if (size == 4 && !big_endian) {  // the usual case, in one load
    std::uint32_t word = 0;
    memcpy(&word, at, sizeof word);
    bits = word;
  } else {
    for (int i = 0; i < size; ++i)
      bits |= static_cast<std::uint64_t>(at[big_endian ? size - 1 - i : i]) << (8 * i);
  }
  const auto low = static_cast<std::uint32_t>(bits);
  switch (type) {
    case SampleType::int16:
      return static_cast<std::int16_t>(low);
    case SampleType::uint16:
      return low;
    case SampleType::int24:
      return static_cast<std::int32_t>(low << 8) >> 8;
    case SampleType::int32:
      return static_cast<std::int32_t>(low);
    case SampleType::float32: {
      float value = 0;
      memcpy(&value, &low, sizeof value);
      return value;
    }
    default: {
      double value = 0;
      memcpy(&value, &bits, sizeof value);
      return value;
    }
  }
}

// Decodes sample `t` of one channel from `block`, and applies its gain and offset. If the block is stored
// channel after channel, it has `samples` values per channel and `row` selects the channel.
MYELO_SHARED inline float decoded_value(RawLayout layout, const RawChannel& channel, const std::byte* block,
                                        Index samples, Index row, Index t) {
  const Index at = layout.frame_values == 0 ? row * samples + t : t * layout.frame_values + channel.column;
  return static_cast<float>(
      stored_value(block + at * sample_bytes(layout.type), layout.type, layout.big_endian) * channel.gain +
      channel.offset);
}

// A cubic polynomial that fills a gap. Its argument counts samples from the last sample before the gap.
struct Cubic {
  double c0 = 0, c1 = 0, c2 = 0, c3 = 0;

  MYELO_SHARED double operator()(Index offset) const {
    const auto t = static_cast<double>(offset);
    return c0 + t * (c1 + t * (c2 + t * c3));
  }
};

// The pchip slope (Fritsch and Butland) at a point between two intervals: one is a single sample long and has
// the slope `outer`, and the other is `width` samples long and has the slope `inner`.
MYELO_SHARED inline double pchip_slope(double outer, double inner, double width) {
  if (outer * inner <= 0) return 0;
  return 3 * (width + 1) / ((2 * width + 1) / outer + (width + 2) / inner);
}

// The middle piece of the pchip (shape-preserving cubic interpolant) through (-1, before), (0, left), (width,
// right) and (width + 1, after).
MYELO_SHARED inline Cubic pchip(double before, double left, double right, double after, Index width) {
  const auto h = static_cast<double>(width);
  const double chord = (right - left) / h;
  const double d0 = pchip_slope(left - before, chord, h);
  const double d1 = pchip_slope(after - right, chord, h);
  return {left, d0, (3 * chord - 2 * d0 - d1) / h, (d0 + d1 - 2 * chord) / (h * h)};
}

// The curve that fills `gap` in a row of `cols` samples. It is constant if the gap reaches an end of the row.
MYELO_SHARED inline Cubic gap_curve(const float* row, Index cols, Gap gap, Interpolation method) {
  if (gap.left < 0) return {row[gap.right]};
  if (gap.right >= cols) return {row[gap.left]};
  const double left = row[gap.left];
  const double right = row[gap.right];
  const Index width = gap.right - gap.left;
  if (method == Interpolation::linear || gap.left == 0 || gap.right + 1 == cols) {
    return {left, (right - left) / static_cast<double>(width)};
  }
  return pchip(row[gap.left - 1], left, right, row[gap.right + 1], width);
}

// The length of each of the two ramps of the piece's Tukey window, in samples.
MYELO_SHARED inline double ramp_samples(const Piece& piece) {
  return piece.taper * static_cast<double>(piece.written.size() - 1) / 2;
}

// The value (0 to 1) of the piece's Tukey window at a column of the signal.
MYELO_SHARED inline double taper_at(const Piece& piece, Index column) {
  const auto from_edge =
      static_cast<double>(lesser(column - piece.written.first, piece.written.end - 1 - column));
  return from_edge >= ramp_samples(piece)
             ? 1
             : (1 - cos(3.141592653589793 * from_edge / ramp_samples(piece))) / 2;
}

// The tapered fit of one piece at a column of the signal. `basis` is k x length, and `weights` is k x pieces.
MYELO_SHARED inline double fit_at(Rows<const double> basis, Rows<const double> weights, const Piece* pieces,
                                  Index piece, Index column) {
  double sum = 0;
  for (Index k = 0; k < basis.rows; ++k) sum += weights[k][piece] * basis[k][column - pieces[piece].start];
  return sum * taper_at(pieces[piece], column);
}

// The pchip curve that connects the fit of a piece to the fit of the next piece. Its argument counts samples
// from the last sample of the first piece.
MYELO_SHARED inline Cubic fit_bridge(Rows<const double> basis, Rows<const double> weights,
                                     const Piece* pieces, Index piece) {
  const Index left = pieces[piece].written.end - 1;
  const Index right = pieces[piece + 1].written.first;
  return pchip(fit_at(basis, weights, pieces, piece, left - 1), fit_at(basis, weights, pieces, piece, left),
               fit_at(basis, weights, pieces, piece + 1, right),
               fit_at(basis, weights, pieces, piece + 1, right + 1), right - left);
}

// Filters one sample through a second-order section, in transposed direct form II. z1 and z2 are the state.
MYELO_SHARED inline double section_step(const Section& s, double x, double& z1, double& z2) {
  const double y = s.b0 * x + z1;
  z1 = s.b1 * x + z2 - s.a1 * y;
  z2 = s.b2 * x - s.a2 * y;
  return y;
}

}  // namespace myelo
