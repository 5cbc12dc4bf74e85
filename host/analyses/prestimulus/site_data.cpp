// Reads one participant's trials and their envelopes, for the analyses `prestimulus` and `sources`.
#include <cmath>
#include <optional>

#include "host/analyses/common/sites.hpp"
#include "host/analyses/prestimulus/prestimulus.hpp"
#include "host/group/kept_trials.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/results_file.hpp"
#include "host/results/trial_table.hpp"
#include "host/signal/design.hpp"
#include "host/signal/envelopes.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

KeptTrials SiteData::windows(Span window_ms) const {
  KeptTrials kept(*result, window_ms, size_of(amplitudes));
  kept.remove_window_means();
  return kept;
}

std::optional<SiteData> Prestimulus::site_data(const Recipe& recipe, const std::vector<Result>& results,
                                               Index site) const {
  const Potential& potential = recipe.potentials.named(settings.sites.potentials[site]);
  const Result* result = find_result(results, recipe.chain_of(potential), settings.sites.conditions[site]);
  const auto cca = result != nullptr ? result->arrays().cca(potential.name) : std::nullopt;
  if (!cca) return std::nullopt;
  SiteData data{result, *cca, {}};
  const TrialTable table({*result});
  for (const TrialRow& row : table.rows) {
    if (settings.sites.runs == SiteSettings::Runs::first && row.run != table.rows[0].run) break;
    if (row.dropped.empty()) data.amplitudes.push_back(table.amplitude(row, amplitude_column(potential)));
  }
  return data.amplitudes.size() < 2 || std::isnan(mean(data.amplitudes)) ? std::nullopt : std::optional(data);
}

BandEnvelopes Prestimulus::envelopes(Device& device, const KeptTrials& kept, Rhythm rhythm) const {
  const Band band_hz = rhythm == Rhythm::alpha ? settings.alpha_hz : settings.beta_hz;
  if (band_hz.high_hz >= kept.rate_hz / 2)
    fail("{}_hz reaches beyond half the rate of {:g} Hz that the step windows has kept; raise that",
         word(rhythm), kept.rate_hz);
  return {device, upload(device, kept.values, size_of(kept.channels), kept.trials * kept.samples).rows(),
          kept.samples, band_hz, kept.rate_hz};
}

}  // namespace myelo
