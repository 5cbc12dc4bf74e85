// Computes the analysis `sources`: the model of each source in the brain, and the phase slope index between
// the regions of two sites of stimulation.
#include "host/analyses/sources/sources.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <memory>

#include "host/analyses/common/sites.hpp"
#include "host/analyses/prestimulus/prestimulus.hpp"
#include "host/analyses/sources/source_model.hpp"
#include "host/group/kept_trials.hpp"
#include "host/group/montage.hpp"
#include "host/group/waveforms.hpp"
#include "host/recipe/consistency.hpp"
#include "host/results/results_file.hpp"
#include "host/spatial/cca.hpp"
#include "host/spatial/eloreta.hpp"
#include "host/stats/distributions.hpp"
#include "host/stats/mixed_model.hpp"
#include "host/stats/phase_slope.hpp"
#include "host/stats/slope_batch.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

class SourceAnalysis {
 public:
  SourceAnalysis(const Cohort& cohort, const Sources& analysis, const Prestimulus& prestimulus,
                 const Montage& montage)
      : cohort_(cohort), analysis_(analysis), prestimulus_(prestimulus), model_(cohort, analysis, montage) {}

  void run() {
    cohort_.arrays.add(analysis_,
                       SourcePositions{model_.field.positions_mm, model_.placed_by_electrodes ? 1 : 0});
    for (Index site = 0; site < size_of(potentials_); ++site) fit_site(site);
    if (regions_.size() < 2) return;
    if (std::find_first_of(regions_[0].begin(), regions_[0].end(), regions_[1].begin(), regions_[1].end()) !=
        regions_[0].end())
      cohort_.findings.notes.add("{}: the two regions share sources; lower region_sources, or name them",
                                 name_);
    for (Index site = 0; site < 2; ++site) test_phase_slopes(site);
  }

 private:
  // Calls `visit` for each participant who has usable trials at this site.
  void each_participant(Index site,
                        const std::function<void(const std::string&, const SiteData&)>& visit) const {
    cohort_.each_member([&](const std::string& id, const std::vector<Result>& results) {
      if (const auto data = prestimulus_.site_data(cohort_.recipe, results, site)) visit(id, *data);
    });
  }

  // Finds the site's brain region from its CCA patterns, and fits the model of every source in each band.
  void fit_site(Index site) {
    const Index orientations = model_.field.orientations;
    RunningMean patterns;
    std::map<Rhythm, SlopeBatch> batches;
    each_participant(site, [&](const std::string& /*id*/, const SiteData& data) {
      const SourceModel::Inverse& own = model_.inverse(data.cca.channels);
      Matrix strengths(
          1, model_.field.sources(),
          source_strengths(
              own.filters, orientations,
              Matrix(data.cca.patterns.cols, 1, data.cca.chosen_pattern()).picked_rows(own.rows).values));
      patterns.add(strengths.scale(1 / largest_in_size(strengths.values)));
      KeptTrials kept = data.windows(prestimulus_.settings.window_ms);
      const SourceModel::Inverse& inverse = model_.inverse(kept.channels);
      kept.pick(inverse.rows);
      // The lead field may be in any unit. Scaling the filters to a maximum of 1 keeps the squared signals
      // within the range of float32.
      const Matrix filters =
          Matrix(inverse.filters).scale(1 / std::abs(largest_in_size(inverse.filters.values)));
      for (const Rhythm band : rhythms)
        batches[band].add_group(
            cohort_.device,
            prestimulus_.envelopes(cohort_.device, kept, band).through(filters, orientations).rows(),
            data.amplitudes);
    });
    if (patterns.empty()) return;

    const std::vector<double> strengths = patterns.mean().values;
    regions_.push_back(region_of(site, strengths));
    cohort_.arrays.add(analysis_, SiteSources{strengths, shifted(regions_.back(), 1)}, {potentials_[site]});
    for (const Rhythm band : rhythms) write_models(site, band, batches[band]);
  }

  // The indices of the sources in a site's region: those that the settings name, or else the strongest.
  std::vector<Index> region_of(Index site, const std::vector<double>& strengths) const {
    std::vector<Index> sources;
    for (const std::string& number : site == 0 ? settings_.first_region : settings_.second_region) {
      sources.push_back(parse_integer(number).value_or(1) - 1);
      if (sources.back() >= size_of(strengths))
        fail("a region names source {}, and there are only {}", number, strengths.size());
    }
    if (!sources.empty()) return sources;
    sources = multiples(size_of(strengths), 1);
    std::stable_sort(sources.begin(), sources.end(),
                     [&](Index a, Index b) { return strengths[a] > strengths[b]; });
    sources.resize(lesser(size_of(sources), settings_.region_sources));
    return sources;
  }

  void write_models(Index site, Rhythm band, const SlopeBatch& batch) const {
    const std::vector<Coefficient> fits = batch.fit(cohort_.device, /*standardised=*/true);
    const std::vector<double> p_values = column_of(fits, &Coefficient::p);
    const SourceSlopes slopes{.estimate = column_of(fits, &Coefficient::estimate),
                              .se = column_of(fits, &Coefficient::standard_error),
                              .df = column_of(fits, &Coefficient::df),
                              .t = column_of(fits, &Coefficient::t),
                              .p = p_values,
                              .q = false_discovery_rates(p_values)};
    cohort_.arrays.add(analysis_, slopes, {potentials_[site], word(band)});
    Index peak = 0;
    for (Index source = 0; source < size_of(fits); ++source) {
      if (std::isnan(slopes.t[peak]) || std::abs(slopes.t[source]) > std::abs(slopes.t[peak])) peak = source;
    }
    Position position{};
    std::copy_n(model_.field.positions_mm[peak], position.size(), position.begin());
    cohort_.add_row(SourceRow{.analysis = name_,
                              .potential = potentials_[site],
                              .band = band,
                              .n = batch.groups(),
                              .trials = batch.observations(),
                              .sources = size_of(fits),
                              .significant = std::count_if(slopes.q.begin(), slopes.q.end(),
                                                           [&](double q) { return q < settings_.fdr; }),
                              .peak_source = peak + 1,
                              .position = position,
                              .estimate = slopes.estimate[peak],
                              .t = slopes.t[peak],
                              .q = slopes.q[peak]});
  }

  // The first principal component of a region's sources, as trials x samples.
  Matrix region_trace(const KeptTrials& kept, Rows<const float> signal, const Matrix& filters,
                      const std::vector<Index>& region) const {
    std::vector<Index> rows;
    for (const Index source : region) {
      for (Index axis = 0; axis < model_.field.orientations; ++axis)
        rows.push_back(source * model_.field.orientations + axis);
    }
    Matrix weights = filters.picked_rows(rows);
    weights.scale(1 / std::abs(largest_in_size(weights.values)));
    Device& device = cohort_.device;
    const Buffer<float> mixed(device, weights.rows, signal.cols);
    mix_channels(device, weights.values, signal, mixed.rows());
    const Matrix axes = principal_axes(device, mixed.rows()).vectors;
    if (axes.rows == 0) fail("a region has no signal; name other sources");
    mix_channels(device, (axes.picked_rows({0}) * weights).values, signal, mixed.rows().row_range(0, 1));
    return {kept.trials, kept.samples, download_matrix(device, mixed.rows().row_range(0, 1)).values};
  }

  void test_phase_slopes(Index site) {
    const auto label = [&](Rhythm band) {
      return PsiLabel{name_, prestimulus_.settings.sites.conditions[site], potentials_.front(),
                      potentials_.back(), band};
    };
    std::map<Rhythm, std::vector<double>> scores;
    each_participant(site, [&](const std::string& id, const SiteData& data) {
      KeptTrials kept = data.windows(settings_.psi_window_ms);
      const SourceModel::Inverse& inverse = model_.inverse(kept.channels);
      kept.pick(inverse.rows);
      const Buffer<float> signal =
          upload(cohort_.device, kept.values, size_of(kept.channels), kept.trials * kept.samples);
      const Matrix first = region_trace(kept, signal.rows(), inverse.filters, regions_[0]);
      const Matrix second = region_trace(kept, signal.rows(), inverse.filters, regions_[1]);
      for (const Rhythm band : rhythms) {
        const Band band_hz = band == Rhythm::alpha ? settings_.psi_alpha_hz : settings_.psi_beta_hz;
        const PhaseSlope slope =
            phase_slope(cohort_.device, first, second, kept.rate_hz, band_hz.low_hz, band_hz.high_hz);
        scores[band].push_back(slope.index / slope.deviation);
        cohort_.add_row(
            PsiRow{label(band), id, kept.trials, slope.index, slope.deviation, scores[band].back()});
      }
    });
    for (const auto& [band, values] : scores)
      cohort_.add_row(PsiGroupRow{label(band), size_of(values), t_test(values)});
  }

  const Cohort& cohort_;
  const Sources& analysis_;
  const std::string& name_ = analysis_.name;
  const SourcesSettings& settings_ = analysis_.settings;
  const Prestimulus& prestimulus_;  // the analysis whose sites, bands and trials are used
  const Strings& potentials_ = prestimulus_.settings.sites.potentials;
  SourceModel model_;
  std::vector<std::vector<Index>> regions_;  // the source indices of each site that has data
};

void check_region(const std::string& key, const Strings& numbers) {
  for (const std::string& number : numbers) {
    if (parse_integer(number).value_or(0) < 1)
      fail<UsageError>("{} has \"{}\"; give source numbers, from 1", key, number);
  }
}

}  // namespace

void Sources::check(const Recipe& recipe) const {
  const auto& prestimulus = require_analysis<Prestimulus>(recipe, key("prestimulus"), settings.prestimulus);
  // That analysis may come later in the recipe, and so may not have been checked yet.
  prestimulus.check(recipe);
  const Strings& potentials = prestimulus.settings.sites.potentials;
  if (potentials.size() == 2)
    require_stored_trials(recipe, recipe.chain_of(potentials[0]), key("psi_window_ms"),
                          settings.psi_window_ms);
  check_region(key("first_region"), settings.first_region);
  check_region(key("second_region"), settings.second_region);
}

std::vector<NamedFile> Sources::input_files() const {
  std::vector<NamedFile> files;
  if (settings.lead_field) files.push_back({"lead_field", *settings.lead_field});
  if (settings.channel_file) files.push_back({"channel_file", *settings.channel_file});
  return files;
}

void Sources::check_input_files() const {
  try {
    settings.read_given_lead_field();
  } catch (const DataError& error) {
    fail<UsageError>("{}: {}", key("lead_field"), error.what());
  }
}

void Sources::compute(const Cohort& cohort) const {
  const auto& prestimulus =
      require_analysis<Prestimulus>(cohort.recipe, key("prestimulus"), settings.prestimulus);
  const SiteSettings& sites = prestimulus.settings.sites;
  if (const auto montage =
          Montage::of(cohort, cohort.recipe.chain_of(sites.potentials[0]), sites.conditions[0]))
    SourceAnalysis(cohort, *this, prestimulus, *montage).run();
}

std::shared_ptr<Analysis> make_sources_analysis() { return std::make_shared<Sources>(); }

}  // namespace myelo
