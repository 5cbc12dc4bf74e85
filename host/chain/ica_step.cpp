// Removing the independent components that follow the eyes or the heart.
#include "host/chain/quality.hpp"
#include "host/chain/response_loss.hpp"
#include "host/chain/slow_copy.hpp"
#include "host/chain/steps.hpp"
#include "host/signal/design.hpp"
#include "host/signal/screening.hpp"
#include "host/spatial/cca.hpp"
#include "host/spatial/ica.hpp"
#include "host/study/step_filters.hpp"

namespace myelo {
namespace {

// Every few samples of these rows of the slow copy, outside the epochs that have been dropped.
Buffer<float> training_samples(const Chain& chain, const SlowCopy& slow, Rows<const float> signal,
                               const std::vector<Index>& rows, Index least_stride) {
  const Index stride = greater(least_stride, ceil_div(signal.cols, most_ica_samples(size_of(rows))));
  std::vector<Index> columns = multiples(ceil_div(signal.cols, stride), stride);
  for (const auto& [stimulus, reason] : chain.dropped) {
    const Range epoch =
        span_of((*chain.recipe.step(chain.job.chain, "epoch"))["window_ms"]).inside(slow.rate_hz);
    for (const Index at : slow.window_starts({stimulus}, {0, 1}))
      columns.erase(std::lower_bound(columns.begin(), columns.end(), at + epoch.first),
                    std::lower_bound(columns.begin(), columns.end(), at + epoch.end));
  }
  if (size_of(columns) <= size_of(rows))
    fail("too little is left for ICA; raise the thresholds of the steps before it");
  Buffer<float> samples(chain.device, size_of(rows), size_of(columns));
  for (Index i = 0; i < size_of(rows); ++i) {
    const Rows<const float> from = signal.row_range(rows[i], 1);
    const Rows<float> to = samples.rows().row_range(i, 1);
    chain.dropped.empty() ? chain.device.resample(from, {1, stride}, 0, to)
                          : chain.device.gather_windows(from, {columns, 1}, 1, {}, to);
  }
  return samples;
}

IcaFit train_ica(Chain& chain, const SlowCopy& slow, Rows<const float> signal, const std::vector<Index>& rows,
                 Index stride) {
  IcaFit fit = fit_ica(chain.device, training_samples(chain, slow, signal, rows, stride).rows());
  if (!fit.converged)
    chain.notes.add("ICA had not settled after {} steps, so its components may be poorly separated",
                    fit.iterations);
  return fit;
}

// The size of each component's correlation with a weighted sum of the channels; NaN if that is all zeros.
std::vector<double> correlations_with(const IcaFit& fit, const Matrix& probe) {
  const Matrix covariances = fit.covariance * probe;
  std::vector<double> sizes = (fit.filters * covariances).values;
  for (double& size : sizes) size = std::abs(size) / std::sqrt(inner(probe, covariances));
  return sizes;
}

// The mean of the eye channels against that of all, and the difference of the side channels.
std::array<Matrix, 2> eye_probes(const Chain& chain, const Step& step, const std::vector<Index>& rows) {
  const auto places = [&](const char* key) {
    std::vector<Index> found;
    for (const Index row : chain.good_rows(step[key])) {
      if (contains(rows, row)) found.push_back(std::find(rows.begin(), rows.end(), row) - rows.begin());
    }
    return found;
  };
  const std::vector<Index> eyes = places("eye_channels");
  const std::vector<Index> sides = places("side_channels");
  std::array probes{Matrix(size_of(rows), 1, eyes.empty() ? 0 : -1 / static_cast<double>(rows.size())),
                    Matrix(size_of(rows), 1)};
  for (const Index at : eyes) probes[0][at][0] += 1 / static_cast<double>(eyes.size());
  for (std::size_t i = 0; i < 2 && sides.size() == 2; ++i) probes[1][sides[i]][0] = i == 0 ? 1 : -1;
  return probes;
}

// The share of each component's variance that its mean beat explains, less what chance would give.
std::vector<double> heart_shares(const Chain& chain, const SlowCopy& slow, Rows<const float> signal,
                                 const Matrix& filters) {
  const Range around = Span{-200, 400}.inside(slow.rate_hz);
  const std::vector<Index> starts = slow.window_starts(chain.r_peaks, around);
  std::vector<double> shares(filters.rows, NAN);
  if (starts.size() < 10) return shares;
  const Matrix beats =
      filters *
      Matrix(signal.rows, around.size(),
             download(chain.device, mean_window(chain.device, signal, {starts, around.size()}).rows()));
  for (Index k = 0; k < beats.rows; ++k) {
    const double energy = std::inner_product(beats[k], beats[k] + beats.cols, beats[k], 0.0);
    shares[k] = std::max(0.0, energy * static_cast<double>(starts.size()) - static_cast<double>(beats.cols)) /
                static_cast<double>(signal.cols);
  }
  return shares;
}

// Removing a component takes pattern * filter * x from every source x. This is the norm of that product,
// which is 1 for a source that lies at right angles to all others.
std::vector<double> gains_of(const IcaFit& fit) {
  std::vector<double> gains;
  for (Index k = 0; k < fit.filters.rows; ++k) {
    const Matrix filter = fit.filters.picked_rows({k});
    const Matrix pattern = fit.patterns.picked_rows({k});
    gains.push_back(std::sqrt(inner(filter, filter) * inner(pattern, pattern)));
  }
  return gains;
}

// Counted from 0. `scores` is components x (blinks, glances, heart, kurtosis, gain, loss).
std::vector<Index> choose_components(Chain& chain, const Step& step, const Matrix& scores) {
  Strings automatic;
  for (Index k = 0; k < scores.rows; ++k) {
    const bool of_eyes = std::fmax(scores[k][0], scores[k][1]) >= step["eye_correlation"].number() &&
                         scores[k][3] >= step["eye_kurtosis"].number();
    if (!of_eyes && !(scores[k][2] >= step["heart_share"].number())) continue;
    const std::string harm = scores[k][4] >= step["most_gain"].number()
                                 ? fmt::format("could magnify other sources {:.0f} times", scores[k][4])
                             : scores[k][5] >= step["most_loss"].number()
                                 ? fmt::format("would change a potential by {:.0f} %", 100 * scores[k][5])
                                 : "";
    if (harm.empty()) automatic.push_back(std::to_string(k + 1));
    if (!harm.empty())
      chain.notes.add("ICA component {} follows the {}, but removing it {}, so it was not chosen", k + 1,
                      of_eyes ? "eyes" : "heart", harm);
  }
  std::vector<Index> chosen;
  for (const std::string& number : channel_list(chain.choices.choose(
           "", "ica_components", "", automatic.empty() ? "none" : join(automatic, ", ")))) {
    if (chosen.emplace_back(parse_integer(number).value_or(1) - 1) >= scores.rows)
      fail("the override of ica_components names {}, and there are only {}; correct it", number, scores.rows);
  }
  std::sort(chosen.begin(), chosen.end());
  return chosen;
}

}  // namespace

void remove_heart_components(Chain& chain, const Step& step) {
  const SlowCopy slow(chain, scalp_copy_hz);
  const Buffer<float> copy =
      slow.whole(butterworth_pass({1, std::min(45.0, 0.4 * slow.rate_hz)}, 2, slow.rate_hz));
  const std::vector<Index> rows = chain.good_rows();
  if (rows.size() < 2)
    fail("ICA needs 2 good channels and has {}; choose another {}.method", rows.size(), step.name);
  const IcaFit fit = train_ica(chain, slow, copy.rows(), rows, static_cast<Index>(slow.rate_hz / 112.5));
  const Matrix filters = chain.over_all_rows(fit.filters, rows);
  const std::vector<double> shares = heart_shares(chain, slow, copy.rows(), filters);
  std::vector<Index> chosen = multiples(filters.rows, 1);
  std::erase_if(chosen, [&](Index k) { return !(shares[k] >= step["heart_share"].number()); });
  if (size_of(chosen) == filters.rows)
    fail("every ICA component follows the heart, so nothing would be left; choose another {}.method",
         step.name);
  const Matrix patterns = chain.over_all_rows(fit.patterns, rows).picked_rows(chosen);
  chain.remove_components(filters.picked_rows(chosen), patterns);
  note_projection_loss(chain, step, filters.picked_rows(chosen), patterns);
  chain.notes.add("ICA removed {} of {} against the heartbeat", counted(size_of(chosen), "component"),
                  filters.rows);
}

void remove_artifact_components(Chain& chain, const Step& step) {
  const SlowCopy slow(chain, std::max(scalp_copy_hz, 5 * step["band_hz"].numbers()[1]));
  Buffer<float> copy = slow.whole(step_sections(step, slow.rate_hz));
  blame_wild(chain, step, typical_deviations(chain.device, copy.rows(), slow.rate_hz));
  const std::vector<Index> rows = chain.good_rows();
  if (rows.size() < 2)
    fail("ICA needs 2 good channels and has {}; set {}.method=none", rows.size(), step.name);
  const auto stride =
      static_cast<Index>(slow.rate_hz / (2.5 * step["band_hz"].numbers()[1]));  // closer samples say the same
  const IcaFit fit = train_ica(chain, slow, copy.rows(), rows, stride);
  if (const Index least = 20 * fit.filters.rows * fit.filters.rows; copy.rows().cols < least) {
    chain.notes.add(
        "ICA of {} components wants {:.0f} s of data and has {:.0f}, so they may be poorly separated",
        fit.filters.rows, static_cast<double>(least) / slow.rate_hz,
        static_cast<double>(copy.rows().cols) / slow.rate_hz);
  }

  const Matrix filters = chain.over_all_rows(fit.filters, rows);
  const Matrix patterns = chain.over_all_rows(fit.patterns, rows);
  Matrix scores;
  for (const Matrix& probe : eye_probes(chain, step, rows)) scores.append_row(correlations_with(fit, probe));
  scores.append_row(heart_shares(chain, slow, copy.rows(), filters));
  scores.append_row(fit.kurtoses);
  scores.append_row(gains_of(fit));
  scores.append_row(response_losses(chain, filters, patterns));
  scores = scores.transposed();
  copy = {};
  if (chain.input.with_ecg && chain.r_peaks.empty())
    chain.notes.add(
        "the ECG shows no heartbeat, so no heart component is sought, and the heartbeat was not cleaned");
  if (std::isnan(scores[0][0]) && step["eye_correlation"].is_number())
    chain.notes.add("none of {}.eye_channels is a good channel, so no blink component is sought", step.name);
  const std::vector<Index> chosen = choose_components(chain, step, scores);
  chain.remove_components(filters.picked_rows(chosen), patterns.picked_rows(chosen));
  if (!chosen.empty())
    chain.notes.add("ICA removed {} of {}", counted(size_of(chosen), "component"), filters.rows);
  watch_heartbeat(chain, "heartbeat_after");
  chain.quality["ica_filters"] = filters;
  chain.quality["ica_patterns"] = patterns;
  chain.quality["ica_scores"] = scores;
}

}  // namespace myelo
