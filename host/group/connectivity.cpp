// Directed links between channels: from one model of the grand average, or one for each participant.
#include "host/group/analyses.hpp"
#include "host/group/montage.hpp"
#include "host/group/single_trials.hpp"
#include "host/stats/directed_links.hpp"
#include "host/stats/distributions.hpp"
#include "host/stats/t_test.hpp"

namespace myelo {
namespace {

class Connectivity {
 public:
  Connectivity(const Cohort& cohort, const Value::Member& analysis, Montage montage)
      : cohort_(cohort),
        name_(analysis.key),
        settings_(analysis.value),
        montage_(std::move(montage)),
        n_(size_of(montage_.channels)) {
    const std::vector<double> band_hz = settings_["band_hz"].numbers();
    for (Index f = 0; f < settings_["frequencies"].integer(); ++f)
      frequencies_hz_.push_back(std::lerp(band_hz[0], band_hz[1],
                                          static_cast<double>(f) / (settings_["frequencies"].number() - 1)));
  }

  void fit_average() {
    const Span window = span_of(settings_["window_ms"]);
    const double rate_hz = montage_.rate_hz();
    montage_.crop({window.first_ms, window.last_ms - 500 / rate_hz});
    Matrix signal = mean_of(montage_.averages(cohort_, settings_["condition"].text())).mean();
    for (Index row = 0; row < signal.rows; ++row)
      std::for_each_n(signal[row], signal.cols,
                      [level = mean(signal.row(row))](double& value) { value -= level; });
    fit("average", signal, 1, rate_hz, multiples(n_, 1));
  }

  // The participant's average is no part of the ongoing activity, so each trial loses it.
  void fit_participant(const SubjectSession& subject, const Entry& entry) {
    const std::string id = "sub-" + subject.participant;
    try {
      const KeptTrials kept(entry, span_of(settings_["window_ms"]));
      if (kept.trials < 2) fail("it has one trial");
      Matrix signal;
      std::vector<Index> places;
      for (Index c = 0; c < n_; ++c) {
        const Index row = place_of(kept.channels, montage_.channels[c]);
        if (row < 0) continue;
        const auto first = kept.values.begin() + row * kept.trials * kept.samples;
        Matrix trials(kept.trials, kept.samples,
                      std::vector<double>(first, first + kept.trials * kept.samples));
        trials.add(Matrix(kept.trials, 1, 1) * (Matrix(1, kept.trials, 1) * trials),
                   -1 / static_cast<double>(kept.trials));
        signal.append_row(trials.values);
        places.push_back(c);
      }
      fit(id, signal, kept.trials, kept.rate_hz, places);
    } catch (const DataError& error) {
      cohort_.findings.notes.add("{}: {} was left out: {}", name_, id, error.what());
    }
  }

  void conclude() {
    if (flows_[0].empty()) fail("no model could be fitted");
    for (const auto& [problem, models] : problems_)
      cohort_.findings.notes.add("{} ({}): {}", name_, listed(models, 4), problem);
    const h5::Node group = cohort_.group({"analyses", name_});
    montage_.write(group);
    group.write("frequencies_hz", frequencies_hz_);
    for (const int m : {0, 1}) {
      group.write(measures[m], sizes_[m].mean().values, {size_of(frequencies_hz_), n_, n_});
      group.write(measures[m] + std::string("_significant"), significant_[m].mean().values,
                  {size_of(frequencies_hz_), n_, n_});
      write_links(m);
    }
    for (Index c = 0; c < n_; ++c) write_flow("channel", montage_.channels[c], {c});
    for (const std::string& region : settings_["regions"].texts()) {
      if (const std::vector<Index> rows = montage_.select(cohort_.recipe, {region}); !rows.empty())
        write_flow("region", region.substr(region.starts_with('@') ? 1 : 0), rows);
    }
  }

 private:
  static constexpr std::array<const char*, 2> measures{"gpdc", "dc"};

  // `places` says which of the montage's channels the rows are.
  void fit(const std::string& id, const Matrix& signal, Index trials, double rate_hz,
           const std::vector<Index>& places) {
    if (signal.rows < 2) fail("it needs at least 2 good channels");
    if (frequencies_hz_.back() > rate_hz / 2)
      fail("band_hz reaches beyond half the rate of {} Hz; lower it", rate_hz);
    const Mvar model(cohort_.device, signal, trials,
                     settings_["order"].is_number() ? settings_["order"].integer() : 0,
                     settings_["most_order"].integer());
    describe(id, model, trials);
    std::vector<double> frequencies = frequencies_hz_;
    for (double& frequency : frequencies) frequency /= rate_hz;
    const DirectedLinks links = directed_links(
        cohort_.device, model, frequencies,
        {settings_["surrogates"].integer(), static_cast<std::uint64_t>(cohort_.recipe["seed"].integer())},
        flows_[0].size());
    add_measure(0, links.gpdc, places);
    add_measure(1, links.dc, places);
  }

  void describe(const std::string& id, const Mvar& model, Index trials) {
    const double radius = model.spectral_radius();
    const double whiteness = model.whiteness_p();
    const double ratio =
        static_cast<double>(model.samples()) / static_cast<double>(model.channels * model.order);
    cohort_.add_row("mvar.tsv", {{"analysis", name_},
                                 {"model", id},
                                 {"channels", model.channels},
                                 {"rank", model.rank},
                                 {"trials", trials},
                                 {"samples", model.samples()},
                                 {"order", model.order},
                                 {"samples_per_coefficient", ratio},
                                 {"spectral_radius", radius},
                                 {"stable", radius < 1},
                                 {"whiteness_p", whiteness}});
    const h5::Node group = cohort_.group({"analyses", name_, "models", id});
    group.write("coefficients", model.coefficients.values, {model.order, model.channels, model.channels});
    write_matrix(group, "covariance", model.covariance);
    if (!model.aic.empty()) group.write("aic", model.aic);
    const auto note = [&](bool found, const char* problem) {
      if (found) problems_[problem].push_back(id);
    };
    note(ratio < 10,
         "too few samples, under 10 for each coefficient of a channel, so links are unreliable; fit the "
         "trials, or take fewer channels");
    note(!(radius < 1),
         "the model is not stable, so its spectra mean nothing; change the window or the order");
    note(whiteness < 0.05, "the residuals are not white, so the model misses part of the signal");
    note(!model.aic.empty() &&
             model.aic[model.order - 1] > *std::min_element(model.aic.begin(), model.aic.end()),
         "the order with the least AIC is not stable, so the best stable one was taken");
    note(model.order == size_of(model.aic), "AIC was still falling at the highest order allowed");
    note(model.rank < model.channels,
         "the channels are not independent, as after ICA, so the links are not unique; these are the weakest "
         "that fit");
  }

  void add_measure(int m, const LinkMeasure& measure, const std::vector<Index>& places) {
    const Index count = size_of(places);
    const auto share = 1 / static_cast<double>(measure.size.rows);
    Matrix sizes(measure.size.rows, n_ * n_, NAN);
    Matrix significant = sizes;
    std::vector<double> excess(n_ * n_, NAN);
    std::vector<double> flows(n_, NAN);
    for (const Index c : places) flows[c] = 0;
    for (Index at = 0; at < count * count; ++at) {
      const Index target = places[at / count];
      const Index driver = places[at % count];
      if (target == driver) continue;
      excess[target * n_ + driver] = 0;
      for (Index f = 0; f < sizes.rows; ++f) {
        const double size = sizes[f][target * n_ + driver] = measure.size[f][at];
        const bool counts = measure.p[f][at] <= 1 - settings_["percentile"].number() / 100 + 1e-12;
        significant[f][target * n_ + driver] = counts ? 1 : 0;
        excess[target * n_ + driver] += share * (size * size - measure.null_square[f][at]);
        flows[m == 0 ? target : driver] += counts ? share * size : 0;
      }
    }
    sizes_[m].add(sizes);
    significant_[m].add(significant);
    excess_[m].append_row(excess);
    flows_[m].push_back(flows);
  }

  void write_links(int m) const {
    const Matrix over_band(1, size_of(frequencies_hz_), 1 / static_cast<double>(frequencies_hz_.size()));
    const Matrix sizes = over_band * sizes_[m].mean();
    const Matrix shares = over_band * significant_[m].mean();
    std::vector<TTest> tests(n_ * n_);
    std::vector<double> p_values(n_ * n_);
    for (Index at = 0; at < n_ * n_; ++at) {
      tests[at] = t_test(excess_[m].column(at));
      p_values[at] = tests[at].t > 0 ? tests[at].p / 2 : 1 - tests[at].p / 2;
    }
    const std::vector<double> rates = false_discovery_rates(p_values);
    for (Index at = 0; at < n_ * n_; ++at) {
      if (std::isnan(sizes[0][at])) continue;
      cohort_.add_row("links.tsv", {{"analysis", name_},
                                    {"measure", measures[m]},
                                    {"driver", montage_.channels[at % n_]},
                                    {"target", montage_.channels[at / n_]},
                                    {"models", sizes_[m].counts()[0][at]},
                                    {"mean", sizes[0][at]},
                                    {"significant_share", shares[0][at]},
                                    {"excess_square", tests[at].mean},
                                    {"t", tests[at].t},
                                    {"p", p_values[at]},
                                    {"q", rates[at]}});
    }
  }

  void write_flow(const char* level, const std::string& place, const std::vector<Index>& rows) const {
    std::array<std::vector<double>, 2> of_models;
    for (const int m : {0, 1}) {
      for (const std::vector<double>& flows : flows_[m])
        of_models[m].push_back(t_test(Matrix(n_, 1, flows).picked_rows(rows).values).mean);
    }
    const TTest inflow = t_test(of_models[0]);
    const TTest outflow = t_test(of_models[1]);
    cohort_.add_row("flows.tsv", {{"analysis", name_},
                                  {"level", level},
                                  {"name", place},
                                  {"outflow", outflow.mean},
                                  {"outflow_se", outflow.standard_error},
                                  {"inflow", inflow.mean},
                                  {"inflow_se", inflow.standard_error}});
  }

  const Cohort& cohort_;
  const std::string& name_;
  const Value& settings_;
  Montage montage_;
  Index n_;
  std::vector<double> frequencies_hz_;
  std::map<std::string, Strings> problems_;
  // Of GPDC, then of DC:
  std::array<RunningMean, 2> sizes_;
  std::array<RunningMean, 2> significant_;
  std::array<Matrix, 2> excess_;  // models x links: the mean square over the band, less that of chance
  std::array<std::vector<std::vector<double>>, 2> flows_;  // models x channels: into each, then out of each
};

}  // namespace

void add_connectivity(const Cohort& cohort, const Value::Member& analysis) {
  const Value& settings = analysis.value;
  const auto montage =
      Montage::of(cohort, settings["chain"].text(), settings["condition"].text(), settings["channels"]);
  if (!montage) return;
  Connectivity connectivity(cohort, analysis, *montage);
  if (settings["fit"].text() == "average") {
    connectivity.fit_average();
  } else {
    cohort.each_entry(montage->chain, settings["condition"].text(),
                      [&](const SubjectSession& subject, const Entry& entry) {
                        connectivity.fit_participant(subject, entry);
                      });
  }
  connectivity.conclude();
}

}  // namespace myelo
