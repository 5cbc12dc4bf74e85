#include "host/steps/common/trial_features.hpp"

#include "host/support/numeric.hpp"

namespace myelo {

Epochs usable_epochs(const Chain& chain, const StepInput& given) {
  chain.signal->apply_deferred();  // so that the bad channels and stretches are known
  return Epochs(chain, {}, *given.epochs, {}).at(chain.input.stimulus_columns());
}

Index epoch_features_bytes(const JobInput& input, const StepInput& given) {
  // For each trial: one channel's epoch, and every channel's features.
  return size_of(input.stimulus_columns()) *
         (Index{sizeof(float)} * given.epochs->window_ms.half_open(input.rate_hz).size() +
          Index{sizeof(double)} * feature::count * input.rows());
}

}  // namespace myelo
