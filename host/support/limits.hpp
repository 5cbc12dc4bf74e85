// Upper limits on what an input file may contain or declare, so that a damaged header cannot exhaust the
// memory. Each is far above what real recordings need. docs/formats.md lists them.
#pragma once

#include "kernels/views.hpp"

namespace myelo::limits {

inline constexpr Index channels = 10'000;
inline constexpr Index events = 2'000'000;
inline constexpr Index conditions = 1000;                 // made from one task's event labels
inline constexpr Index header_bytes = Index{256} << 20;   // a header, marker file or table
inline constexpr Index settings_bytes = Index{16} << 20;  // a JSON sidecar or a recipe
inline constexpr Index samples = Index{1} << 40;
inline constexpr Index table_columns = 10'000;
inline constexpr Index table_cells = 40'000'000;
inline constexpr int nesting = 64;  // depth of nesting in a JSON, TOML or MATLAB file
inline constexpr double lowest_rate_hz = 1e-3;
inline constexpr double highest_rate_hz = 1e7;

}  // namespace myelo::limits
