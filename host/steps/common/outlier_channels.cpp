#include "host/steps/common/outlier_channels.hpp"

#include <cmath>

#include "host/support/numeric.hpp"

namespace myelo {

void mark_outlier_channels(Chain& chain, const std::vector<float>& deviations_uv,
                           std::optional<double> most_ratio, const std::vector<Index>& named) {
  const auto usual_uv = [&](const std::vector<Index>& rows) {
    std::vector<float> own;
    own.reserve(rows.size());
    for (const Index row : rows) own.push_back(deviations_uv[row]);
    return own.size() >= 4 ? median(own) : NAN;
  };

  // A patch of under four good channels is compared with the whole chain.
  const double of_chain_uv = usual_uv(chain.good_rows());
  for (const std::vector<Index>& patch : chain.input.patches) {
    const double of_patch_uv = usual_uv(chain.good_rows(patch));
    const double compared_uv = std::isnan(of_patch_uv) ? of_chain_uv : of_patch_uv;
    if (!(compared_uv > 0)) continue;
    for (const Index row : patch) {
      ChannelState& state = chain.states[row];
      state.noise_ratio = deviations_uv[row] / compared_uv;
      if (most_ratio &&
          state.noise_ratio > *most_ratio * (contains(named, row) ? std::sqrt(named_channel_worth) : 1))
        state.mark_bad("wild");
    }
  }
}

}  // namespace myelo
