// Electrode positions: the standard 10-05 montage, directions from the head's centre, and neighbours.
#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <vector>
#include "kernels/views.hpp"

namespace myelo {

// In mm: rightwards, forwards, upwards. NaN if unknown.
using Position = std::array<double, 3>;
inline constexpr Position no_position{NAN, NAN, NAN};
inline bool is_known(const Position& at) { return !std::isnan(at[0] + at[1] + at[2]); }
inline double distance_mm(const Position& a, const Position& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

inline constexpr double head_radius_mm = 90;
// The position of a 10-05 electrode on a sphere whose equator passes through the nasion, the ears and the
// inion; no_position for any other name. The mastoids M1 and M2 are placed at TP9 and TP10.
Position montage_position(std::string_view name);
// The same for the electrode behind a label, as standard_electrode_name() finds it.
Position standard_position(std::string_view label);

// The 10-05 name behind a channel's label: C3 for "EEG C3-REF", "c3..", "1-C3" or "C3-A2", and T7 for the
// older T3. Returns nullopt for any other label, such as "EMG C3" or the bipolar "C3-P3".
std::optional<std::string> standard_electrode_name(std::string_view label);
// The same for all labels of a recording, with an empty name where there is none. Together, the labels show
// more. C3-Cz is C3 if many channels share that reference. 1-C3 and 2-C3 get no name, as they may be on two
// heads.
std::vector<std::string> standard_electrode_names(const std::vector<std::string>& labels);
// For each of `labels`, the index of the only one of `others` that names the same 10-05 electrode, or -1.
std::vector<Index> match_standard_names(const std::vector<std::string>& labels,
                                        const std::vector<std::string>& others);

// The unit vector to each position from the centre of the best-fitting sphere; unknown positions stay NaN.
// Returns nothing if the known positions do not lie on a head: if they are fewer than four, in one plane, or
// far from any sphere of a head's size.
std::optional<std::vector<Position>> head_directions(const std::vector<Position>& positions);

// The index pairs of neighbouring electrodes. Two are neighbours if their distance is at most 1.5 times the
// distance from one of them to its nearest electrode.
std::vector<std::array<Index, 2>> neighbouring_pairs(const std::vector<Position>& positions);

}  // namespace myelo
