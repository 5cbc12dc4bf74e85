// Fits and draws the mixed models of single-trial amplitude on the pre-stimulus state, which is the logarithm
// of the mean alpha or beta envelope before the stimulus.
#include "host/analyses/prestimulus/prestimulus.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <span>
#include <tuple>

#include "host/analyses/common/model_rows.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/group/group_arrays.hpp"
#include "host/group/waveforms.hpp"
#include "host/html/colours.hpp"
#include "host/html/figures.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/recipe/consistency.hpp"
#include "host/results/column_help.hpp"
#include "host/stats/formula.hpp"
#include "host/stats/mixed_model.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/matrix.hpp"

namespace myelo {
namespace {

struct IntervalRow {
  static constexpr const char* file = "intervals.tsv";
  static constexpr const char* about = "One row for each participant: their stimulus interval.";

  std::string analysis{}, participant_id{};
  double interval_ms = NAN;
  std::string interval{};

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("participant_id", participant_id, column_help::participant_id);
    field("interval_ms", interval_ms, "The median time from one stimulus to the next.");
    field("interval", interval, "short or long, by the analysis's long_from_ms.");
  }
};

// The fixed effects of the two models, and the one term of each model that the report shows. "interval" says
// whether the participant had the short or the long stimulus interval.
constexpr const char* plain_model = "state";
constexpr const char* interval_model = "state * interval";
constexpr const char* slope_term = "state";
constexpr const char* interval_term = "state:intervallong";

struct StateRow {
  static constexpr const char* file = "prestimulus.tsv";
  static constexpr const char* about =
      "One row for each term of each model of a z-scored amplitude on a z-scored state.";

  std::string analysis{}, potential{}, state_of{};
  Rhythm band = Rhythm::alpha;
  std::string model{};
  ModelTerm term{};

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("potential", potential, "The potential whose amplitude is modelled.");
    field("state_of", state_of, "The potential in whose CCA component the state is measured.");
    field("band", band, "alpha or beta. The state is the logarithm of that band's mean envelope.");
    field("model", model, "The model's fixed effects.");
    term.fields(field);
  }
  std::string label() const { return fmt::format("{} on {} at {}", potential, word(band), state_of); }
};

// Stores one array under a name that is chosen at run time.
template <class Values>
struct NamedArray {
  std::string name;
  Values values;

  void arrays(h5::Arrays& array) { array(name, values); }
};

// The result of quintile_means for each band, as participants x quintiles.
struct Quintiles {
  std::optional<Matrix> alpha, beta;

  std::optional<Matrix>& of(Rhythm rhythm) { return rhythm == Rhythm::alpha ? alpha : beta; }
  void arrays(h5::Arrays& array) {
    for (const Rhythm rhythm : rhythms) array(word(rhythm), of(rhythm));
  }
};
constexpr const char* quintiles_group = "quintiles";
constexpr Index quintile_count = 5;

// One model's data over all participants. Each vector has one entry for each trial.
struct StateTrials {
  std::vector<double> amplitudes;
  std::vector<double> states;
  std::vector<double> intervals;    // 1 for the long stimulus interval, and 0 for the short one
  std::vector<Index> participants;  // numbered from 0, ascending
};

// The CCA component's spatial filter as 1 x channels, with zeros for the channels that it does not use.
// Returns nothing if the filter needs a channel that is not in `channels`.
std::optional<Matrix> filter_over(const StoredCca& component, const Strings& channels) {
  const std::vector<double> weights = component.chosen_filter();
  Matrix filter(1, size_of(channels));
  for (std::size_t i = 0; i < component.channels.size(); ++i) {
    const Index row = index_ignoring_case(channels, component.channels[i]);
    if (row < 0) return std::nullopt;
    filter[0][row] = weights[i];
  }
  return filter;
}

// Sorts each participant's trials by state into five equal parts, and returns the mean amplitude of each part
// as a z-score within that participant. The result is participants x quintiles.
Matrix quintile_means(const StateTrials& trials) {
  Matrix means;
  for (auto first = trials.participants.begin(); first != trials.participants.end();) {
    const auto end = std::upper_bound(first, trials.participants.end(), *first);
    std::vector<Index> order = shifted(multiples(end - first, 1), first - trials.participants.begin());
    const std::span own(&trials.amplitudes[order[0]], order.size());
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return trials.states[a] < trials.states[b]; });
    std::array<std::vector<double>, quintile_count> fifths;
    for (std::size_t i = 0; i < order.size(); ++i)
      fifths[quintile_count * i / order.size()].push_back(trials.amplitudes[order[i]]);
    std::vector<double> row;
    row.reserve(fifths.size());
    for (const std::vector<double>& fifth : fifths)
      row.push_back((mean(fifth) - mean(own)) / standard_deviation(own));
    means.append_row(row);
    first = end;
  }
  return means;
}

// Fits the plain model, and the model with the interval if both intervals occur. `row` comes with the
// analysis, potential, state_of and band filled in.
void fit_state_models(const Cohort& cohort, const Analysis& analysis, StateRow row,
                      const StateTrials& trials) {
  const std::vector<Variable> variables{{z_scores(trials.states)}, {trials.intervals, {"short", "long"}}};
  Strings models{plain_model};
  if (contains(trials.intervals, 0.0) && contains(trials.intervals, 1.0)) models.emplace_back(interval_model);
  for (const std::string& terms : models) {
    const MixedModel model = fit_mixed_model(
        design_matrix(Formula("y ~ " + terms + " + (1 | participant)"), variables, size_of(trials.states)),
        z_scores(trials.amplitudes), trials.participants, Likelihood::restricted);
    row.model = terms;
    for (const Coefficient& coefficient : model.coefficients) {
      row.term = {trials.participants.back() + 1, size_of(trials.states), coefficient, model.singular};
      cohort.add_row(row);
    }
  }
  Quintiles quintiles;
  quintiles.of(row.band) = quintile_means(trials);
  cohort.arrays.add(analysis, quintiles, {quintiles_group, row.potential, row.state_of});
}

// Appends one participant's trials.
void add_state_trials(const std::vector<double>& states, const std::vector<double>& amplitudes,
                      bool has_long_interval, StateTrials& trials) {
  trials.states.insert(trials.states.end(), states.begin(), states.end());
  trials.amplitudes.insert(trials.amplitudes.end(), amplitudes.begin(), amplitudes.end());
  trials.intervals.resize(trials.states.size(), has_long_interval ? 1 : 0);
  trials.participants.resize(trials.states.size(),
                             trials.participants.empty() ? 0 : trials.participants.back() + 1);
}

void show_quintiles(const GroupView& view, const Analysis& analysis, const Strings& potentials,
                    const std::string& potential, Rhythm rhythm) {
  const std::string& band = word(rhythm);
  Plot plot({"Fifth of the " + band + " envelope",
             0.5,
             5.5,
             false,
             {{1, "1"}, {2, "2"}, {3, "3"}, {4, "4"}, {5, "5"}}},
            {potential + " (z)"}, 250);
  plot.rule_at_y(0);
  bool drawn = false;
  for (const std::string& site : potentials) {
    const std::optional<Matrix> saved =
        view.arrays.of<Quintiles>(analysis, {quintiles_group, potential, site})
            .value_or(Quintiles())
            .of(rhythm);
    if (!saved) continue;
    Matrix means;
    for (Index fifth = 0; fifth < quintile_count; ++fifth) {
      const TTest test = t_test(saved->column(fifth));
      means.append_row(std::array{test.mean, test.standard_error});
    }
    const std::string shade = site == potential ? colour::red : colour::grey;
    draw_waveform(plot, {1, 2, 3, 4, 5}, means.transposed(), 1, {shade});
    plot.legend(site == potential ? "own site" : "other site", shade);
    drawn = true;
  }
  if (drawn)
    view.page.figure(plot.drawing(), {fmt::format("{} by {}", potential, band),
                                      "Means and standard errors over participants.",
                                      GroupArrays::location_of(analysis, {quintiles_group})});
}

}  // namespace

std::vector<TableInfo> Prestimulus::tables() const {
  return {table_info<IntervalRow>(), table_info<StateRow>()};
}

void Prestimulus::check(const Recipe& recipe) const {
  settings.sites.check(recipe, *this);
  const std::string& chain = recipe.chain_of(settings.sites.potentials[0]);
  for (const std::string& potential : settings.sites.potentials) {
    if (!recipe.potentials.named(potential).cca || recipe.chain_of(potential) != chain)
      fail<UsageError>("{} need CCA, in one chain; set potentials.{}.cca", key("potentials"), potential);
  }
  require_stored_trials(recipe, chain, key("window_ms"), settings.window_ms);
}

void Prestimulus::compute(const Cohort& cohort) const {
  const Strings& potentials = settings.sites.potentials;
  // There is one model for each combination of the amplitude's site, the state's site and the band.
  std::map<std::tuple<Index, Index, Rhythm>, StateTrials> models;
  cohort.each_member([&](const std::string& id, const std::vector<Result>& results) {
    const SiteTrials all(results, settings.sites);
    if (all.trials.empty()) return;
    cohort.add_row(IntervalRow{name, id, all.interval_ms, all.has_long_interval ? "long" : "short"});
    std::vector<std::optional<SiteData>> sites(potentials.size());
    for (Index site = 0; site < size_of(sites); ++site) sites[site] = site_data(cohort.recipe, results, site);
    for (Index site = 0; site < size_of(sites); ++site) {
      if (!sites[site]) continue;
      const KeptTrials kept = sites[site]->windows(settings.window_ms);
      cohort.arrays.add(*this, NamedArray<std::vector<double>>{"amplitude", sites[site]->amplitudes},
                        {"trials", id, potentials[site]});
      for (const Rhythm rhythm : rhythms) {
        const BandEnvelopes in_band = envelopes(cohort.device, kept, rhythm);
        for (Index state_site = 0; state_site < size_of(sites); ++state_site) {
          const auto filter =
              sites[state_site] ? filter_over(sites[state_site]->cca, kept.channels) : std::nullopt;
          if (!filter) {
            cohort.findings.notes.add("{}: {} has no filter of {} for the trials of {}", name, id,
                                      potentials[state_site], potentials[site]);
            continue;
          }
          const std::vector<double> states = download(cohort.device, in_band.through(*filter).rows());
          cohort.arrays.add(*this, NamedArray<std::vector<double>>{word(rhythm), states},
                            {"trials", id, potentials[site], potentials[state_site]});
          add_state_trials(states, sites[site]->amplitudes, all.has_long_interval,
                           models[{site, state_site, rhythm}]);
        }
      }
    }
  });
  for (const auto& [combination, trials] : models) {
    const auto [site, state_site, rhythm] = combination;
    fit_state_models(cohort, *this, {name, potentials[site], potentials[state_site], rhythm}, trials);
  }
}

void Prestimulus::show(const GroupView& view) const {
  view.page.heading(3, name);
  const auto rows = rows_where(view.rows<StateRow>(*this), [](const StateRow& row) {
    return row.term.coefficient.term == (row.model == plain_model ? slope_term : interval_term);
  });
  if (rows.empty()) return;
  for (const std::string& potential : settings.sites.potentials) {
    for (const Rhythm rhythm : rhythms)
      show_quintiles(view, *this, settings.sites.potentials, potential, rhythm);
  }
  const std::vector<StateRow> slopes = rows_where(rows, &StateRow::model, plain_model);
  view.page.figure(coefficient_plot(slopes, distinct(slopes, &StateRow::label)),
                   {"Slopes, " + name,
                    "Bars are 95 % intervals. Amplitudes keep their sign, so a negative slope makes a "
                    "negative peak larger.",
                    StateRow::file});
  HtmlTable table;
  for (const StateRow& row : rows) {
    const Coefficient& own = row.term.coefficient;
    table.add({{"Model", row.label()},
               {"Term", row.model == plain_model ? "slope" : "its change with the long interval"},
               {"Estimate", own.estimate},
               {"SE", own.standard_error},
               {"t", own.t},
               {"p", Cell::p_value(own.p)},
               {"n", row.term.participants},
               {"Trials", row.term.trials}});
  }
  view.page.table(table);
}

Prose Prestimulus::describe(const StudyResults& study) const {
  if (!study.findings.first_row<IntervalRow>(name)) return {};
  return {
      fmt::format("The time from {} was cut out, mirrored and filtered from {} and from {}. Single-trial "
                  "amplitudes were modelled on the log of its mean envelope in each CCA component, both "
                  "z-scored, by REML with a random intercept for each participant (Kuznetsova et al., 2017).",
                  range_text(settings.window_ms, "ms"), range_text(settings.alpha_hz, "Hz"),
                  range_text(settings.beta_hz, "Hz")),
      {lmer_test_citation}};
}

std::shared_ptr<Analysis> make_prestimulus_analysis() { return std::make_shared<Prestimulus>(); }

}  // namespace myelo
