#include "host/stats/peak.hpp"

namespace myelo {
namespace {

// The RMS of the average over trials within 1 ms of each trial's time (`sign` is 1), or of as long before the
// stimulus (-1). NaN if that lies outside the epoch.
double rms_around(const Traces& traces, const std::vector<Index>& trial_times, Index sign) {
  const Range around = Span{-1, 1}.inside(traces.rate_hz);
  double squares = 0;
  for (Index offset = around.first; offset < around.end; ++offset) {
    double sum = 0;
    for (Index trial = 0; trial < traces.trials(); ++trial) {
      const Index time = sign * trial_times[trial] + offset;
      if (time < traces.times.first || time >= traces.times.end) return NAN;
      sum += traces.at(trial, time);
    }
    squares += sum * sum;
  }
  return std::sqrt(squares / static_cast<double>(around.size())) / static_cast<double>(traces.trials());
}

Peak locate(const Traces& traces, Range search, int polarity) {
  const std::vector<double> average = traces.average();
  const Range times = traces.times;
  Peak peak;
  peak.time = peak_time(average, times, search, polarity);
  peak.on_slope =
      peak.time != peak_time(average, times,
                             {greater(times.first, peak.time - 1), lesser(times.end, peak.time + 2)},
                             polarity);
  peak.searched.assign(average.begin() + search.first - times.first,
                       average.begin() + search.end - times.first);
  return peak;
}

void score(const Traces& traces, const std::vector<Index>& trial_times, Peak& peak) {
  for (Index trial = 0; trial < traces.trials(); ++trial)
    peak.trials.push_back(traces.at(trial, trial_times[trial]));
  peak.amplitude = mean(peak.trials);
  peak.snr = rms_around(traces, trial_times, 1) / rms_around(traces, trial_times, -1);
}

}  // namespace

Traces Traces::cropped(Range to) const {
  Traces part{{}, to, rate_hz};
  for (Index trial = 0; trial < trials(); ++trial) {
    const auto first = values.begin() + trial * times.size() + to.first - times.first;
    part.values.insert(part.values.end(), first, first + to.size());
  }
  return part;
}

std::vector<double> Traces::standard_errors() const {
  const std::vector<double> means = average();
  std::vector<double> errors(times.size());
  for (Index trial = 0; trial < trials(); ++trial) {
    for (Index t = 0; t < times.size(); ++t)
      errors[t] += std::pow(values[trial * times.size() + t] - means[t], 2);
  }
  for (double& error : errors) error = std::sqrt(error / static_cast<double>(trials() * (trials() - 1)));
  return errors;
}

std::vector<double> Traces::average(Index left_out, Index folds) const {
  std::vector<double> sum(times.size());
  double used = 0;
  for (Index trial = 0; trial < trials(); ++trial) {
    if (trial % folds == left_out) continue;
    for (Index t = 0; t < times.size(); ++t) sum[t] += values[trial * times.size() + t];
    ++used;
  }
  for (double& value : sum) value /= used;
  return sum;
}

Index peak_time(const std::vector<double>& average, Range times, Range search, int polarity) {
  const auto first = average.begin() + search.first - times.first;
  return search.first + (std::max_element(first, first + search.size(),
                                          [&](double a, double b) { return polarity * a < polarity * b; }) -
                         first);
}

Peak measure_peak(const Traces& traces, Range search, int polarity, std::optional<Index> fixed) {
  Peak peak = locate(traces, search, polarity);
  if (fixed) {
    peak.time = *fixed;
    peak.on_slope = false;
  }
  score(traces, std::vector<Index>(traces.trials(), peak.time), peak);
  return peak;
}

Peak measure_held_out(const Traces& traces, Range search, int polarity,
                      const std::vector<Index>& trial_times) {
  Peak peak = locate(traces, search, polarity);
  score(traces, trial_times, peak);
  return peak;
}

double half_maximum_width_ms(const Traces& traces, Index time, int polarity) {
  const std::vector<double> average = traces.average();
  const Index peak = time - traces.times.first;
  const double half = polarity * average[peak] / 2;
  const auto reach = [&](Index step) -> double {
    for (Index t = peak + step; half > 0 && t >= 0 && t < size_of(average); t += step) {
      if (polarity * average[t] <= half)
        return static_cast<double>(std::abs(t - peak)) -
               (half - polarity * average[t]) / (polarity * (average[t - step] - average[t]));
    }
    return NAN;
  };
  return (reach(-1) + reach(1)) * 1000 / traces.rate_hz;
}

std::vector<double> trial_means(const Traces& traces, Range window) {
  std::vector<double> means(traces.trials());
  for (Index trial = 0; trial < traces.trials(); ++trial) {
    for (Index t = window.first; t < window.end; ++t) means[trial] += traces.at(trial, t);
    means[trial] /= static_cast<double>(window.size());
  }
  return means;
}

double half_area_latency_ms(const Traces& traces, Range window, int polarity) {
  const std::vector<double> average = traces.cropped(window).average();
  std::vector<double> areas{0};
  for (std::size_t t = 1; t < average.size(); ++t)
    areas.push_back(areas.back() + std::max(0.0, polarity * average[t - 1]) +
                    std::max(0.0, polarity * average[t]));
  if (!(areas.back() > 0)) return NAN;
  return ms_of(window.first + (std::ranges::lower_bound(areas, areas.back() / 2) - areas.begin()),
               traces.rate_hz);
}

std::vector<double> trial_extremes(const Traces& traces, Index time, Index reach, int polarity) {
  std::vector<double> extremes(traces.trials(), -HUGE_VAL);
  for (Index trial = 0; trial < traces.trials(); ++trial) {
    for (Index t = greater(traces.times.first, time - reach); t < lesser(traces.times.end, time + reach + 1);
         ++t)
      extremes[trial] =
          std::max<double>(extremes[trial], polarity * static_cast<double>(traces.at(trial, t)));
    extremes[trial] *= polarity;
  }
  return extremes;
}

}  // namespace myelo
