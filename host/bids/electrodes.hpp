#pragma once

#include "host/bids/dataset.hpp"

namespace myelo {

// Notes electrode positions whose declared unit would make them span an impossible distance.
void check_electrodes(const Dataset& dataset, const Run& run, Notes& notes);

}  // namespace myelo
