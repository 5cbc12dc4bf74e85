#include "host/chain/trial_windows.hpp"

#include "host/spatial/cca.hpp"

namespace myelo {

void keep_trial_windows(const Chain& chain, const Epochs& epochs, const Value& potential,
                        std::vector<Index> rows, Index ventral, const h5::Node& group,
                        const std::string& name) {
  const double rate_hz = chain.input.rate_hz;
  Range times = potential["cca_window_ms"].is_list() ? span_of(potential["cca_window_ms"]).half_open(rate_hz)
                                                     : span_of(potential["search_ms"]).inside(rate_hz);
  times = {greater(times.first, epochs.times().first), lesser(times.end, epochs.times().end)};
  const Index pool = std::max({Index{1}, static_cast<Index>(rate_hz / 1000), ceil_div(times.size(), 64)});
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
  group.write(name, download(chain.device, patch), {channels, epochs.kept(), samples});
  group[name].set_attribute("first_ms", ms_of(2 * times.first + pool - 1, rate_hz) / 2);
  group[name].set_attribute("step_ms", ms_of(pool, rate_hz));
}

void keep_rest_windows(const Chain& chain, const Epochs& epochs, const h5::Node& results) {
  for (const auto& [name, potential] : chain.recipe["potentials"].table()) {
    if (chain.recipe.chain_of(name) != chain.job.chain || potential["cca"].text() == "none") continue;
    const std::vector<Index> ventral = chain.good_rows(potential["ventral"]);
    std::vector<Index> rows = chain.good_rows(potential["cca"]);
    std::erase_if(rows, [&](Index row) { return contains(ventral, row) || chain.states[row].interpolated; });
    keep_trial_windows(chain, epochs, potential, rows, ventral.empty() ? -1 : ventral[0],
                       results.group(h5::link_name(name)), "rest_windows");
  }
}

void write_kept_windows(const Chain& chain, const Epochs& epochs, const h5::Node& results) {
  if (!chain.kept_windows) return;
  const KeptWindows& kept = *chain.kept_windows;
  const Index length = size_of(kept.times_ms);
  const std::vector<Index> rows = chain.good_rows(kept.rows);
  std::vector<float> values;
  values.reserve(rows.size() * epochs.kept() * length);
  for (const Index row : rows) {
    for (const Index column : epochs.stimuli()) {
      const Index trial =
          std::lower_bound(kept.stimuli.begin(), kept.stimuli.end(), column) - kept.stimuli.begin();
      const auto first = kept.values.begin() + (row * size_of(kept.stimuli) + trial) * length;
      values.insert(values.end(), first, first + length);
    }
  }
  const h5::Node group = results.group("single_trials");
  group.write("signal", values, {size_of(rows), epochs.kept(), length});
  group.write("channels", chain.names(rows));
  group.write("times_ms", kept.times_ms);
}

}  // namespace myelo
