// Fits the multivariate autoregressive (MVAR) models of the analysis `connectivity`, and averages their
// links. A link is the influence of one channel, the driver, on another, the target.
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
  std::optional<std::vector<double>> aic;  // Akaike's criterion for each order; absent if the order is fixed

  void arrays(h5::Arrays& array) {
    array("coefficients", coefficients);
    array("covariance", covariance);
    array("aic", aic);
  }
};

// The mean size of each link over the models, and the share of the models in which it is significant. Both
// are frequencies x targets x drivers.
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

// Collects one measure (gpdc or dc) over the models. A link's index is target * channels + driver.
struct PooledLinks {
  Coherence measure;
  RunningMean sizes{};        // frequencies x links
  RunningMean significant{};  // frequencies x links: 1 if significant, else 0
  Matrix excess{};            // models x links: the mean square over the band, less that expected by chance
  // Models x channels: the sum of the significant links into a channel (gpdc) or out of it (dc).
  Matrix flows{};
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
    // Ending half a sample early leaves out the window's last sample.
    montage_.crop({window.first_ms, window.last_ms - 500 / rate_hz});
    Matrix signal = mean_of(montage_.averages(cohort_, settings_.condition)).mean();
    for (Index row = 0; row < signal.rows; ++row)
      std::for_each_n(signal[row], signal.cols,
                      [level = mean(signal.row(row))](double& value) { value -= level; });
    fit("average", signal, 1, rate_hz, multiples(channels_, 1));
  }

  // The model is of the ongoing activity, so the participant's average is subtracted from each trial. If the
  // fit fails, the participant is left out, which makes the results partial.
  void fit_participant(const std::string& id, const Result& result) {
    try {
      const KeptTrials kept(result, settings_.window_ms);
      if (kept.trials < 2) fail("it has one trial");
      Matrix signal;
      std::vector<Index> montage_rows;
      for (Index c = 0; c < channels_; ++c) {
        const Index row = index_ignoring_case(kept.channels, montage_.channels[c]);
        if (row < 0) continue;
        const auto first = kept.values.begin() + row * kept.trials * kept.samples;
        Matrix trials(kept.trials, kept.samples,
                      std::vector<double>(first, first + kept.trials * kept.samples));
        // The product of the two matrices of ones with `trials` puts the sum of all trials in every row.
        trials.add(Matrix(kept.trials, 1, 1) * (Matrix(1, kept.trials, 1) * trials),
                   -1 / static_cast<double>(kept.trials));
        signal.append_row(trials.values);
        montage_rows.push_back(c);
      }
      fit(id, signal, kept.trials, kept.rate_hz, montage_rows);
    } catch (const DataError& error) {
      add_once(cohort_.findings.omissions, fmt::format("{}: {} was left out: {}", name_, id, error.what()));
    }
  }

  void write_results() {
    if (gpdc_.flows.rows == 0) fail("no model could be fitted");
    for (const auto& [problem, models] : models_by_warning_)
      cohort_.findings.notes.add("{} ({}): {}", name_, short_list(models, 4), problem);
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
  // `signal` is channels x (trials x samples). `montage_rows` gives each row's index in the montage.
  void fit(const std::string& id, const Matrix& signal, Index trials, double rate_hz,
           const std::vector<Index>& montage_rows) {
    if (signal.rows < 2) fail("it needs at least 2 good channels");
    if (frequencies_hz_.back() > rate_hz / 2)
      fail("band_hz reaches beyond half the rate of {} Hz; lower it", rate_hz);
    const Mvar model(cohort_.device, signal, trials, settings_.order.value_or(0), settings_.most_order);
    record_model(id, model, trials);
    std::vector<double> frequencies = frequencies_hz_;  // becomes cycles per sample
    for (double& frequency : frequencies) frequency /= rate_hz;
    const Index random_stream = gpdc_.flows.rows;  // the number of models so far
    const DirectedLinks links = directed_links(cohort_.device, model, frequencies,
                                               {settings_.surrogates, cohort_.seed()}, random_stream);
    add_measure(gpdc_, links.gpdc, montage_rows);
    add_measure(dc_, links.dc, montage_rows);
  }

  // Adds the model's row to mvar.tsv, stores its coefficients, and collects warnings about its quality.
  void record_model(const std::string& id, const Mvar& model, Index trials) {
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
      if (found) models_by_warning_[problem].push_back(id);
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

  // Adds one model's links. Links of channels that the model lacks are NaN.
  void add_measure(PooledLinks& pooled, const LinkMeasure& measure,
                   const std::vector<Index>& montage_rows) const {
    const Index count = size_of(montage_rows);
    const auto share = 1 / static_cast<double>(measure.size.rows);
    Matrix sizes(measure.size.rows, channels_ * channels_, NAN);
    Matrix significant = sizes;
    std::vector<double> excess(channels_ * channels_, NAN);
    std::vector<double> flows(channels_, NAN);
    for (const Index c : montage_rows) flows[c] = 0;
    for (Index at = 0; at < count * count; ++at) {
      const Index target = montage_rows[at / count];
      const Index driver = montage_rows[at % count];
      if (target == driver) continue;
      excess[target * channels_ + driver] = 0;
      for (Index f = 0; f < sizes.rows; ++f) {
        const double size = sizes[f][target * channels_ + driver] = measure.size[f][at];
        const bool is_significant = measure.p[f][at] <= 1 - settings_.percentile / 100 + 1e-12;
        significant[f][target * channels_ + driver] = is_significant ? 1 : 0;
        excess[target * channels_ + driver] += share * (size * size - measure.null_square[f][at]);
        flows[pooled.measure == Coherence::gpdc ? target : driver] += is_significant ? share * size : 0;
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
      // The test is one-sided, because only an excess over chance is a link.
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

  // Averages each model's flow over the region's channels, and summarises those means over the models. t_test
  // is used for the first mean because it skips the NaN of a missing channel.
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
  std::map<std::string, Strings> models_by_warning_;
  PooledLinks gpdc_{Coherence::gpdc};
  PooledLinks dc_{Coherence::dc};
};

}  // namespace

void Connectivity::check(const Recipe& recipe) const {
  require_chains(recipe, key("chain"), {settings.chain});
  require_conditions_with_trials(recipe, key("condition"), {settings.condition});
  require_inside_epochs(recipe.epochs(settings.chain), key("window_ms"), settings.window_ms);
  if (settings.fit == ConnectivitySettings::Fit::trials)
    require_stored_trials(recipe, settings.chain, key("window_ms"), settings.window_ms);
  // The smallest possible p-value is 1 / (surrogates + 1).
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
  models.write_results();
}

std::shared_ptr<Analysis> make_connectivity_analysis() { return std::make_shared<Connectivity>(); }

}  // namespace myelo
