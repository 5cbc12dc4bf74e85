#include "kernels/filter_tables.hpp"

namespace myelo {

PhaseGeometry phase_geometry(const Polyphase& filter) {
  return {filter.up, filter.half(), ceil_div(ceil_div(size_of(filter.taps), filter.up), 16) * 16};
}

PhaseTable phase_table(const Polyphase& filter) {
  const Index count = size_of(filter.taps);
  const Index length = phase_geometry(filter).length;
  PhaseTable table{phase_geometry(filter), std::vector<float>(filter.up * length)};
  for (Index j = 0; j < count; ++j) {
    table.taps[j % filter.up * length + j / filter.up] = static_cast<float>(filter.taps[count - 1 - j]);
  }
  return table;
}

std::vector<double> steady_state(std::span<const Section> sections) {
  std::vector<double> state;
  double in = 1;
  for (const Section& s : sections) {
    const double out = in * (s.b0 + s.b1 + s.b2) / (1 + s.a1 + s.a2);
    state.push_back(out - s.b0 * in);
    state.push_back(s.b2 * in - s.a2 * out);
    in = out;
  }
  return state;
}

}  // namespace myelo
