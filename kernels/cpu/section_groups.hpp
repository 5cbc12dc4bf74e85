// A cascade of sections, in groups whose state fits the registers.
#pragma once

#include <algorithm>

#include "kernels/filter_tables.hpp"

namespace myelo {

// With the gain taken out, a Butterworth numerator is (1, b1, 1) or (1, 0, -1), which saves half the
// products.
struct SectionGroup {
  static constexpr int most = 4;
  static constexpr int any_zeros = -1;

  std::vector<Section> sections;
  int mirrored = any_zeros;      // so many come first with (1, b1, 1); the others have (1, 0, -1)
  double gain = 1;               // of the input
  std::vector<double> steady{};  // two values a section, after a constant 1 has entered the whole cascade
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
