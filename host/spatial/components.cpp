#include "host/spatial/components.hpp"

#include "host/support/error.hpp"

namespace myelo {
namespace {

Range training_window(Index centre, const Traces& guide, const ComponentRule& rule) {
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
  std::vector<std::vector<Index>> starts(folds + 1);
  std::vector<Windows> training;
  Components result;
  for (Index f = 0; f <= folds; ++f) {
    const Index found = peak_time(guide.average(f, folds), times, rule.search, rule.polarity);
    centres.push_back(f == folds ? rule.centre.value_or(found) : found);
    result.window = training_window(centres[f], guide, rule);
    for (Index trial = 0; trial < trials; ++trial) {
      if (trial % folds != f) starts[f].push_back(trial * times.size() + result.window.first - times.first);
    }
    training.push_back({starts[f], result.window.size()});
  }
  std::vector<CcaFit> fits = fit_cca(device, epochs, training);

  result.held_out = guide;
  result.held_out_times.resize(trials);
  const Buffer<float> mixed(device, 1, epochs.cols);
  for (Index f = 0; f <= folds; ++f) {
    CcaFit& fit = fits[f];
    if (fit.rank <= rule.component)
      fail("its channels have rank {}, so there is no CCA component {}", fit.rank, rule.component + 1);
    const auto filter = fit.filters.begin() + rule.component * fit.channels;
    mix_channels(device, {filter, filter + fit.channels}, epochs, mixed.rows());
    Traces traces{download(device, mixed.rows()), times, guide.rate_hz};
    std::vector<double> average = traces.average(f, folds);
    if (upside_down(average, centres[f], traces, rule.polarity) != (f == folds && rule.flip)) {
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
