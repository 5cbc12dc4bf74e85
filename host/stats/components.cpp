#include "host/stats/components.hpp"

#include "host/stats/t_test.hpp"
#include "host/support/error.hpp"

namespace myelo {
namespace {

Range training_window(Index centre, const Traces& guide, const ComponentRule& rule) {
  if (rule.window) return *rule.window;
  const Index half = greater(1, samples_in(rule.half_window_ms, guide.rate_hz));
  const Index artifact_end = samples_in(rule.artifact_end_ms, guide.rate_hz);
  Range window{centre - half, centre + half};
  if (window.first < artifact_end && artifact_end <= centre)
    window = {artifact_end, artifact_end + 2 * half + samples_in(1, guide.rate_hz)};
  return {greater(window.first, guide.times.first), lesser(window.end, guide.times.end)};
}

// Whether the mean within 2 ms of the centre has the wrong polarity.
bool upside_down(const std::vector<double>& average, Index centre, const Traces& traces, int polarity) {
  const Range around = Span{-2, 2}.inside(traces.rate_hz);
  const Index at = centre - traces.times.first;
  return polarity * std::accumulate(average.begin() + greater(0, at + around.first),
                                    average.begin() + lesser(size_of(average), at + around.end), 0.0) <
         0;
}

// The largest share of the pattern's variance over the channels that a dipole at any one position explains.
double dipole_share(std::vector<double> pattern, const std::vector<Matrix>& dipoles) {
  const double level = mean(pattern);
  for (double& value : pattern) value -= level;
  const Matrix target(size_of(pattern), 1, pattern);
  double best = 0;
  for (Matrix fields : dipoles) {
    fields.append_row(std::vector<double>(pattern.size(), 1));
    fields = fields.transposed();
    best = std::max(best, inner(fields * least_squares(fields, target), target) / inner(target, target));
  }
  return best;
}

// The index of the candidate that contributes most to the guide's peak, or that is most like a dipole if the
// rule has dipoles. A component's contribution is its time course times its pattern's weight in the guide.
Index main_component(Device& device, Rows<const float> epochs, const CcaFit& fit, Windows at_peak,
                     const ComponentRule& rule) {
  const Index count = lesser(rule.candidates, fit.rank);
  if (count <= 1) return 0;
  const Matrix average(fit.channels, at_peak.length,
                       download(device, mean_window(device, epochs, at_peak).rows()));
  const Matrix courses = Matrix(fit.rank, fit.channels, fit.filters) * average;
  const Matrix weights = Matrix(fit.rank, fit.channels, fit.patterns) * Matrix(fit.channels, 1, rule.guide);
  std::vector<double> shares;
  shares.reserve(count);
  for (Index k = 0; k < count; ++k)
    shares.push_back(rule.dipoles.empty()
                         ? rule.polarity * weights[k][0] * mean(courses.row(k))
                         : dipole_share(Matrix(fit.rank, fit.channels, fit.patterns).row(k), rule.dipoles));
  return std::max_element(shares.begin(), shares.end()) - shares.begin();
}

// The time of the largest deflection of either sign in the search window. It stands for the potential when
// the guide's peak is not used.
Index largest_swing(const std::vector<double>& average, Range times, Range search) {
  const Index highest = peak_time(average, times, search, 1);
  const Index lowest = peak_time(average, times, search, -1);
  return average[highest - times.first] > -average[lowest - times.first] ? highest : lowest;
}

// The t value of the dot products between the guide's trials and a component's `average` in the search
// window, over the trials outside `fold`. Its sign can orient the component even if the guide has no clear
// peak.
double agreement(const Traces& guide, const std::vector<double>& average, Range search, Index fold,
                 Index folds) {
  std::vector<double> products;
  for (Index trial = 0; trial < guide.trials(); ++trial) {
    if (trial % folds == fold) continue;
    double& product = products.emplace_back();
    for (Index t = search.first; t < search.end; ++t)
      product += guide.at(trial, t) * average[t - guide.times.first];
  }
  return t_test(std::move(products)).t;
}

// Whether the average swings nearly as far up as down.
bool is_two_sided(const std::vector<double>& average, Range times, Range search) {
  const double up = average[peak_time(average, times, search, 1) - times.first];
  const double down = -average[peak_time(average, times, search, -1) - times.first];
  return std::min(up, down) > 0.7 * std::max(up, down);
}

template <class T>
void negate(std::vector<T>& values) {
  for (T& value : values) value = -value;
}

}  // namespace

Components find_components(Device& device, Rows<const float> epochs, const Traces& guide,
                           const ComponentRule& rule) {
  const Range times = guide.times;
  const Index trials = guide.trials();
  const Index folds = rule.folds;
  // Fits 0 ... folds - 1 leave one fold out; the last leaves out none.
  std::vector<Index> centres;
  std::vector<Range> windows;
  std::vector<std::vector<Index>> starts(folds + 1);
  std::vector<Windows> training;
  Components result;
  for (Index f = 0; f <= folds; ++f) {
    const Index found = peak_time(guide.average(f, folds), times, rule.search, rule.polarity);
    centres.push_back(f == folds ? rule.centre.value_or(found) : found);
    result.window = windows.emplace_back(training_window(centres[f], guide, rule));
    for (Index trial = 0; trial < trials; ++trial) {
      if (trial % folds != f) starts[f].push_back(trial * times.size() + result.window.first - times.first);
    }
    training.push_back({starts[f], result.window.size()});
  }
  std::vector<CcaFit> fits = fit_cca(device, epochs, training, RankRule::keep_faint);

  result.held_out = guide;
  result.held_out_times.resize(trials);
  const Buffer<float> mixed(device, 1, epochs.cols);
  for (Index f = 0; f <= folds; ++f) {
    CcaFit& fit = fits[f];
    const Index reach = samples_in(1, guide.rate_hz);
    const Range peak{greater(times.first, centres[f] - reach), lesser(times.end, centres[f] + reach + 1)};
    const std::vector<Index> peak_starts = shifted(starts[f], peak.first - windows[f].first);
    result.automatic = main_component(device, epochs, fit, {peak_starts, peak.size()}, rule);
    result.component = rule.component.value_or(result.automatic);
    if (fit.rank <= result.component)
      fail("its channels have rank {}, so there is no CCA component {}", fit.rank, result.component + 1);
    const auto filter = fit.filters.begin() + result.component * fit.channels;
    mix_channels(device, {filter, filter + fit.channels}, epochs, mixed.rows());
    Traces traces{download(device, mixed.rows()), times, guide.rate_hz};
    std::vector<double> average = traces.average(f, folds);
    if (rule.window && rule.dipoles.empty()) centres[f] = largest_swing(average, times, rule.search);
    const double agreement_t = rule.faint_guide ? agreement(guide, average, rule.search, f, folds) : 0;
    const bool guided = std::abs(agreement_t) >= 2;
    result.sign_in_doubt = rule.faint_guide && !guided && is_two_sided(average, times, rule.search);
    if ((guided ? agreement_t < 0 : upside_down(average, centres[f], traces, rule.polarity)) !=
        (f == folds && rule.flip)) {
      negate(traces.values);
      negate(average);
      negate(fit.filters);
      negate(fit.patterns);
    }
    if (f == folds) {
      result.fit = std::move(fit);
      result.fitted = std::move(traces);
      break;
    }
    result.fold_filters.append_row({filter, filter + fit.channels});
    const Index time = peak_time(average, times, rule.search, rule.polarity);
    for (Index trial = f; trial < trials; trial += folds) {
      std::copy_n(&traces.values[trial * times.size()], times.size(),
                  &result.held_out.values[trial * times.size()]);
      result.held_out_times[trial] = time;
    }
  }
  return result;
}

}  // namespace myelo
