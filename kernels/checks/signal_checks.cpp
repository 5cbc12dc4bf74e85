// Checks of the Device operations on signals: decoding, interpolation, filtering and windows.
#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "kernels/checks/probe.hpp"

namespace myelo {
namespace {

void decode_as(Probe& p, SampleType type, bool big_endian, bool planar) {
  constexpr Index first = 5;
  const Index frame = p.rows + 2;
  const Index size = sample_bytes(type);
  std::vector<std::byte> file(frame * (first + p.length) * size);
  for (Index at = 0; at < size_of(file); at += size) {
    const double value = p.random();
    const std::uint64_t bits = type == SampleType::float32
                                   ? std::bit_cast<std::uint32_t>(static_cast<float>(value))
                                   : std::bit_cast<std::uint64_t>(value);
    for (Index i = 0; i < size; ++i)
      file[at + (big_endian ? size - 1 - i : i)] = static_cast<std::byte>(bits >> (8 * i));
  }
  RawSource source{type, big_endian, planar ? 0 : frame, {}, {}};
  const double unit = type == SampleType::float32 || type == SampleType::float64 ? 1 : std::pow(256.0, -size);
  // Pick the channels in reverse order, with one of them twice, and give every third a gain and an offset.
  for (Index r = 0; r < p.rows; ++r)
    source.channels.push_back(
        {r == 2 ? frame - 1 : frame - 1 - r, r % 3 == 1 ? -2 * unit : unit, r % 3 == 1 ? 0.25 : 0});
  source.read = [&](Range samples, Range rows, std::byte* block) {
    if (!planar) std::memcpy(block, &file[samples.first * frame * size], samples.size() * frame * size);
    for (Index r = rows.first; planar && r < rows.end; ++r)
      std::memcpy(block + (r - rows.first) * samples.size() * size,
                  &file[(r * (first + p.length) + samples.first) * size], samples.size() * size);
  };
  const Rows<float> out = p.signal();
  p.time(p.rows * p.length * (4 + size) / 4, [&] { p.device.decode(source, first, out); });
  p.keep(out);
}

void decode_other(Probe& p) {
  using enum SampleType;
  for (const SampleType type : {int16, uint16, int24, int32, float32, float64}) {
    decode_as(p, type, false, type == int24 || type == float32);
    decode_as(p, type, true, type == int16);
  }
}

// Picks a few channels from many. The CPU then decodes from the source's `view` and does not copy the block.
void decode_in_place(Probe& p) {
  const Index frame = 2 * p.rows + 70;
  std::vector<float> file(frame * (1 + p.length));
  for (float& value : file) value = static_cast<float>(p.random());
  RawSource source{SampleType::float32, false, frame, {}, {}};
  for (Index r = 0; r < p.rows; ++r) source.channels.push_back({frame - 1 - 2 * r});
  source.read = [&](Range samples, Range /*rows*/, std::byte* block) {
    std::memcpy(block, &file[samples.first * frame], samples.size() * frame * sizeof(float));
  };
  source.view = [&](Range samples) {
    return std::shared_ptr<const std::byte>(reinterpret_cast<const std::byte*>(&file[samples.first * frame]),
                                            [](const std::byte* /*first*/) {});
  };
  const Rows<float> out = p.signal();
  p.time(p.length * (frame + p.rows), [&] { p.device.decode(source, 1, out); });
  p.keep(out);
}

void widen(Probe& p) {
  const Rows<float> in = p.signal();
  const Rows<double> out = p.matrix<double>(p.rows, p.length);
  p.time(3 * p.rows * p.length, [&] { p.device.widen(in, out); });
  p.keep(out);
}

void bridge(Probe& p) {
  for (const Interpolation method : {Interpolation::pchip, Interpolation::linear}) {
    std::vector<Gap> gaps;
    Index replaced = 0;
    // With pchip, the first gap starts at the beginning of the row. The last gap often reaches its end.
    for (Index left = method == Interpolation::pchip ? -1 : 0; left + 2 < p.length;
         left = gaps.back().right + 1 + p.random_below(40)) {
      gaps.push_back({left, lesser(p.length - (left < 0 ? 1 : 0), left + 1 + p.random_below(90))});
      replaced += gaps.back().right - left;
    }
    const Rows<float> signal = p.signal();
    p.time(p.rows * replaced, [&] { p.device.bridge(signal, gaps, method); });
    p.keep(signal);
  }
}

void resample_by(Probe& p, Index up, Index down, Index taps, Index origin) {
  Polyphase filter{up, down, std::vector<double>(taps)};
  for (double& tap : filter.taps) tap = p.random() / std::sqrt(taps / up + 1);
  const Rows<float> in = p.signal();
  const Rows<float> out = p.matrix<float>(p.rows, ceil_div(p.length * up, down));
  p.time(p.rows * (in.cols + out.cols), [&] { p.device.resample(in, filter, origin, out); });
  p.keep(out);
}

// At 10 kHz: a 0.1 Hz Butterworth high-pass, and sections like those of a mains notch and a band-pass.
constexpr Section high_pass{0.9999555721575643, -1.9999111443151285, 0.9999555721575643, -1.9999111423412954,
                            0.9999111462889618};
constexpr Section notch_a{0.9982244, -1.9954653, 0.9982244, -1.9973, 0.9982};
constexpr Section notch_b{1, -1.999015, 1, -1.99713, 0.99817};
constexpr Section low_pass{0.0115, 0.023, 0.0115, -1.7017, 0.7454};
constexpr Section band_pass{0.1, 0, -0.1, -1.79, 0.8};
constexpr Section first_order{0.99, -0.99, 0, -0.98, 0};

void filter(Probe& p, const std::vector<Section>& sections) {
  const Rows<float> signal = p.signal(3);
  p.time(4 * p.rows * p.length, [&] {
    p.device.filter_zero_phase(signal, sections, std::clamp(p.length - 1, Index{0}, Index{27}));
  });
  p.keep(signal);
}

void filter_other(Probe& p) {
  filter(p, {first_order, low_pass});
  filter(p, {first_order, low_pass, notch_b});
  filter(p, {first_order, low_pass, notch_a, notch_b, first_order, low_pass});
  // The CPU has faster loops for numerators proportional to (1, b1, 1) and (1, 0, -1), and reorders such
  // sections. This cascade mixes the two kinds.
  filter(p, {low_pass, notch_a, notch_b, low_pass, band_pass, notch_a, band_pass});
}

void block_moments(Probe& p) {
  for (const Index block : {7, 200, 10000}) {
    const Rows<float> signal = p.signal(2);
    const Rows<float> means = p.matrix<float>(p.rows, ceil_div(p.length, block));
    const Rows<float> deviations = p.matrix<float>(p.rows, means.cols);
    p.time(p.rows * p.length, [&] { p.device.block_moments(signal, block, means, deviations); });
    p.keep(means);
    p.keep(deviations);
  }
}

void subtract_trend(Probe& p) {
  for (const Index block : {1, 7, 200}) {
    const Rows<float> in = p.signal();
    const Rows<float> knots = p.matrix<float>(p.rows, ceil_div(p.length, block));
    const Rows<float> out = block == 7 ? in : p.signal();
    p.time(2 * p.rows * p.length, [&] { p.device.subtract_trend(in, knots, block, out); });
    p.keep(out);
  }
}

void row_medians(Probe& p) {
  const Rows<float> values = p.matrix<float>(p.rows, greater(1, p.length), 3, 1);
  p.time(p.rows * p.length, [&] { p.keep(p.device.row_medians(values)); });
}

void find_excursions(Probe& p) {
  const Rows<float> signal = p.signal();
  const float missing = NAN;
  if (!signal.empty())
    transfer<float>(p.device, Direction::upload, {&missing, 1, 1, 1},
                    signal.row_range(p.rows - 1, 1).col_range(p.length / 2, 1));
  for (const Index block : {64, 10000}) {
    std::vector<Excursion> found;
    p.time(p.rows * p.length, [&] { found = p.device.find_excursions(signal, 0.9995F, block); });
    for (const Excursion& e : found) p.keep(std::vector{e.row, e.samples.first, e.samples.end});
  }
}

// Unsorted, overlapping windows whose total length is about that of the signal. One touches each end.
struct Layout {
  std::vector<Index> starts;
  Index length;

  explicit Layout(Probe& p) : length(greater(1, lesser(p.length, 3 * std::llround(std::sqrt(p.length))))) {
    for (Index i = 0; i < ceil_div(p.length, length); ++i)
      starts.push_back(i == 0 ? p.length - length : i == 1 ? 0 : p.random_below(p.length - length));
  }
  Windows windows() const { return {starts, length}; }
};

void gather_windows(Probe& p) {
  const Layout layout(p);
  const Rows<float> signal = p.signal(2);
  for (const Index pool : {1, 10}) {
    const Rows<float> out = p.matrix<float>(p.rows, size_of(layout.starts) * (layout.length / pool));
    p.time(p.rows * (p.length + out.cols), [&] {
      p.device.gather_windows(signal, layout.windows(), pool, {layout.length / 4, layout.length / 2}, out);
    });
    p.keep(out);
  }
}

void window_product(Probe& p, bool project) {
  const Layout layout(p);
  const Index count = size_of(layout.starts);
  const Rows<float> signal = p.signal();
  for (const Index k : {1, 9}) {
    if (count == 0 && !project) return;
    const Stack<double> in = p.stack<double>(k == 1 ? 1 : p.rows, k, project ? layout.length : count);
    const Stack<double> out = p.stack<double>(p.rows, k, project ? count : layout.length);
    p.time(p.rows * p.length, [&] {
      project ? p.device.project_windows(signal, layout.windows(), in, out)
              : p.device.sum_windows(signal, layout.windows(), in, out);
    });
    p.keep(out);
  }
}

void subtract_fits(Probe& p) {
  const Index length = Layout(p).length + 4;
  std::vector<Piece> pieces;
  for (Index start = 0; start + length <= p.length;
       start += length + p.random_below(2) * p.random_below(length / 2)) {
    if (!pieces.empty()) pieces.back().bridged = p.random() < 0.6;
    pieces.push_back({start,
                      {start + p.random_below(2), start + length - p.random_below(2)},
                      false,
                      0.25 * static_cast<double>(pieces.size() % 3)});
  }
  const Rows<float> signal = p.signal();
  const Stack<double> basis = p.stack<double>(p.rows, 5, length);
  const Stack<double> weights = p.stack<double>(p.rows, 5, size_of(pieces));
  p.time(2 * p.rows * p.length, [&] { p.device.subtract_fits(signal, pieces, basis, weights); });
  p.keep(signal);
}

void filter_comb(Probe& p) {
  for (const Index period : {1, 20, 203}) {
    const Rows<float> signal = p.signal(100);
    p.time(4 * p.rows * p.length, [&] { p.device.filter_comb(signal, period, 0.957); });
    p.keep(signal);
  }
}

}  // namespace

std::vector<OperationCheck> signal_checks() {
  constexpr double exact = 0;
  constexpr double rounded = 2e-6;  // a few roundings to float32 (6e-8 each) of values several times the RMS
  constexpr double summed = 1e-5;   // hundreds of products added in float32
  // With a pole this close to z = 1, two double-precision forms of the same filter differ by up to 1e-16 / (1
  // - pole)^2 per sample.
  constexpr double recursive = 1e-4;
  return {
      {"decode", rounded, [](Probe& p) { decode_as(p, SampleType::float32, false, false); }},
      {"decode_in_place", exact, decode_in_place},
      {"decode_other", rounded, decode_other},
      {"widen", exact, widen},
      {"bridge", rounded, bridge},
      {"decimate", summed, [](Probe& p) { resample_by(p, 1, 10, 323, 0); }},
      {"resample", summed,
       [](Probe& p) {
         resample_by(p, 3, 7, 101, -4);
         resample_by(p, 5, 2, 3, 11);
         resample_by(p, 1, 300, 9001, 0);
       }},
      {"filter_slow", recursive, [](Probe& p) { filter(p, {high_pass}); }},
      {"filter", recursive,
       [](Probe& p) {
         filter(p, {notch_a, notch_b, low_pass, first_order});
       }},
      {"filter_other", recursive, filter_other},
      {"filter_comb", rounded, filter_comb},
      {"block_moments", rounded, block_moments},
      {"subtract_trend", rounded, subtract_trend},
      {"row_medians", rounded, row_medians},
      {"find_excursions", exact, find_excursions},
      {"gather_windows", rounded, gather_windows},
      {"sum_windows", summed, [](Probe& p) { window_product(p, false); }},
      {"project_windows", summed, [](Probe& p) { window_product(p, true); }},
      {"subtract_fits", rounded, subtract_fits},
  };
}

}  // namespace myelo
