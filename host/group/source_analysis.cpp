// The pre-stimulus state in source space, and the phase slope index between the sites' regions.
#include "host/group/analyses.hpp"
#include "host/group/site_data.hpp"
#include "host/group/source_model.hpp"
#include "host/spatial/cca.hpp"
#include "host/spatial/eloreta.hpp"
#include "host/stats/distributions.hpp"
#include "host/stats/phase_slope.hpp"
#include "host/stats/slope_batch.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

class SourceAnalysis {
 public:
  SourceAnalysis(const Cohort& cohort, const Value::Member& analysis, const Value& state,
                 const Montage& montage)
      : cohort_(cohort),
        name_(analysis.key),
        settings_(analysis.value),
        state_(state),
        model_(cohort, analysis, montage),
        group_(cohort.group({"analyses", analysis.key})) {}

  void run() {
    write_matrix(group_, "positions_mm", model_.field.positions_mm);
    group_.set_attribute("placed_by_electrodes", model_.placed_by_electrodes ? 1 : 0);
    for (Index site = 0; site < size_of(potentials_); ++site) fit_site(site);
    if (regions_.size() < 2) return;
    if (std::find_first_of(regions_[0].begin(), regions_[0].end(), regions_[1].begin(), regions_[1].end()) !=
        regions_[0].end())
      cohort_.findings.notes.add("{}: the two regions share sources; lower region_sources, or name them",
                                 name_);
    for (Index site = 0; site < 2; ++site) test_phase_slopes(site);
  }

 private:
  void each_participant(Index site,
                        const std::function<void(const std::string&, const SiteData&)>& visit) const {
    cohort_.each_member([&](const SubjectSession& subject, const std::vector<Entry>& entries) {
      if (const auto data = SiteData::of(cohort_, entries, state_, site))
        visit("sub-" + subject.participant, *data);
    });
  }

  void fit_site(Index site) {
    const Index orientations = model_.field.orientations;
    RunningMean patterns;
    std::array<SlopeBatch, 2> batches;
    each_participant(site, [&](const std::string& /*id*/, const SiteData& data) {
      const SourceModel::Inverse& own = model_.inverse(data.component.channels);
      Matrix strengths(1, model_.field.sources(),
                       source_strengths(own.filters, orientations,
                                        Matrix(size_of(data.component.pattern), 1, data.component.pattern)
                                            .picked_rows(own.rows)
                                            .values));
      patterns.add(strengths.scale(1 / largest_in_size(strengths.values)));
      KeptTrials kept = data.windows(state_["window_ms"]);
      const SourceModel::Inverse& inverse = model_.inverse(kept.channels);
      kept.pick(inverse.rows);
      // Gains in any unit must not leave the range of float32 when squared.
      const Matrix filters =
          Matrix(inverse.filters).scale(1 / std::abs(largest_in_size(inverse.filters.values)));
      for (const int band : {0, 1})
        batches[band].add_group(cohort_.device,
                                band_envelopes(cohort_.device, kept, state_, band_names[band])
                                    .through(filters, orientations)
                                    .rows(),
                                data.amplitudes);
    });
    if (patterns.empty()) return;
    const h5::Node group = group_.group(h5::link_name(potentials_[site]));
    const std::vector<double> strengths = patterns.mean().values;
    group.write("pattern", strengths);
    group.write("region", shifted(regions_.emplace_back(region_of(site, strengths)), 1));
    for (const int band : {0, 1})
      write_models(site, band_names[band], batches[band], group.group(band_names[band]));
  }

  std::vector<Index> region_of(Index site, const std::vector<double>& strengths) const {
    std::vector<Index> sources;
    for (const std::string& number : settings_[site == 0 ? "first_region" : "second_region"].texts()) {
      if (sources.emplace_back(parse_integer(number).value_or(1) - 1) >= size_of(strengths))
        fail("a region names source {}, and there are only {}", number, strengths.size());
    }
    if (!sources.empty()) return sources;
    sources = multiples(size_of(strengths), 1);
    std::stable_sort(sources.begin(), sources.end(),
                     [&](Index a, Index b) { return strengths[a] > strengths[b]; });
    sources.resize(lesser(size_of(sources), settings_["region_sources"].integer()));
    return sources;
  }

  void write_models(Index site, const std::string& band, const SlopeBatch& batch,
                    const h5::Node& group) const {
    Matrix all;
    for (const Coefficient& slope : batch.fit(cohort_.device, true))
      all.append_row(std::array{slope.estimate, slope.standard_error, slope.df, slope.t, slope.p});
    all = all.transposed();
    all.append_row(false_discovery_rates(all.row(4)));
    const std::array names{"estimate", "se", "df", "t", "p", "q"};
    for (Index row = 0; row < all.rows; ++row) group.write(names[row], all.row(row));
    Index peak = 0;
    for (Index source = 0; source < all.cols; ++source)
      peak = std::isnan(all[3][peak]) || std::abs(all[3][source]) > std::abs(all[3][peak]) ? source : peak;
    const double* at = model_.field.positions_mm[peak];
    const auto significant =
        std::count_if(all[5], all[5] + all.cols, [&](double q) { return q < settings_["fdr"].number(); });
    cohort_.add_row("sources.tsv", {{"analysis", name_},
                                    {"potential", potentials_[site]},
                                    {"band", band},
                                    {"n", batch.groups()},
                                    {"trials", batch.observations()},
                                    {"sources", all.cols},
                                    {"significant", static_cast<Index>(significant)},
                                    {"peak_source", peak + 1},
                                    {"x_mm", at[0]},
                                    {"y_mm", at[1]},
                                    {"z_mm", at[2]},
                                    {"estimate", all[0][peak]},
                                    {"t", all[3][peak]},
                                    {"q", all[5][peak]}});
  }

  // trials x samples: the first principal component of a region's sources.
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
    const Value::Table subject{{"analysis", name_},
                               {"condition", state_["conditions"].texts()[site]},
                               {"from", potentials_[0]},
                               {"to", potentials_[1]}};
    const auto add = [&](const char* file, const Value::Table& cells) {
      Value::Table row = subject;
      row.insert(row.end(), cells.begin(), cells.end());
      cohort_.add_row(file, row);
    };
    std::map<std::string, std::vector<double>> scores;
    each_participant(site, [&](const std::string& id, const SiteData& data) {
      KeptTrials kept = data.windows(settings_["psi_window_ms"]);
      const SourceModel::Inverse& inverse = model_.inverse(kept.channels);
      kept.pick(inverse.rows);
      const Buffer<float> signal =
          upload(cohort_.device, kept.values, size_of(kept.channels), kept.trials * kept.samples);
      const Matrix first = region_trace(kept, signal.rows(), inverse.filters, regions_[0]);
      const Matrix second = region_trace(kept, signal.rows(), inverse.filters, regions_[1]);
      for (const std::string& band : band_names) {
        const std::vector<double> edges_hz = settings_["psi_" + band + "_hz"].numbers();
        const PhaseSlope slope =
            phase_slope(cohort_.device, first, second, kept.rate_hz, edges_hz[0], edges_hz[1]);
        scores[band].push_back(slope.index / slope.deviation);
        add("psi.tsv", {{"band", band},
                        {"participant_id", id},
                        {"trials", kept.trials},
                        {"psi", slope.index},
                        {"deviation", slope.deviation},
                        {"normalised", scores[band].back()}});
      }
    });
    for (const auto& [band, values] : scores) {
      const TTest test = t_test(values);
      add("psi_group.tsv", {{"band", band},
                            {"n", size_of(values)},
                            {"mean", test.mean},
                            {"ci_low", test.low_95},
                            {"ci_high", test.high_95},
                            {"t", test.t},
                            {"p", test.p}});
    }
  }

  const Cohort& cohort_;
  const std::string& name_;
  const Value& settings_;
  const Value& state_;  // the settings of its analysis of kind prestimulus
  const Strings potentials_ = state_["potentials"].texts();
  SourceModel model_;
  h5::Node group_;
  std::vector<std::vector<Index>> regions_;
};

}  // namespace

void add_sources(const Cohort& cohort, const Value::Member& analysis) {
  const Value& state = cohort.recipe["analyses"][analysis.value["prestimulus"].text()];
  const auto montage = Montage::of(cohort, cohort.recipe.chain_of(state["potentials"].texts()[0]),
                                   state["conditions"].texts()[0], "*");
  if (montage) SourceAnalysis(cohort, analysis, state, *montage).run();
}

}  // namespace myelo
