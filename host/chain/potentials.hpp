// Measuring one potential in each of its sources.
#pragma once

#include "host/chain/epochs.hpp"
#include "host/study/results.hpp"

namespace myelo {

struct Measurements {
  Value::List rows;  // of potentials.tsv, with what the group level needs besides
  // Columns of the trial table, for the kept trials.
  std::vector<std::pair<std::string, std::vector<double>>> amplitudes;
  Notes notes;
  bool partial = false;
  bool untrained = false;  // it had to do without the condition that it is trained on
};

// One condition of a cleaned chain, and where its results go.
struct Analysis {
  Chain& chain;
  const Epochs& epochs;
  const std::string& condition;
  h5::Node results;
  // The results of another condition in this chain.
  std::function<std::optional<Entry>(const std::string&)> earlier;
  Measurements measured{};
};

// Writes waveforms, filters, patterns and single-trial components under the potential's name.
// A source that cannot be measured is noted and left out.
void measure_potential(Analysis& analysis, const Value::Member& potential);

}  // namespace myelo
