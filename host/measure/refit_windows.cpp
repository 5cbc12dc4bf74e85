// Cuts and stores the short window of each trial to which `myelo power` can later fit CCA again.
#include "host/measure/refit_windows.hpp"

#include "host/recipe/channel_set.hpp"
#include "host/spatial/cca.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

void keep_refit_windows(const Chain& chain, const Epochs& epochs, const PotentialSettings& potential,
                        std::vector<Index> rows, Index ventral, const PotentialArrays& arrays,
                        RefitWindows which) {
  const double rate_hz = chain.input.rate_hz;
  Range times = potential.cca_window_ms ? potential.cca_window_ms->half_open(rate_hz)
                                        : potential.search_ms.inside(rate_hz);
  times = {greater(times.first, epochs.times().first), lesser(times.end, epochs.times().end)};
  // Each stored point is the mean of `pool` samples.
  constexpr double stored_rate_hz = 1000;
  constexpr Index most_points = 64;
  const Index pool =
      std::max({Index{1}, static_cast<Index>(rate_hz / stored_rate_hz), ceil_div(times.size(), most_points)});
  const Index samples = times.size() / pool;
  const Index channels = size_of(rows);
  if (samples < 2 || channels < 2 || epochs.kept() == 0) return;
  if (ventral >= 0) rows.push_back(ventral);
  const Buffer<float> pooled(chain.device, size_of(rows), epochs.kept() * samples);
  chain.device.gather_windows(epochs.gather(rows, times).rows(),
                              {multiples(epochs.kept(), times.size()), samples * pool}, pool, {},
                              pooled.rows());
  const Rows<float> patch = pooled.rows().row_range(0, channels);
  if (ventral >= 0)
    mix_channels(chain.device, std::vector<double>(channels, -1), pooled.rows().row_range(channels, 1), patch,
                 true);
  arrays.add_windows(which, {{channels, epochs.kept(), samples}, download(chain.device, patch)},
                     ms_of(2 * times.first + pool - 1, rate_hz) / 2, ms_of(pool, rate_hz));
}

void keep_rest_windows(const Measurement& measurement) {
  const Chain& chain = measurement.chain;
  for (const Potential& potential : measurement.plan.controlled_potentials) {
    Index ventral = potential.ventral ? find_channel(chain.input.channels, *potential.ventral) : -1;
    if (ventral >= 0 && chain.is_bad(ventral)) ventral = -1;
    std::vector<Index> rows = chain.good_rows(*potential.cca);
    std::erase_if(rows, [&](Index row) { return row == ventral || chain.channel_states[row].interpolated; });
    keep_refit_windows(chain, measurement.epochs, potential, rows, ventral,
                       measurement.arrays.add_potential(potential.name), RefitWindows::rest);
  }
}

}  // namespace myelo
