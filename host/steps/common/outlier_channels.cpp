#include "host/steps/common/outlier_channels.hpp"

#include <cmath>

#include "host/support/numeric.hpp"

namespace myelo {

void mark_outlier_channels(Chain& chain, const std::vector<float>& deviations_uv,
                           std::optional<double> most_ratio, const std::vector<Index>& named) {
  // NaN if there are too few rows for a median to be trusted.
  const auto median_uv = [&](const std::vector<Index>& rows) {
    std::vector<float> values;
    values.reserve(rows.size());
    for (const Index row : rows) values.push_back(deviations_uv[row]);
    return values.size() >= 4 ? median(values) : NAN;
  };

  // A patch with fewer than four good channels is compared with all channels of the chain.
  const double chain_median_uv = median_uv(chain.good_rows());
  for (const std::vector<Index>& patch : chain.input.patches) {
    const double patch_median_uv = median_uv(chain.good_rows(patch));
    const double compared_uv = std::isnan(patch_median_uv) ? chain_median_uv : patch_median_uv;
    if (!(compared_uv > 0)) continue;
    for (const Index row : patch) {
      ChannelState& state = chain.channel_states[row];
      state.noise_ratio = deviations_uv[row] / compared_uv;
      if (most_ratio &&
          state.noise_ratio > *most_ratio * (contains(named, row) ? std::sqrt(named_channel_worth) : 1))
        state.mark_bad("wild");
    }
  }
}

}  // namespace myelo
