#include "host/stats/crosslag.hpp"

#include <map>

#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

constexpr Index least_pairs = 10;

// A value of the trial so many before the one that is modelled.
struct Reading {
  double SiteTrial::*value;
  Index back;
};

// The first reading is the outcome.
struct Equation {
  Index site;
  std::vector<Reading> readings;
};

// Takes the straight line out of one site's values, and gives them unit variance.
void standardise(std::vector<SiteTrial>& trials, Index site, double SiteTrial::*value) {
  std::vector<Index> places = multiples(size_of(trials), 1);
  std::erase_if(places, [&](Index at) { return trials[at].site != site || std::isnan(trials[at].*value); });
  if (places.empty()) return;
  Matrix line;
  Matrix values;
  for (const Index at : places) {
    line.append_row(std::array{1.0, static_cast<double>(at)});
    values.append_row(std::array{trials[at].*value});
  }
  const double size = std::abs(largest_in_size(values.values));
  values.add(line * least_squares(line, values), -1);
  const double deviation = standard_deviation(values.values);
  for (Index i = 0; i < values.rows; ++i)
    trials[places[i]].*value = deviation > 1e-10 * size ? values[i][0] / deviation : NAN;
}

// What a model may have besides the paths.
enum class Extension { covariate, nerves };
Strings words_of(Extension /*type*/) { return {"covariate", "nerves"}; }

class CrosslagFitter {
 public:
  CrosslagFitter(Device& device, const CrosslagStudy& study, Sampling sampling)
      : device_(device), study_(study), sampling_(sampling), sites_(size_of(study.sites)) {}

  CrosslagResults results;

  // On its own previous trial, then on the other site's latest.
  Equation paths_to(Index site) const {
    Equation equation{site, {{&SiteTrial::amplitude, 0}, {&SiteTrial::amplitude, sites_}}};
    if (sites_ == 2) equation.readings.push_back({&SiteTrial::amplitude, 1});
    return equation;
  }

  void fit_paths() {
    std::vector<std::map<unsigned, SlopeFit>> fits(sites_);  // by the paths that stay, as bits
    const unsigned all = sites_ == 2 ? 3 : 1;
    for (Index site = 0; site < sites_; ++site) {
      const SlopeData data = gather(paths_to(site), false);
      fits[site][all] = report("paths", paths_to(site), data);
      for (unsigned stay = 0; stay < all; ++stay)
        fits[site][stay] = sample_slopes(device_, reduced(data, stay), sampling_, ++stream_);
    }
    const auto compare = [&](const std::string& name, std::array<unsigned, 2> stay) {
      Matrix dic(1, sampling_.chains);
      double parameters = 0;
      double full = 0;
      for (Index site = 0; site < sites_; ++site) {
        dic.add({1, dic.cols, fits[site][stay[site]].dic});
        parameters += fits[site][stay[site]].effective_parameters;
        full += mean(fits[site][all].dic);
      }
      const double difference = stay == std::array{all, all} ? 0 : mean(dic.values) - full;
      results.comparisons.push_back({.model = name,
                                     .effective_parameters = parameters,
                                     .dic = mean(dic.values),
                                     .dic_se = standard_deviation(dic.values) / std::sqrt(dic.cols),
                                     .dic_difference = difference});
    };
    compare("all paths", {all, all});
    for (Index site = 0; sites_ == 2 && site < 2; ++site) {
      for (const unsigned stay : {1U, 2U})
        compare(
            fmt::format("without {} to {}", study_.sites[stay == 1 ? 1 - site : site], study_.sites[site]),
            {site == 0 ? stay : all, site == 1 ? stay : all});
    }
    if (sites_ == 2) compare("without cross-lags", {1, 1});
    if (sites_ == 2) compare("without autoregression", {2, 2});
    compare("no path", {0, 0});
  }

  // If the data do not suffice for the extended model, that is noted and it is left out.
  void fit_extended(Extension extension) {
    const bool with_nerves = extension == Extension::nerves;
    const std::string& model = word(extension);
    std::vector<Equation> equations;
    for (Index site = 0; site < sites_; ++site) {
      equations.push_back(paths_to(site));
      if (!with_nerves) continue;
      equations.back().readings.push_back({&SiteTrial::nerve, 0});
      equations.push_back({site, {{&SiteTrial::nerve, 0}, {&SiteTrial::nerve, sites_}}});
    }
    try {
      std::vector<SlopeData> data;
      data.reserve(equations.size());
      for (const Equation& equation : equations) data.push_back(gather(equation, !with_nerves));
      for (std::size_t i = 0; i < data.size(); ++i) report(model, equations[i], data[i]);
    } catch (const DataError& error) {
      results.notes.add("the model with {} was left out: {}", with_nerves ? model : study_.covariate,
                        error.what());
    }
  }

 private:
  std::string name_of(const Equation& equation, Reading reading) const {
    return (reading.value == &SiteTrial::nerve ? study_.nerves
                                               : study_.sites)[(equation.site + reading.back) % sites_];
  }

  // One row for each trial whose forerunners are all there, in turn and without a break.
  Matrix observations(const Equation& equation, const std::vector<SiteTrial>& trials) const {
    Matrix rows(0, size_of(equation.readings));
    for (Index at = sites_; at < size_of(trials); ++at) {
      bool whole = true;
      for (Index back = 0; back <= sites_; ++back)
        whole = whole && trials[at - back].site == (equation.site + back) % sites_ &&
                (back == sites_ || trials[at - back].follows);
      std::vector<double> row;
      row.reserve(rows.cols);
      for (const Reading reading : equation.readings) row.push_back(trials[at - reading.back].*reading.value);
      if (whole && !std::isnan(mean(row))) rows.append_row(row);
    }
    return rows;
  }

  SlopeData gather(const Equation& equation, bool with_covariate) {
    SlopeData data;
    Strings lacking;
    for (const TrialSeries& series : study_.participants) {
      const Matrix rows = observations(equation, series.trials);
      if (rows.rows < least_pairs || (with_covariate && std::isnan(series.covariate))) {
        lacking.push_back(series.participant);
        continue;
      }
      const Buffer<double> held = upload(device_, rows);
      const Buffer<double> products(device_, rows.cols, rows.cols);
      device_.multiply(held.stack(), held.stack(), products.stack(), {.transpose_a = true});
      data.products.push_back(download_matrix(device_, products.rows()));
      data.observations += rows.rows;
      if (with_covariate) data.covariates.push_back(series.covariate);
    }
    if (size_of(data.products) < least_slope_participants(with_covariate)) {
      fail("it needs {} participants with {} trials of {} that follow on others without a break, and has {}",
           least_slope_participants(with_covariate), least_pairs, name_of(equation, equation.readings[0]),
           data.products.size());
    }
    if (with_covariate && std::count(data.covariates.begin(), data.covariates.end(), data.covariates[0]) ==
                              size_of(data.covariates))
      fail("that is the same for all");
    if (!lacking.empty())
      results.notes.add("left out of a model of {}, for missing values or too few trials in a row: {}",
                        name_of(equation, equation.readings[0]), listed(lacking));
    return data;
  }

  static SlopeData reduced(SlopeData data, unsigned stay) {
    std::vector<Index> kept{0};
    for (const unsigned path : {1U, 2U}) {
      if ((stay & path) != 0) kept.push_back(path);
    }
    for (Matrix& products : data.products)
      products = products.picked_rows(kept).transposed().picked_rows(kept);
    return data;
  }

  SlopeFit report(const std::string& model, const Equation& equation, const SlopeData& data) {
    SlopeFit fit = sample_slopes(device_, data, sampling_, ++stream_);
    const auto add = [&](const std::optional<std::string>& predictor, std::optional<Index> lag,
                         const std::string& parameter, const Posterior& found, bool signed_value) {
      results.paths.push_back({.model = model,
                               .outcome = name_of(equation, equation.readings[0]),
                               .predictor = predictor,
                               .lag = lag,
                               .parameter = parameter,
                               .estimate = found.median,
                               .sd = found.deviation,
                               .ci_low = found.low_95,
                               .ci_high = found.high_95,
                               .p = signed_value ? found.p : NAN,
                               .rhat = found.r_hat,
                               .ess = std::round(found.effective_draws),
                               .n = size_of(data.products),
                               .trials = data.observations});
      if (!(found.r_hat < 1.05))
        results.notes.add("the chains of the model {} have not converged (R-hat over 1.05); raise the draws",
                          model);
    };
    for (std::size_t k = 0; k < fit.slopes.size(); ++k) {
      const Reading reading = equation.readings[k + 1];
      const Index lag = lesser(1, reading.back);
      add(name_of(equation, reading), lag, CrosslagPath::mean, fit.slopes[k].mean, true);
      if (!data.covariates.empty())
        add(name_of(equation, reading), lag, "per " + study_.covariate, fit.slopes[k].per_covariate, true);
      add(name_of(equation, reading), lag, CrosslagPath::between_participants, fit.slopes[k].spread, false);
    }
    add({}, {}, CrosslagPath::residual, fit.residual_deviation, false);
    return fit;
  }

  Device& device_;
  const CrosslagStudy& study_;
  Sampling sampling_;
  Index sites_;
  std::uint64_t stream_ = 0;
};

}  // namespace

void CrosslagPath::fields(Fields& field) {
  field("model", model,
        "paths; covariate, in which they depend on it; or nerves, with the nerves' amplitudes as further "
        "predictors.");
  field("outcome", outcome, "The amplitude that is predicted.");
  field("predictor", predictor, "The amplitude that predicts it.");
  field("lag", lag, "1 if the predictor comes from an earlier trial, and 0 if from the same.");
  field("parameter", parameter,
        "mean, the path's mean over participants; sd_between, its spread between them; per COVARIATE; or "
        "sd_residual.");
  field("estimate", estimate, "The posterior median.");
  field("sd", sd, "The posterior standard deviation.");
  field("ci_low", ci_low, "The lower end of the 95 % credible interval.");
  field("ci_high", ci_high, "The upper end of that interval.");
  field("p", p, "The share of the draws on the other side of zero from the median.");
  field("rhat", rhat, "R-hat, which is near 1 once the Markov chains agree.");
  field("ess", ess, "The effective number of draws.");
  field("n", n, "The number of participants.");
  field("trials", trials, "The number of trials, over all of them.");
}

void CrosslagComparison::fields(Fields& field) {
  field("model", model, "Which paths it has.");
  field("effective_parameters", effective_parameters, "The effective number of parameters.");
  field("dic", dic, "The deviance information criterion. Lower is better.");
  field("dic_se", dic_se, "Its Monte Carlo error.");
  field("dic_difference", dic_difference, "The DIC less that of the model with all paths.");
}

std::vector<bool> without_gap(const std::vector<double>& times) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < times.size(); ++i) steps.push_back(times[i] - times[i - 1]);
  const double most = 1.5 * median(steps);
  std::vector<bool> follows(times.size());
  for (std::size_t i = 1; i < times.size(); ++i) follows[i] = steps[i - 1] <= most;
  return follows;
}

CrosslagResults fit_crosslag(Device& device, CrosslagStudy study, Sampling sampling) {
  for (TrialSeries& series : study.participants) {
    for (Index site = 0; site < size_of(study.sites); ++site) {
      for (const auto value : {&SiteTrial::amplitude, &SiteTrial::nerve})
        standardise(series.trials, site, value);
    }
  }
  CrosslagFitter fitter(device, study, sampling);
  fitter.fit_paths();
  if (!study.covariate.empty()) fitter.fit_extended(Extension::covariate);
  if (!study.nerves.empty()) fitter.fit_extended(Extension::nerves);
  return fitter.results;
}

}  // namespace myelo
