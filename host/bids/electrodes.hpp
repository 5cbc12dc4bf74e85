#pragma once

#include "host/bids/dataset.hpp"
#include "host/spatial/positions.hpp"

namespace myelo {

struct Electrode {
  std::string name;
  Position position;
};

// One list for each electrodes.tsv that applies, the most specific first. Where the declared unit would
// make them span an impossible distance, that is noted and the unit guessed. An unreadable file is noted too.
std::vector<std::vector<Electrode>> read_electrodes(const Dataset& dataset, const Run& run, Notes& notes);

}  // namespace myelo
