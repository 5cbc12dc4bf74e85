#include "host/group/site_data.hpp"

namespace myelo {

std::optional<SiteData> SiteData::of(const Cohort& cohort, const std::vector<Entry>& entries,
                                     const Value& settings, Index site) {
  const std::string potential = settings["potentials"].texts()[site];
  const Entry* entry =
      find_entry(entries, cohort.recipe.chain_of(potential), settings["conditions"].texts()[site]);
  const auto fit = entry == nullptr ? std::nullopt : find_node(entry->group(), {potential});
  if (!fit || !fit->has("filters")) return std::nullopt;
  const Index component = fit->attribute("component").integer() - 1;
  SiteData data{entry, {}, {}};
  data.component.channels = (*fit)["channels"].read_texts(limits::channels);
  data.component.filter = read_matrix((*fit)["filters"]).row(component);
  data.component.pattern = read_matrix((*fit)["patterns"]).row(component);
  const TrialTable table({*entry});
  for (Value cells : table.rows) {
    if (settings["runs"].text() == "first" && !(cells["run"] == table.rows[0]["run"])) break;
    if (cells["dropped"].text().empty())
      data.amplitudes.push_back(SiteRow{site, std::move(cells)}.amplitude(cohort.recipe, potential));
  }
  return data.amplitudes.size() < 2 || std::isnan(mean(data.amplitudes)) ? std::nullopt : std::optional(data);
}

KeptTrials SiteData::windows(const Value& window_ms) const {
  KeptTrials kept(*entry, span_of(window_ms), size_of(amplitudes));
  kept.remove_window_means();
  return kept;
}

BandEnvelopes band_envelopes(Device& device, const KeptTrials& kept, const Value& settings,
                             const std::string& band) {
  const std::vector<double> edges_hz = settings[band + "_hz"].numbers();
  if (edges_hz[1] >= kept.rate_hz / 2)
    fail("{}_hz reaches beyond half the rate of {:g} Hz that the step windows has kept; raise that", band,
         kept.rate_hz);
  return {device,
          upload(device, kept.values, size_of(kept.channels), kept.trials * kept.samples).rows(),
          kept.samples,
          {edges_hz[0], edges_hz[1]},
          kept.rate_hz};
}

}  // namespace myelo
