#include "host/measure/epoch_features.hpp"

#include "host/support/interrupt.hpp"

namespace myelo {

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

}  // namespace myelo
