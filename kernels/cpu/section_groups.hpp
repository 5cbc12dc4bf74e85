// Divides a cascade of second-order IIR sections into groups whose state fits in the CPU's registers.
#pragma once

#include <algorithm>

#include "kernels/filter_tables.hpp"

namespace myelo {

// Up to four sections. Once its gain is factored out, a Butterworth section has the numerator (1, b1, 1) or
// (1, 0, -1), which saves about half of the multiplications.
struct SectionGroup {
  static constexpr int most = 4;
  static constexpr int any_zeros = -1;  // the value of `mirrored` if the numerators are of neither kind

  std::vector<Section> sections;
  // The number of leading sections with the numerator (1, b1, 1). The others have (1, 0, -1).
  int mirrored = any_zeros;
  // The gain that was factored out of the sections. It is applied to the group's input.
  double gain = 1;
  // The two state values of each section once the whole cascade has settled on a constant input of 1.
  std::vector<double> steady{};
};

inline std::vector<SectionGroup> section_groups(std::span<const Section> sections) {
  const auto mirrored = [](const Section& s) { return s.b2 == s.b0; };
  const auto usual = [&](const Section& s) {
    return s.b0 != 0 && (mirrored(s) || (s.b1 == 0 && s.b2 == -s.b0));
  };
  std::vector<SectionGroup> groups;
  double level = 1;
  while (!sections.empty()) {
    const auto own = sections.first(lesser(SectionGroup::most, size_of(sections)));
    sections = sections.subspan(own.size());
    SectionGroup& group = groups.emplace_back(SectionGroup{{own.begin(), own.end()}});
    if (std::all_of(own.begin(), own.end(), usual)) {
      const auto others = std::stable_partition(group.sections.begin(), group.sections.end(), mirrored);
      group.mirrored = static_cast<int>(others - group.sections.begin());
      for (Section& s : group.sections) {
        group.gain *= s.b0;
        s = {1, s.b1 / s.b0, s.b2 / s.b0, s.a1, s.a2};
      }
    }
    level *= group.gain;
    group.steady = steady_state(group.sections);
    for (double& value : group.steady) value *= level;
    for (const Section& s : group.sections) level *= (s.b0 + s.b1 + s.b2) / (1 + s.a1 + s.a2);
  }
  return groups;
}

}  // namespace myelo
