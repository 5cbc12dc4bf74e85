// Reads electrode positions from electrodes.tsv and coordsystem.json.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/spatial/positions.hpp"

namespace myelo {

struct Electrode {
  std::string name;
  Position position;  // in mm: rightwards, forwards, upwards; NaN if unknown
};

// One list for each electrodes.tsv that applies, the most specific first. If the stated unit would make
// the montage too small or too large for a body, the unit is guessed and a warning goes to `notes`. A file
// that cannot be read is skipped, also with a warning.
std::vector<std::vector<Electrode>> read_electrodes(const Dataset& dataset, const Run& run, Notes& notes);

// For each of a recording's channel labels, the position of the electrode with the same 10-05 name, however
// either is decorated. An electrode that is spelt as another channel belongs to that one.
std::vector<Position> positions_by_standard_name(const Strings& labels,
                                                 const std::vector<Electrode>& electrodes);

}  // namespace myelo
