#include "host/steps/common/trial_features.hpp"

#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

Epochs usable_epochs(const Chain& chain, const StepInput& given) {
  chain.signal->apply_deferred();  // so that the bad channels and stretches are known
  return Epochs(chain, {}, *given.epochs, {}).at(chain.input.stimulus_columns());
}

std::vector<Matrix> epoch_features(const Chain& chain, const Epochs& epochs, const std::vector<Index>& rows,
                                   Index bins) {
  const Index length = epochs.times().size();
  const std::vector<Index> starts = multiples(epochs.kept(), length);
  const Buffer<float> gathered(chain.device, 1, epochs.kept() * length);
  const Buffer<double> out(chain.device, feature::count, epochs.kept());
  std::vector<Matrix> features(rows.size());
  chain.signal->read([&](Index first_row, Rows<float> group) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (rows[i] < first_row || rows[i] >= first_row + group.rows) continue;
      check_interrupt();
      epochs.gather(group.row_range(rows[i] - first_row, 1), {0, epochs.kept()}, epochs.times(),
                    gathered.rows());
      chain.device.describe_windows(gathered.rows(), {starts, length}, bins, out.stack());
      features[i] = {feature::count, epochs.kept(), download(chain.device, out.rows())};
    }
  });
  return features;
}

Index epoch_features_bytes(const JobInput& input, const StepInput& given) {
  // For each trial: one channel's epoch, and every channel's features.
  return size_of(input.stimulus_columns()) *
         (Index{sizeof(float)} * given.epochs->window_ms.half_open(input.rate_hz).size() +
          Index{sizeof(double)} * feature::count * input.rows());
}

}  // namespace myelo
