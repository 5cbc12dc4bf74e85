// Measuring one potential in each of its sources.
#pragma once

#include "host/pipeline/epochs.hpp"

namespace myelo {

struct Measurements {
  Value::List rows;  // of potentials.tsv, with what the group level needs besides
  std::vector<std::pair<std::string, std::vector<double>>>
      amplitudes;  // a column of the trial table, for the kept trials
  Notes notes;
  bool partial = false;
};

// Adds to `into`, and writes filters, patterns and single-trial components under `results`.
// A source that cannot be measured is noted and left out.
void measure_potential(Chain& chain, const Epochs& epochs, const std::string& condition,
                       const Value::Member& potential, const h5::Node& results, Measurements& into);

}  // namespace myelo
