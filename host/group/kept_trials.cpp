#include "host/group/kept_trials.hpp"

#include <algorithm>
#include <span>

#include "host/formats/hdf5.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/results/arrays.hpp"
#include "host/support/error.hpp"

namespace myelo {

KeptTrials::KeptTrials(const Result& result, Span window, Index count) {
  const h5::Node group = result.arrays().single_trials();
  const h5::Node signal = group[SingleTrialAxes::signal];
  const auto axes = h5::read_arrays<SingleTrialAxes>(group);
  const std::vector<double>& times_ms = axes.times_ms;
  const double step_ms = (times_ms.back() - times_ms[0]) / static_cast<double>(times_ms.size() - 1);
  const double sample_ms = 1000 / result.arrays().rate_hz();
  // A stored sample may be the mean of several of the chain's samples. Those reach this far to either side of
  // its time.
  const double reach_ms = (step_ms - sample_ms) / 2;
  const auto sample_at = [&](double ms) {
    return std::lower_bound(times_ms.begin(), times_ms.end(), ms - sample_ms / 2) - times_ms.begin();
  };
  const Range wanted{sample_at(window.first_ms + reach_ms), sample_at(window.last_ms - reach_ms)};
  if (wanted.size() < 4)
    fail("{} to {} ms holds under 4 of the samples that were kept; widen it", window.first_ms,
         window.last_ms);
  channels = axes.channels;
  trials = lesser(count, signal.shape().at(1));
  samples = wanted.size();
  rate_hz = 1000 / step_ms;
  values.resize(channels.size() * trials * samples);
  for (Index row = 0; trials > 0 && row < size_of(channels); ++row)
    signal.read_block(0, wanted.first, {&values[row * trials * samples], trials, samples, samples}, row);
}

void KeptTrials::pick(const std::vector<Index>& rows) {
  std::vector<float> picked;
  Strings names;
  for (const Index row : rows) {
    picked.insert(picked.end(), values.begin() + row * trials * samples,
                  values.begin() + (row + 1) * trials * samples);
    names.push_back(channels[row]);
  }
  values = std::move(picked);
  channels = names;
}

void KeptTrials::remove_window_means() {
  for (auto first = values.begin(); first != values.end(); first += samples)
    std::for_each_n(first, samples, [level = mean(std::span(first, samples))](float& value) {
      value = static_cast<float>(value - level);
    });
}

}  // namespace myelo
