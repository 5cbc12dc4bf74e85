// The steps that look at each trial's epoch, whatever its condition.
#include "host/chain/epochs.hpp"
#include "host/chain/steps.hpp"
#include "host/support/interrupt.hpp"

namespace myelo {
namespace {

constexpr Index probability_bins = 1000;  // as in EEGLAB

Epochs usable_epochs(const Chain& chain) {
  chain.signal->settle();  // so that the bad channels and stretches are known
  return Epochs(chain, {}, *chain.recipe.step(chain.job.chain, "epoch")).at(stimulus_columns(chain.input));
}

// For each of `rows`: features x trials, of the epochs as they will be averaged.
std::vector<Matrix> epoch_features(const Chain& chain, const Epochs& epochs, const std::vector<Index>& rows,
                                   Index bins) {
  const Index length = epochs.times().size();
  const std::vector<Index> starts = multiples(epochs.kept(), length);
  const Buffer<float> gathered(chain.device, 1, epochs.kept() * length);
  const Buffer<double> out(chain.device, feature::count, epochs.kept());
  std::vector<Matrix> features(rows.size());
  chain.signal->read([&](Index first_row, Rows<float> group) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (rows[i] < first_row || rows[i] >= first_row + group.rows) continue;
      check_interrupt();
      epochs.gather(group.row_range(rows[i] - first_row, 1), {0, epochs.kept()}, epochs.times(),
                    gathered.rows());
      chain.device.describe_windows(gathered.rows(), {starts, length}, bins, out.stack());
      features[i] = {feature::count, epochs.kept(), download(chain.device, out.rows())};
    }
  });
  return features;
}

// Of sixteen thresholds, the highest with which the average has the least variance.
double quietest_threshold_uv(const std::vector<double>& sizes_uv, const std::vector<double>& variances,
                             const std::vector<double>& bounds_uv) {
  double best_uv = bounds_uv[1];
  double least = HUGE_VAL;
  for (int step = 15; step >= 0; --step) {
    const double limit_uv = bounds_uv[0] + (bounds_uv[1] - bounds_uv[0]) * step / 15;
    double sum = 0;
    double count = 0;
    for (std::size_t i = 0; i < sizes_uv.size(); ++i) {
      sum += sizes_uv[i] <= limit_uv ? variances[i] : 0;
      count += sizes_uv[i] <= limit_uv ? 1 : 0;
    }
    if (!(sum / (count * count) < least)) continue;
    least = sum / (count * count);
    best_uv = limit_uv;
  }
  return best_uv;
}

// Drops the trials that lie so many deviations from the others' mean: in any channel, or in the channels'
// sum.
void drop_outliers(Chain& chain, const Epochs& epochs, const std::vector<Matrix>& features, Index kind,
                   double deviations, const char* reason) {
  Matrix all(1, epochs.kept());
  for (const Matrix& channel : features) {
    all.append_row(channel.row(kind));
    for (Index trial = 0; trial < all.cols; ++trial) all[0][trial] += channel[kind][trial];
  }
  for (Index row = 0; row < all.rows; ++row) {
    const double level = mean(all.row(row));
    const double limit = deviations * standard_deviation(all.row(row));
    for (Index trial = 0; trial < all.cols; ++trial) {
      if (std::abs(all[row][trial] - level) > limit && limit > 1e-9)
        chain.dropped.try_emplace(epochs.stimuli()[trial], reason);
    }
  }
}

}  // namespace

void blame_noisy(Chain& chain, const Step& step) {
  const Epochs epochs = usable_epochs(chain);
  const std::vector<Index> rows = chain.good_rows(step["channels"]);
  if (epochs.kept() == 0 || rows.empty()) return;
  const std::vector<Matrix> features = epoch_features(chain, epochs, rows, 0);
  // A loud channel would raise the mean above itself, so those beyond the ratio of the median are no part of
  // it.
  const double ratio = step["ratio"].number();
  std::vector<double> limits;
  for (Index trial = 0; trial < epochs.kept(); ++trial) {
    std::vector<double> variances;
    variances.reserve(features.size());
    for (const Matrix& channel : features) variances.push_back(channel[feature::variance][trial]);
    std::erase_if(variances,
                  [most = ratio * quantile(variances, 0.5)](double variance) { return variance > most; });
    limits.push_back(ratio * mean(variances));
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    double loud = 0;
    for (Index trial = 0; trial < epochs.kept(); ++trial)
      loud += features[i][feature::variance][trial] > limits[trial] ? 1 : 0;
    if (loud >= step["share"].number() * static_cast<double>(epochs.kept()))
      chain.states[rows[i]].blame("noisy");
  }
}

void drop_trials(Chain& chain, const Step& step) {
  const bool ranges = step.method() == "peak_to_peak";
  Epochs epochs = usable_epochs(chain);
  if (epochs.kept() == 0) return;
  std::vector<double> sizes_uv(epochs.kept());
  std::vector<double> variances(epochs.kept());
  for (const Matrix& channel : epoch_features(chain, epochs, chain.good_rows(), 0)) {
    for (Index trial = 0; trial < epochs.kept(); ++trial) {
      const double lowest = channel[feature::lowest][trial];
      const double highest = channel[feature::highest][trial];
      sizes_uv[trial] = std::max(sizes_uv[trial], ranges ? highest - lowest : std::max(highest, -lowest));
      variances[trial] += channel[feature::variance][trial];
    }
  }
  const double limit_uv =
      chain.choices.choose("", "trial_threshold_uv", "",
                           step["threshold_uv"].is_number()
                               ? step["threshold_uv"].number()
                               : quietest_threshold_uv(sizes_uv, variances, step["auto_uv"].numbers()));
  chain.quality["trial_sizes_uv"] = Matrix(1, epochs.kept(), sizes_uv);
  chain.quality["trial_threshold_uv"] = Matrix(1, 1, limit_uv);
  for (Index trial = 0; trial < epochs.kept(); ++trial) {
    if (sizes_uv[trial] > limit_uv)
      chain.dropped.try_emplace(epochs.stimuli()[trial], ranges ? "peak to peak" : "amplitude");
  }
  const Epochs left = epochs.at(epochs.stimuli());
  if (ranges || left.kept() < 3) return;
  const std::vector<Matrix> features = epoch_features(chain, left, chain.good_rows(), probability_bins);
  drop_outliers(chain, left, features, feature::surprise, step["probability_deviations"].number(),
                "joint probability");
  drop_outliers(chain, left, features, feature::kurtosis, step["kurtosis_deviations"].number(), "kurtosis");
}

void keep_windows(Chain& chain, const Step& step) {
  if (!chain.in_full()) return;
  const double rate_hz = chain.input.rate_hz;
  const Range times = span_of(step["window_ms"]).half_open(rate_hz);
  const Index pool = window_pool(step, rate_hz);
  const auto kept = std::make_shared<KeptWindows>();
  for (Index t = times.first; t + pool <= times.end; t += pool)
    kept->times_ms.push_back(ms_of(2 * t + pool - 1, rate_hz) / 2);
  if (kept->times_ms.size() < 2) fail("{}.window_ms holds under 2 samples; widen it", step.name);
  // Not only the usable ones: a later step may rebuild the channel that spoils a trial.
  kept->stimuli = stimulus_columns(chain.input);
  std::erase_if(kept->stimuli,
                [&](Index at) { return at + times.first < 0 || at + times.end > chain.input.samples; });
  const std::vector<Index> starts = shifted(kept->stimuli, times.first);
  const Buffer<float> row(chain.device, 1, size_of(starts) * size_of(kept->times_ms));
  kept->values.reserve(chain.signal->rows() * row.rows().cols);
  chain.signal->read([&](Index /*first_row*/, Rows<float> group) {
    for (Index r = 0; r < group.rows; ++r) {
      chain.device.gather_windows(group.row_range(r, 1), {starts, pool * size_of(kept->times_ms)}, pool, {},
                                  row.rows());
      const std::vector<float> values = download(chain.device, row.rows());
      kept->values.insert(kept->values.end(), values.begin(), values.end());
    }
  });
  for (const Index at : chain.good_rows()) kept->rows.push_back(at);
  chain.kept_windows = kept;
}

}  // namespace myelo
