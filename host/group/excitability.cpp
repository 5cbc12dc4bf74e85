// Single-trial amplitudes against the state before the stimulus, and against the trials before.
#include "host/group/analyses.hpp"
#include "host/group/site_data.hpp"
#include "host/stats/crosslag.hpp"
#include "host/stats/mixed_model.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

// One model's trials over all participants.
struct StateTrials {
  std::vector<double> amplitudes;
  std::vector<double> states;
  std::vector<double> intervals;  // 1 for the long one
  std::vector<Index> participants;
};

// The component's filter over the kept channels; nothing if one of its own is not among them.
std::optional<Matrix> filter_over(const SiteComponent& component, const Strings& channels) {
  Matrix filter(1, size_of(channels));
  for (std::size_t i = 0; i < component.channels.size(); ++i) {
    const Index row = place_of(channels, component.channels[i]);
    if (row < 0) return std::nullopt;
    filter[0][row] = component.filter[i];
  }
  return filter;
}

// Each participant's mean amplitude in each fifth of their own states, both as z-scores within the
// participant.
Matrix quintile_means(const StateTrials& trials) {
  Matrix means;
  for (auto first = trials.participants.begin(); first != trials.participants.end();) {
    const auto end = std::upper_bound(first, trials.participants.end(), *first);
    std::vector<Index> order = shifted(multiples(end - first, 1), first - trials.participants.begin());
    const std::span own(&trials.amplitudes[order[0]], order.size());
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return trials.states[a] < trials.states[b]; });
    std::array<std::vector<double>, 5> fifths;
    for (std::size_t i = 0; i < order.size(); ++i)
      fifths[5 * i / order.size()].push_back(trials.amplitudes[order[i]]);
    std::vector<double> row;
    row.reserve(fifths.size());
    for (const std::vector<double>& fifth : fifths)
      row.push_back((mean(fifth) - mean(own)) / standard_deviation(own));
    means.append_row(row);
    first = end;
  }
  return means;
}

void fit_state_models(const Cohort& cohort, const std::string& analysis, const Strings& subject,
                      const StateTrials& trials) {
  const std::vector<Variable> variables{{z_scores(trials.states)}, {trials.intervals, {"short", "long"}}};
  const bool both_intervals = contains(trials.intervals, 0.0) && contains(trials.intervals, 1.0);
  for (const std::string terms : {"state", "state * interval"}) {
    if (terms != "state" && !both_intervals) continue;
    const MixedModel model = fit_mixed_model(
        design_matrix(Formula("y ~ " + terms + " + (1 | participant)"), variables, size_of(trials.states)),
        z_scores(trials.amplitudes), trials.participants, Likelihood::restricted);
    for (const Coefficient& coefficient : model.coefficients) {
      Value::Table row{{"analysis", analysis},
                       {"potential", subject[0]},
                       {"state_of", subject[1]},
                       {"band", subject[2]},
                       {"model", terms},
                       {"n", trials.participants.back() + 1},
                       {"trials", size_of(trials.states)}};
      const Value cells = coefficient.row();
      row.insert(row.end(), cells.table().begin(), cells.table().end());
      row.push_back({"singular", model.singular});
      cohort.add_row("prestimulus.tsv", row);
    }
  }
  write_matrix(cohort.group({"analyses", analysis, "quintiles", subject[0], subject[1]}), subject[2],
               quintile_means(trials));
}

}  // namespace

void add_prestimulus(const Cohort& cohort, const Value::Member& analysis) {
  const Value& settings = analysis.value;
  const Strings potentials = settings["potentials"].texts();
  std::map<std::array<Index, 3>, StateTrials>
      models;  // by the amplitude's site, the state's site and the band
  cohort.each_member([&](const SubjectSession& subject, const std::vector<Entry>& entries) {
    const std::string id = "sub-" + subject.participant;
    std::vector<std::optional<SiteData>> sites(potentials.size());
    for (Index site = 0; site < size_of(sites); ++site)
      sites[site] = SiteData::of(cohort, entries, settings, site);
    const SiteRows rows(entries, settings);
    if (rows.rows.empty()) return;
    cohort.add_row("intervals.tsv", {{"analysis", analysis.key},
                                     {"participant_id", id},
                                     {"interval_ms", rows.interval_ms},
                                     {"interval", rows.is_long ? "long" : "short"}});
    for (Index site = 0; site < size_of(sites); ++site) {
      if (!sites[site]) continue;
      const KeptTrials kept = sites[site]->windows(settings["window_ms"]);
      const h5::Node group = cohort.group({"analyses", analysis.key, "trials", id, potentials[site]});
      group.write("amplitude", sites[site]->amplitudes);
      for (Index band = 0; band < size_of(band_names); ++band) {
        const BandEnvelopes envelopes = band_envelopes(cohort.device, kept, settings, band_names[band]);
        for (Index other = 0; other < size_of(sites); ++other) {
          const auto filter =
              sites[other] ? filter_over(sites[other]->component, kept.channels) : std::nullopt;
          if (!filter) {
            cohort.findings.notes.add("{}: {} has no filter of {} for the trials of {}", analysis.key, id,
                                      potentials[other], potentials[site]);
            continue;
          }
          const std::vector<double> states = download(cohort.device, envelopes.through(*filter).rows());
          group.group(h5::link_name(potentials[other])).write(band_names[band], states);
          StateTrials& trials = models[{site, other, band}];
          trials.states.insert(trials.states.end(), states.begin(), states.end());
          trials.amplitudes.insert(trials.amplitudes.end(), sites[site]->amplitudes.begin(),
                                   sites[site]->amplitudes.end());
          trials.intervals.resize(trials.states.size(), rows.is_long ? 1 : 0);
          trials.participants.resize(trials.states.size(),
                                     trials.participants.empty() ? 0 : trials.participants.back() + 1);
        }
      }
    }
  });
  for (const auto& [key, trials] : models)
    fit_state_models(cohort, analysis.key, {potentials[key[0]], potentials[key[1]], band_names[key[2]]},
                     trials);
}

void add_crosslag(const Cohort& cohort, const Value::Member& analysis) {
  const Value& settings = analysis.value;
  CrosslagStudy study{settings["potentials"].texts(), settings["nerves"].texts()};
  cohort.each_member([&](const SubjectSession& subject, const std::vector<Entry>& entries) {
    const SiteRows rows(entries, settings);
    if (rows.rows.empty()) return;
    const std::string id = "sub-" + subject.participant;
    TrialSeries& series = study.participants.emplace_back(TrialSeries{id, {}, rows.is_long ? 1.0 : 0.0});
    if (series.covariate != study.participants[0].covariate) study.covariate = "long interval";
    // As in the paper, the model with the nerves takes only those who show both.
    bool clear = !study.nerves.empty();
    for (std::size_t site = 0; site < study.nerves.size(); ++site)
      clear = clear && cohort
                           .potential_rows(settings["conditions"].texts()[site], study.nerves[site],
                                           "recorded")[id]["detected"]
                           .flag();
    for (const SiteRow& row : rows.rows)
      series.trials.push_back({row.site, row.amplitude(cohort.recipe, study.sites[row.site]),
                               clear ? row.amplitude(cohort.recipe, study.nerves[row.site]) : NAN,
                               row.follows});
  });
  if (study.participants.empty()) return;
  const CrosslagResults results = fit_crosslag(cohort.device, study,
                                               {settings["chains"].integer(), settings["draws"].integer(),
                                                static_cast<std::uint64_t>(cohort.recipe["seed"].integer())});
  for (const std::string& line : results.notes.lines) cohort.findings.notes.add("{}: {}", analysis.key, line);
  for (const auto& [file, rows] :
       {std::pair{"crosslag.tsv", &results.paths}, {"crosslag_dic.tsv", &results.comparisons}}) {
    for (const Value& row : *rows) {
      Value::Table cells = row.table();
      cells.insert(cells.begin(), {"analysis", analysis.key});
      cohort.add_row(file, cells);
    }
  }
}

}  // namespace myelo
