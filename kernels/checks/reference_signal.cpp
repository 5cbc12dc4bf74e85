// The reference implementations of memory management and of the operations on signals.
#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>

#include <numbers>
#include "kernels/checks/reference.hpp"

namespace myelo {
namespace {

// Evaluates the pchip through (-1, before), (0, left), (width, right) and (width + 1, after) at `t`. It uses
// the Hermite form, with the slopes of MATLAB and SciPy.
double pchip_at(double before, double left, double right, double after, double width, double t) {
  const auto slope = [](double h0, double d0, double h1, double d1) {
    const double w0 = 2 * h1 + h0;
    const double w1 = h1 + 2 * h0;
    return d0 * d1 > 0 ? (w0 + w1) / (w0 / d0 + w1 / d1) : 0;
  };
  const double chord = (right - left) / width;
  const double s = t / width;
  return (1 + 2 * s) * (1 - s) * (1 - s) * left + s * s * (3 - 2 * s) * right +
         width * s * (1 - s) *
             ((1 - s) * slope(1, left - before, width, chord) - s * slope(width, chord, 1, after - right));
}

double stored(const std::byte* at, const RawSource& source) {
  std::vector<std::byte> bytes(at, at + sample_bytes(source.type));
  if (!source.big_endian) std::reverse(bytes.begin(), bytes.end());
  std::uint64_t bits = 0;
  for (const std::byte byte : bytes) bits = bits * 256 + static_cast<std::uint64_t>(byte);
  if (source.type == SampleType::float32) return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  if (source.type == SampleType::float64) return std::bit_cast<double>(bits);
  const double span = std::pow(256.0, bytes.size());
  const auto value = static_cast<double>(bits);
  return source.type != SampleType::uint16 && value >= span / 2 ? value - span : value;
}

// Filters `x` in place in direct form I, starting as if the input had always equalled x[0].
void filter_once(std::vector<double>& x, const Section& s) {
  double x1 = x[0];
  double x2 = x1;
  double y1 = x1 * (s.b0 + s.b1 + s.b2) / (1 + s.a1 + s.a2);
  double y2 = y1;
  for (double& value : x) {
    const double y = s.b0 * value + s.b1 * x1 + s.b2 * x2 - s.a1 * y1 - s.a2 * y2;
    x2 = std::exchange(x1, value);
    y2 = std::exchange(y1, y);
    value = y;
  }
}

double mean_of(const float* x, Range range) {
  double sum = 0;
  for (Index t = range.first; t < range.end; ++t) sum += x[t];
  return range.size() > 0 ? sum / static_cast<double>(range.size()) : 0;
}

template <class Visit>
void each(Index rows, Index cols, const Visit& visit) {
  for (Index r = 0; r < rows; ++r) {
    for (Index c = 0; c < cols; ++c) visit(r, c);
  }
}

}  // namespace

std::string ReferenceDevice::name() const { return "reference"; }
Index ReferenceDevice::free_bytes() { return std::numeric_limits<Index>::max(); }
Index ReferenceDevice::batch_rows(Index /*row_bytes*/) const { return 1; }
void* ReferenceDevice::allocate(Index bytes) { return ::operator new(bytes); }
void ReferenceDevice::release(void* memory) noexcept { ::operator delete(memory); }
void ReferenceDevice::synchronize() {}

void ReferenceDevice::transfer(Direction /*direction*/, Rows<const std::byte> from, Rows<std::byte> to) {
  for (Index r = 0; r < from.rows; ++r) std::copy_n(from[r], from.cols, to[r]);
}

void ReferenceDevice::decode(const RawSource& source, Index first, Rows<float> out) {
  if (out.empty()) return;
  std::vector<std::byte> block(source.bytes_per_sample() * out.cols);
  source.read_all({first, first + out.cols}, block.data());
  each(out.rows, out.cols, [&](Index r, Index t) {
    const RawChannel& channel = source.channels[r];
    const Index at = source.planar() ? r * out.cols + t : t * source.frame_values + channel.column;
    out[r][t] = static_cast<float>(stored(&block[at * sample_bytes(source.type)], source) * channel.gain +
                                   channel.offset);
  });
}

void ReferenceDevice::widen(Rows<const float> in, Rows<double> out) {
  each(in.rows, in.cols, [&](Index r, Index t) { out[r][t] = in[r][t]; });
}

void ReferenceDevice::bridge(Rows<float> signal, std::span<const Gap> gaps, Interpolation method) {
  each(signal.rows, size_of(gaps), [&](Index r, Index g) {
    float* x = signal[r];
    const auto [a, b] = gaps[g];
    const double left = x[a < 0 ? b : a];
    const double right = x[b < signal.cols ? b : a];
    const bool cubic = method == Interpolation::pchip && a >= 1 && b + 1 < signal.cols;
    const auto width = static_cast<double>(b - a);
    for (Index t = a + 1; t < b; ++t) {
      const auto offset = static_cast<double>(t - a);
      x[t] = static_cast<float>(cubic ? pchip_at(x[a - 1], left, right, x[b + 1], width, offset)
                                      : left + (right - left) * offset / width);
    }
  });
}

void ReferenceDevice::resample(Rows<const float> in, const Polyphase& filter, Index origin, Rows<float> out) {
  each(out.rows, out.cols, [&](Index r, Index k) {
    double sum = 0;
    for (Index j = 0; j < size_of(filter.taps); ++j) {
      const Index position = origin + k * filter.down + filter.half() - j;
      if (position % filter.up == 0)
        sum += filter.taps[j] * in[r][std::clamp(position / filter.up, Index{0}, in.cols - 1)];
    }
    out[r][k] = static_cast<float>(sum);
  });
}

void ReferenceDevice::filter_zero_phase(Rows<float> signal, std::span<const Section> sections, Index pad) {
  for (Index r = 0; r < signal.rows && signal.cols > 0; ++r) {
    float* row = signal[r];
    const Index last = signal.cols - 1;
    std::vector<double> x;
    for (Index t = -pad; t <= last + pad; ++t)
      x.push_back(t < 0 ? 2.0 * row[0] - row[-t] : t > last ? 2.0 * row[last] - row[2 * last - t] : row[t]);
    for (int pass = 0; pass < 2; ++pass) {
      for (const Section& section : sections) filter_once(x, section);
      std::reverse(x.begin(), x.end());
    }
    for (Index t = 0; t <= last; ++t) row[t] = static_cast<float>(x[pad + t]);
  }
}

void ReferenceDevice::block_moments(Rows<const float> signal, Index block, Rows<float> means,
                                    Rows<float> deviations) {
  each(means.rows, means.cols, [&](Index r, Index b) {
    const Range range{b * block, std::min(signal.cols, (b + 1) * block)};
    const double mean = mean_of(signal[r], range);
    double squares = 0;
    for (Index t = range.first; t < range.end; ++t) squares += std::pow(signal[r][t] - mean, 2);
    means[r][b] = static_cast<float>(mean);
    deviations[r][b] = static_cast<float>(std::sqrt(squares / static_cast<double>(range.size())));
  });
}

void ReferenceDevice::subtract_trend(Rows<const float> in, Rows<const float> knots, Index block,
                                     Rows<float> out) {
  each(in.rows, in.cols, [&](Index r, Index t) {
    const double place = std::clamp((static_cast<double>(t) + 0.5) / static_cast<double>(block) - 0.5, 0.0,
                                    static_cast<double>(knots.cols - 1));
    const double trend =
        std::lerp<double>(knots[r][std::llround(std::floor(place))], knots[r][std::llround(std::ceil(place))],
                          place - std::floor(place));
    out[r][t] = static_cast<float>(in[r][t] - trend);
  });
}

std::vector<float> ReferenceDevice::row_medians(Rows<const float> values) {
  std::vector<float> medians;
  for (Index r = 0; r < values.rows; ++r) {
    std::vector<double> sorted(values[r], values[r] + values.cols);
    std::sort(sorted.begin(), sorted.end());
    medians.push_back(static_cast<float>((sorted[(values.cols - 1) / 2] + sorted[values.cols / 2]) / 2));
  }
  return medians;
}

std::vector<Excursion> ReferenceDevice::find_excursions(Rows<const float> signal, float limit, Index block) {
  std::vector<Excursion> found;
  each(signal.rows, signal.cols, [&](Index r, Index t) {
    if (std::abs(signal[r][t]) <= limit) return;
    if (found.empty() || found.back().row != r || found.back().samples.first / block != t / block)
      found.push_back({r, {t, t}});
    found.back().samples.end = t + 1;
  });
  return found;
}

void ReferenceDevice::gather_windows(Rows<const float> signal, Windows windows, Index pool, Range baseline,
                                     Rows<float> out) {
  const Index length = windows.length / pool;
  each(signal.rows, windows.count(), [&](Index r, Index w) {
    const float* x = signal[r] + windows.starts[w];
    const double level = mean_of(x, baseline);
    for (Index t = 0; t < length; ++t)
      out[r][w * length + t] = static_cast<float>(mean_of(x, {t * pool, (t + 1) * pool}) - level);
  });
}

void ReferenceDevice::sum_windows(Rows<const float> signal, Windows windows, Stack<const double> weights,
                                  Stack<double> out) {
  for (Index r = 0; r < signal.rows; ++r) {
    each(out.rows, out.cols, [&](Index k, Index t) {
      out[r][k][t] = 0;
      for (Index w = 0; w < windows.count(); ++w)
        out[r][k][t] += weights[r][k][w] * signal[r][windows.starts[w] + t];
    });
  }
}

void ReferenceDevice::project_windows(Rows<const float> signal, Windows windows, Stack<const double> basis,
                                      Stack<double> out) {
  for (Index r = 0; r < signal.rows; ++r) {
    each(out.rows, out.cols, [&](Index k, Index w) {
      out[r][k][w] = 0;
      for (Index t = 0; t < windows.length; ++t)
        out[r][k][w] += basis[r][k][t] * signal[r][windows.starts[w] + t];
    });
  }
}

void ReferenceDevice::subtract_fits(Rows<float> signal, std::span<const Piece> pieces,
                                    Stack<const double> basis, Stack<const double> weights) {
  for (Index r = 0; r < signal.rows; ++r) {
    std::vector<double> fit(signal.cols);
    each(size_of(pieces), basis.rows, [&](Index p, Index k) {
      for (Index t = pieces[p].written.first; t < pieces[p].written.end; ++t)
        fit[t] += weights[r][k][p] * basis[r][k][t - pieces[p].start];
    });
    for (const Piece& piece : pieces) {
      for (Index t = piece.written.first; t < piece.written.end; ++t) {
        const double place =
            static_cast<double>(t - piece.written.first) / static_cast<double>(piece.written.size() - 1);
        const double edge = std::min(place, 1 - place);
        if (2 * edge < piece.taper) fit[t] *= std::pow(std::sin(std::numbers::pi * edge / piece.taper), 2);
      }
    }
    for (Index p = 0; p < size_of(pieces); ++p) {
      const Index a = pieces[p].written.end - 1;
      const Index b = pieces[p].bridged ? pieces[p + 1].written.first : a;
      for (Index t = a + 1; t < b; ++t)
        fit[t] = pchip_at(fit[a - 1], fit[a], fit[b], fit[b + 1], static_cast<double>(b - a),
                          static_cast<double>(t - a));
    }
    for (Index t = 0; t < signal.cols; ++t) signal[r][t] = static_cast<float>(signal[r][t] - fit[t]);
  }
}

void ReferenceDevice::filter_comb(Rows<float> signal, Index period, double gain) {
  for (Index r = 0; r < signal.rows; ++r) {
    std::vector<double> x(signal[r], signal[r] + signal.cols);
    for (int pass = 0; pass < 2; ++pass) {
      std::vector<double> y(signal.cols);
      for (Index t = period; t < signal.cols; ++t)
        y[t] = gain * (x[t] - x[t - period]) + (2 * gain - 1) * y[t - period];
      x.assign(y.rbegin(), y.rend());
    }
    for (Index t = 0; t < signal.cols; ++t) signal[r][t] = static_cast<float>(x[t]);
  }
}

}  // namespace myelo
