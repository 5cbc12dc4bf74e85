// Reads a lead field (the forward model from sources to channels) from a MATLAB or HDF5 file.
#pragma once

#include "host/support/files.hpp"
#include "host/support/matrix.hpp"
#include "host/support/strings.hpp"

namespace myelo {

struct LeadField {
  Strings channels;
  Matrix gains;            // (sources x orientations) x channels
  Index orientations = 1;  // 1 or 3
  Matrix positions_mm{};   // sources x (rightwards, forwards, upwards); no rows if unknown

  Index sources() const { return gains.rows / orientations; }
};

// The channel names are read from `channel_file`, or from `path` if `channel_file` is empty.
// docs/excitability.md describes the variables that the files must hold.
LeadField read_lead_field(const Path& path, const Path& channel_file);

}  // namespace myelo
