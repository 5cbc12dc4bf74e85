// Fits the models of the analysis `connectivity`, and pools their links.
#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <optional>

#include "host/analyses/common/regions.hpp"
#include "host/analyses/connectivity/connectivity.hpp"
#include "host/formats/hdf5.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/group/cohort.hpp"
#include "host/group/kept_trials.hpp"
#include "host/group/montage.hpp"
#include "host/group/waveforms.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/consistency.hpp"
#include "host/recipe/recipe.hpp"
#include "host/recipe/settings.hpp"
#include "host/results/results_file.hpp"
#include "host/signal/design.hpp"
#include "host/stats/directed_links.hpp"
#include "host/stats/distributions.hpp"
#include "host/stats/mvar.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

struct MvarArrays {
  h5::Array<double> coefficients;          // lags x targets x drivers
  Matrix covariance;                       // of the residuals
  std::optional<std::vector<double>> aic;  // for each order, if the order was chosen by it

  void arrays(h5::Arrays& array) {
    array("coefficients", coefficients);
    array("covariance", covariance);
    array("aic", aic);
  }
};

// The means over the models, each frequencies x targets x drivers.
struct CoherenceArrays {
  Coherence measure;
  h5::Array<double> size;
  h5::Array<double> significant;

  void arrays(h5::Arrays& array) {
    array(word(measure), size);
    array(word(measure) + "_significant", significant);
  }
};

struct FrequencyAxis {
  std::vector<double> frequencies_hz;

  void arrays(h5::Arrays& array) { array("frequencies_hz", frequencies_hz); }
};

// One measure over all models so far. A link's place is target * channels + driver.
struct PooledLinks {
  Coherence measure;
  RunningMean sizes{};  // frequencies x links
  RunningMean significant{};
  Matrix excess{};  // models x links: the mean square over the band, less that of chance
  Matrix flows{};   // models x channels: into each for gpdc, and out of each for dc
};

class LinkModels {
 public:
  LinkModels(const Cohort& cohort, const Connectivity& analysis, Montage montage)
      : cohort_(cohort),
        analysis_(analysis),
        montage_(std::move(montage)),
        channels_(size_of(montage_.channels)) {
    const Band band_hz = settings_.band_hz;
    for (Index f = 0; f < settings_.frequencies; ++f)
      frequencies_hz_.push_back(
          std::lerp(band_hz.low_hz, band_hz.high_hz,
                    static_cast<double>(f) / static_cast<double>(settings_.frequencies - 1)));
  }

  void fit_average() {
    const Span window = settings_.window_ms;
    const double rate_hz = montage_.rate_hz();
    montage_.crop({window.first_ms, window.last_ms - 500 / rate_hz});
    Matrix signal = mean_of(montage_.averages(cohort_, settings_.condition)).mean();
    for (Index row = 0; row < signal.rows; ++row)
      std::for_each_n(signal[row], signal.cols,
                      [level = mean(signal.row(row))](double& value) { value -= level; });
    fit("average", signal, 1, rate_hz, multiples(channels_, 1));
  }

  // The participant's average is no part of the ongoing activity, so each trial loses it.
  void fit_participant(const std::string& id, const Result& result) {
    try {
      const KeptTrials kept(result, settings_.window_ms);
      if (kept.trials < 2) fail("it has one trial");
      Matrix signal;
      std::vector<Index> places;
      for (Index c = 0; c < channels_; ++c) {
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
    if (gpdc_.flows.rows == 0) fail("no model could be fitted");
    for (const auto& [problem, models] : problems_)
      cohort_.findings.notes.add("{} ({}): {}", name_, listed(models, 4), problem);
    cohort_.arrays.add(analysis_, montage_.stored());
    cohort_.arrays.add(analysis_, FrequencyAxis{frequencies_hz_});
    const h5::Shape shape{size_of(frequencies_hz_), channels_, channels_};
    for (const PooledLinks* pooled : {&gpdc_, &dc_}) {
      cohort_.arrays.add(analysis_, CoherenceArrays{pooled->measure,
                                                    {shape, pooled->sizes.mean().values},
                                                    {shape, pooled->significant.mean().values}});
      write_links(*pooled);
    }
    for (const Region& region : regions_of(montage_, settings_.regions))
      cohort_.add_row(FlowRow{.analysis = name_,
                              .region = region,
                              .outflow = flow_of(dc_, region),
                              .inflow = flow_of(gpdc_, region)});
  }

 private:
  // `places` says which of the montage's channels the rows are.
  void fit(const std::string& id, const Matrix& signal, Index trials, double rate_hz,
           const std::vector<Index>& places) {
    if (signal.rows < 2) fail("it needs at least 2 good channels");
    if (frequencies_hz_.back() > rate_hz / 2)
      fail("band_hz reaches beyond half the rate of {} Hz; lower it", rate_hz);
    const Mvar model(cohort_.device, signal, trials, settings_.order.value_or(0), settings_.most_order);
    describe(id, model, trials);
    std::vector<double> frequencies = frequencies_hz_;
    for (double& frequency : frequencies) frequency /= rate_hz;
    const DirectedLinks links = directed_links(cohort_.device, model, frequencies,
                                               {settings_.surrogates, cohort_.seed()}, gpdc_.flows.rows);
    add_measure(gpdc_, links.gpdc, places);
    add_measure(dc_, links.dc, places);
  }

  void describe(const std::string& id, const Mvar& model, Index trials) {
    const double radius = model.spectral_radius();
    const double whiteness = model.whiteness_p();
    const double ratio =
        static_cast<double>(model.samples()) / static_cast<double>(model.channels * model.order);
    cohort_.add_row(MvarRow{.analysis = name_,
                            .model = id,
                            .channels = model.channels,
                            .rank = model.rank,
                            .trials = trials,
                            .samples = model.samples(),
                            .order = model.order,
                            .samples_per_coefficient = ratio,
                            .spectral_radius = radius,
                            .stable = radius < 1,
                            .whiteness_p = whiteness});
    cohort_.arrays.add(analysis_,
                       MvarArrays{{{model.order, model.channels, model.channels}, model.coefficients.values},
                                  model.covariance,
                                  model.aic.empty() ? std::nullopt : std::optional(model.aic)},
                       {"models", id});
    const auto note = [&](bool found, const char* problem) {
      if (found) problems_[problem].push_back(id);
    };
    note(ratio < least_samples_per_coefficient,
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

  void add_measure(PooledLinks& pooled, const LinkMeasure& measure, const std::vector<Index>& places) const {
    const Index count = size_of(places);
    const auto share = 1 / static_cast<double>(measure.size.rows);
    Matrix sizes(measure.size.rows, channels_ * channels_, NAN);
    Matrix significant = sizes;
    std::vector<double> excess(channels_ * channels_, NAN);
    std::vector<double> flows(channels_, NAN);
    for (const Index c : places) flows[c] = 0;
    for (Index at = 0; at < count * count; ++at) {
      const Index target = places[at / count];
      const Index driver = places[at % count];
      if (target == driver) continue;
      excess[target * channels_ + driver] = 0;
      for (Index f = 0; f < sizes.rows; ++f) {
        const double size = sizes[f][target * channels_ + driver] = measure.size[f][at];
        const bool counts = measure.p[f][at] <= 1 - settings_.percentile / 100 + 1e-12;
        significant[f][target * channels_ + driver] = counts ? 1 : 0;
        excess[target * channels_ + driver] += share * (size * size - measure.null_square[f][at]);
        flows[pooled.measure == Coherence::gpdc ? target : driver] += counts ? share * size : 0;
      }
    }
    pooled.sizes.add(sizes);
    pooled.significant.add(significant);
    pooled.excess.append_row(excess);
    pooled.flows.append_row(flows);
  }

  void write_links(const PooledLinks& pooled) const {
    const Matrix over_band(1, size_of(frequencies_hz_), 1 / static_cast<double>(frequencies_hz_.size()));
    const Matrix sizes = over_band * pooled.sizes.mean();
    const Matrix shares = over_band * pooled.significant.mean();
    std::vector<TTest> tests(channels_ * channels_);
    std::vector<double> p_values(channels_ * channels_);
    for (Index at = 0; at < channels_ * channels_; ++at) {
      tests[at] = t_test(pooled.excess.column(at));
      p_values[at] = tests[at].t > 0 ? tests[at].p / 2 : 1 - tests[at].p / 2;
    }
    const std::vector<double> rates = false_discovery_rates(p_values);
    for (Index at = 0; at < channels_ * channels_; ++at) {
      if (std::isnan(sizes[0][at])) continue;
      cohort_.add_row(LinkRow{.analysis = name_,
                              .measure = pooled.measure,
                              .driver = montage_.channels[at % channels_],
                              .target = montage_.channels[at / channels_],
                              .models = pooled.sizes.counts()[0][at],
                              .mean = sizes[0][at],
                              .significant_share = shares[0][at],
                              .excess_square = tests[at].mean,
                              .t = tests[at].t,
                              .p = p_values[at],
                              .q = rates[at]});
    }
  }

  // Over the models, of each one's mean over the region's channels.
  TTest flow_of(const PooledLinks& pooled, const Region& region) const {
    std::vector<double> means(pooled.flows.rows);
    for (Index model = 0; model < pooled.flows.rows; ++model)
      means[model] =
          t_test(Matrix(channels_, 1, pooled.flows.row(model)).picked_rows(region.rows).values).mean;
    return t_test(means);
  }

  const Cohort& cohort_;
  const Connectivity& analysis_;
  const std::string& name_ = analysis_.name;
  const ConnectivitySettings& settings_ = analysis_.settings;
  Montage montage_;
  Index channels_;
  std::vector<double> frequencies_hz_;
  std::map<std::string, Strings> problems_;
  PooledLinks gpdc_{Coherence::gpdc};
  PooledLinks dc_{Coherence::dc};
};

}  // namespace

void Connectivity::check(const Recipe& recipe) const {
  require_chains(recipe, key("chain"), {settings.chain});
  require_conditions(recipe, key("condition"), {settings.condition});
  require_inside_epochs(recipe.epochs(settings.chain), key("window_ms"), settings.window_ms);
  if (settings.fit == ConnectivitySettings::Fit::trials)
    require_stored_trials(recipe, settings.chain, key("window_ms"), settings.window_ms);
  if ((100 - settings.percentile) * static_cast<double>(settings.surrogates + 1) < 100 - 1e-6)
    fail<UsageError>("{} can never be reached; raise its surrogates", key("percentile"));
}

void Connectivity::compute(const Cohort& cohort) const {
  const auto montage = Montage::of(cohort, settings.chain, settings.condition, settings.channels);
  if (!montage) return;
  LinkModels models(cohort, *this, *montage);
  if (settings.fit == ConnectivitySettings::Fit::average) {
    models.fit_average();
  } else {
    cohort.each_result(settings.chain, settings.condition, [&](const std::string& id, const Result& result) {
      models.fit_participant(id, result);
    });
  }
  models.conclude();
}

std::shared_ptr<Analysis> make_connectivity_analysis() { return std::make_shared<Connectivity>(); }

}  // namespace myelo
