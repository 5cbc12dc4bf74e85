#include "host/stats/crosslag.hpp"

#include <map>

#include "host/stats/magnitude.hpp"
#include "host/support/numeric.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

// A participant with fewer usable trials is left out of a model.
constexpr Index least_observations = 10;

// A set of the paths into one site is a bit mask. Each bit's value is also the index of that path's predictor
// in the equation, where the outcome has the index 0.
constexpr unsigned no_path = 0;
constexpr unsigned autoregression = 1;
constexpr unsigned cross_lag = 2;

// A variable of a regression: the amplitude or the nerve amplitude, `trials_back` trials before the modelled
// trial.
struct LaggedValue {
  double SiteTrial::*value;
  Index trials_back;
};

// One regression, over the trials of one site. The first term is the outcome, and the others are its
// predictors.
struct Equation {
  Index site;
  std::vector<LaggedValue> terms;
};

// Removes the linear trend from one site's values, and scales them to unit variance. They become NaN if
// nothing but rounding error is left.
void standardise(std::vector<SiteTrial>& trials, Index site, double SiteTrial::*value) {
  std::vector<Index> indices = multiples(size_of(trials), 1);
  std::erase_if(indices, [&](Index at) { return trials[at].site != site || std::isnan(trials[at].*value); });
  if (indices.empty()) return;
  Matrix design;
  Matrix values;
  for (const Index at : indices) {
    design.append_row(std::array{1.0, static_cast<double>(at)});
    values.append_row(std::array{trials[at].*value});
  }
  values.scale(1 / binary_unit(values.values));
  const double rounding = rounding_of(values.values, 1e-10);
  values.add(Matrix(values.rows, 1, values[0][0]), -1);  // an offset would cost the fit its digits
  values.add(design * least_squares(design, values), -1);
  const double deviation = standard_deviation(values.values);
  for (Index i = 0; i < values.rows; ++i)
    trials[indices[i]].*value = deviation > rounding ? values[i][0] / deviation : NAN;
}

// What a model may have besides the paths.
enum class Extension { covariate, nerves };
Strings words_of(Extension /*type*/) { return {"covariate", "nerves"}; }

class CrosslagFitter {
 public:
  CrosslagFitter(Device& device, const CrosslagStudy& study, Sampling sampling)
      : device_(device), study_(study), sampling_(sampling), site_count_(size_of(study.sites)) {}

  CrosslagResults results;

  // Regresses the site's amplitude on its own previous amplitude, and on the other site's latest.
  Equation paths_to(Index site) const {
    Equation equation{site, {{&SiteTrial::amplitude, 0}, {&SiteTrial::amplitude, site_count_}}};
    if (site_count_ == 2) equation.terms.push_back({&SiteTrial::amplitude, 1});
    return equation;
  }

  void fit_paths() {
    // For each site, the fit with each set of paths.
    std::vector<std::map<unsigned, SlopeFit>> fits(site_count_);
    const unsigned all_paths = site_count_ == 2 ? autoregression | cross_lag : autoregression;
    for (Index site = 0; site < site_count_; ++site) {
      const SlopeData data = cross_products(paths_to(site), /*with_covariate=*/false);
      fits[site][all_paths] = fit_and_record("paths", paths_to(site), data);
      for (unsigned kept_paths = no_path; kept_paths < all_paths; ++kept_paths)
        fits[site][kept_paths] =
            sample_slopes(device_, with_only_paths(data, kept_paths), sampling_, ++random_stream_);
    }
    // The sites are fitted separately, so a model's DIC is the sum over the sites. There is one DIC for each
    // Markov chain.
    const auto compare = [&](const std::string& name, std::array<unsigned, 2> kept_paths) {
      Matrix dic(1, sampling_.chains);
      double parameters = 0;
      double full = 0;
      for (Index site = 0; site < site_count_; ++site) {
        dic.add({1, dic.cols, fits[site][kept_paths[site]].dic});
        parameters += fits[site][kept_paths[site]].effective_parameters;
        full += mean(fits[site][all_paths].dic);
      }
      const double difference = kept_paths == std::array{all_paths, all_paths} ? 0 : mean(dic.values) - full;
      results.comparisons.push_back({.model = name,
                                     .effective_parameters = parameters,
                                     .dic = mean(dic.values),
                                     .dic_se = standard_deviation(dic.values) / std::sqrt(dic.cols),
                                     .dic_difference = difference});
    };
    compare("all paths", {all_paths, all_paths});
    if (site_count_ == 2) {
      for (Index site = 0; site < 2; ++site) {
        for (const unsigned kept_path : {autoregression, cross_lag}) {
          const Index dropped_predictor = kept_path == autoregression ? 1 - site : site;
          compare(fmt::format("without {} to {}", study_.sites[dropped_predictor], study_.sites[site]),
                  {site == 0 ? kept_path : all_paths, site == 1 ? kept_path : all_paths});
        }
      }
      compare("without cross-lags", {autoregression, autoregression});
      compare("without autoregression", {cross_lag, cross_lag});
    }
    compare("no path", {no_path, no_path});
  }

  // If the data do not suffice for the extended model, it is left out, and the other models go on.
  void fit_extended(Extension extension) {
    const bool with_nerves = extension == Extension::nerves;
    const std::string& model = word(extension);
    std::vector<Equation> equations;
    for (Index site = 0; site < site_count_; ++site) {
      equations.push_back(paths_to(site));
      if (!with_nerves) continue;
      equations.back().terms.push_back({&SiteTrial::nerve, 0});
      equations.push_back({site, {{&SiteTrial::nerve, 0}, {&SiteTrial::nerve, site_count_}}});
    }
    try {
      std::vector<SlopeData> data;
      data.reserve(equations.size());
      for (const Equation& equation : equations) data.push_back(cross_products(equation, !with_nerves));
      for (std::size_t i = 0; i < data.size(); ++i) fit_and_record(model, equations[i], data[i]);
    } catch (const DataError& error) {
      results.omissions.push_back(fmt::format("the model with {} was left out: {}",
                                              with_nerves ? model : study_.covariate, error.what()));
    }
  }

 private:
  std::string name_of(const Equation& equation, LaggedValue term) const {
    return (term.value == &SiteTrial::nerve ? study_.nerves
                                            : study_.sites)[(equation.site + term.trials_back) % site_count_];
  }

  // The equation's data as trials x terms. A trial is used only if it and the trials back to its site's
  // previous one alternate between the sites without a gap, and none of its terms is missing.
  Matrix observations(const Equation& equation, const std::vector<SiteTrial>& trials) const {
    Matrix rows(0, size_of(equation.terms));
    for (Index at = site_count_; at < size_of(trials); ++at) {
      bool unbroken = true;
      for (Index trials_back = 0; trials_back <= site_count_; ++trials_back)
        unbroken = unbroken && trials[at - trials_back].site == (equation.site + trials_back) % site_count_ &&
                   (trials_back == site_count_ || trials[at - trials_back].follows);
      std::vector<double> row;
      row.reserve(rows.cols);
      for (const LaggedValue term : equation.terms) row.push_back(trials[at - term.trials_back].*term.value);
      if (unbroken && !std::isnan(mean(row))) rows.append_row(row);
    }
    return rows;
  }

  // Each participant's matrix of cross-products between the equation's terms. Throws a DataError if too few
  // participants have enough trials, or if the covariate is the same for all.
  SlopeData cross_products(const Equation& equation, bool with_covariate) {
    SlopeData data;
    Strings lacking;
    for (const TrialSeries& series : study_.participants) {
      const Matrix rows = observations(equation, series.trials);
      if (rows.rows < least_observations || (with_covariate && std::isnan(series.covariate))) {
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
           least_slope_participants(with_covariate), least_observations, name_of(equation, equation.terms[0]),
           data.products.size());
    }
    if (with_covariate && std::count(data.covariates.begin(), data.covariates.end(), data.covariates[0]) ==
                              size_of(data.covariates))
      fail("that is the same for all");
    if (!lacking.empty())
      results.notes.add("left out of a model of {}, for missing values or too few trials in a row: {}",
                        name_of(equation, equation.terms[0]), short_list(lacking));
    return data;
  }

  static SlopeData with_only_paths(SlopeData data, unsigned kept_paths) {
    std::vector<Index> kept{0};
    for (const unsigned path : {autoregression, cross_lag}) {
      if ((kept_paths & path) != 0) kept.push_back(path);
    }
    for (Matrix& products : data.products)
      products = products.picked_rows(kept).transposed().picked_rows(kept);
    return data;
  }

  // Fits the equation, and adds a row to the results for each of its parameters.
  SlopeFit fit_and_record(const std::string& model, const Equation& equation, const SlopeData& data) {
    SlopeFit fit = sample_slopes(device_, data, sampling_, ++random_stream_);
    const auto add = [&](const std::optional<std::string>& predictor, std::optional<Index> lag,
                         const std::string& parameter, const Posterior& found, bool has_sign) {
      results.paths.push_back({.model = model,
                               .outcome = name_of(equation, equation.terms[0]),
                               .predictor = predictor,
                               .lag = lag,
                               .parameter = parameter,
                               .estimate = found.median,
                               .sd = found.deviation,
                               .ci_low = found.low_95,
                               .ci_high = found.high_95,
                               .p = has_sign ? found.p : NAN,
                               .rhat = found.r_hat,
                               .ess = std::round(found.effective_draws),
                               .n = size_of(data.products),
                               .trials = data.observations});
      if (!(found.r_hat < converged_r_hat))
        results.notes.add("the chains of the model {} have not converged (R-hat over 1.05); raise the draws",
                          model);
    };
    for (std::size_t k = 0; k < fit.slopes.size(); ++k) {
      const LaggedValue term = equation.terms[k + 1];
      const Index lag = lesser(1, term.trials_back);
      add(name_of(equation, term), lag, CrosslagPath::mean, fit.slopes[k].mean, true);
      if (!data.covariates.empty())
        add(name_of(equation, term), lag, "per " + study_.covariate, fit.slopes[k].per_covariate, true);
      add(name_of(equation, term), lag, CrosslagPath::between_participants, fit.slopes[k].spread, false);
    }
    add({}, {}, CrosslagPath::residual, fit.residual_deviation, false);
    return fit;
  }

  Device& device_;
  const CrosslagStudy& study_;
  Sampling sampling_;
  Index site_count_;
  std::uint64_t random_stream_ = 0;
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

std::vector<bool> follows_without_gap(const std::vector<double>& times) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < times.size(); ++i) steps.push_back(times[i] - times[i - 1]);
  const double longest_step = 1.5 * median(steps);
  std::vector<bool> follows(times.size());
  for (std::size_t i = 1; i < times.size(); ++i) follows[i] = steps[i - 1] <= longest_step;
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
