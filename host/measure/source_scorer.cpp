// Finds, tests and records a potential's peak in one source, which is a channel or a CCA component.
#include "host/measure/source_scorer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/measure/tail_remnants.hpp"
#include "host/signal/artifact.hpp"
#include "host/spatial/cca.hpp"
#include "host/stats/bootstrap.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

SourceScorer::SourceScorer(const Measurement& of, const Potential& potential)
    : measurement(of), settings(potential) {
  if (search(Source::recorded).size() < 1)
    fail("its search window holds no sample at {} Hz; widen it", rate_hz);
  if (settings.mean_ms && mean_window().size() < 1)
    fail("its mean_ms holds no sample at {} Hz; widen it", rate_hz);
  if (epochs.kept() < 2) fail("it needs at least 2 trials");
  if (!borrows || trainer) return;
  measured.untrained = true;
  lose(fmt::format("{} has no results, so there is no filter or latency to take from it",
                   *settings.trained_on),
       "mend that condition");
}

Range SourceScorer::search(Source source) const {
  Span span = borrows ? settings.widest_search() : settings.search_ms;
  if (const PotentialRow* row = trainer_row(source); row != nullptr && row->detected)
    span = {row->latency_ms + settings.delay_ms.first_ms, row->latency_ms + settings.delay_ms.last_ms};
  const Range samples = span.inside(rate_hz);
  return {greater(samples.first, shown.first), lesser(samples.end, shown.end)};
}

Range SourceScorer::mean_window() const {
  const Range samples = settings.mean_ms.value().inside(rate_hz);
  return {greater(samples.first, shown.first), lesser(samples.end, shown.end)};
}

std::vector<Index> SourceScorer::search_starts(Source source, Range times) const {
  return shifted(multiples(epochs.kept(), times.size()), search(source).first - times.first);
}

Buffer<float> SourceScorer::referenced(std::vector<Index> rows, Index reference, Range times) const {
  const Index count = size_of(rows);
  if (reference >= 0) rows.push_back(reference);
  Buffer<float> trials = epochs.gather(rows, times);
  if (reference >= 0)
    mix_channels(chain.device, std::vector<double>(count, -1), trials.rows().row_range(count, 1),
                 trials.rows().row_range(0, count), true);
  return trials;
}

Peak SourceScorer::chosen_peak(Source source, const Traces& traces) const {
  const Range window = search(source);
  if (window.size() < 1) fail("its search window lies outside the epoch; widen that, or shorten delay_ms");
  Peak peak = measure_peak(traces, window, polarity);
  const double latency_ms =
      choices.choose(choice::latency_ms, source_label(name, source), ms_of(peak.time, rate_hz));
  if (!is_latency_given(source)) return peak;
  const Index time = samples_in(latency_ms, rate_hz);
  if (time < window.first || time >= window.end)
    fail("the override of {} ms lies outside its {}; widen that too", latency_ms,
         borrows ? "delay_ms" : "search_ms");
  return measure_peak(traces, window, polarity, time);
}

double SourceScorer::p_value(Source source, const Traces& traces) const {
  const Traces part = traces.cropped(search(source));
  const Buffer<float> trials = upload(chain.device, part.values, 1, size_of(part.values));
  return peak_p_value(chain.device, trials.rows(), {search_starts(source, part.times), part.times.size()},
                      polarity, flips);
}

Matrix SourceScorer::weights(const std::vector<double>& filter, const std::vector<Index>& rows,
                             Index reference) const {
  Matrix all = chain.over_all_rows(Matrix(1, size_of(rows), filter), rows);
  if (reference >= 0) all[0][reference] -= std::accumulate(filter.begin(), filter.end(), 0.0);
  return all;
}

// The significance test takes anything that is time-locked to the stimuli for a response, such as the mains
// or the response to the previous stimulus. Unlike a true response, these show before the stimulus too.
void SourceScorer::doubt_if_baseline_swings(const Traces& traces, const Peak& peak) const {
  const Range before{measured_times(settings, epochs.times(), rate_hz).first,
                     samples_in(widest_artifact.first_ms, rate_hz)};
  if (before.size() < 2 || has_given_latency()) return;
  const Traces part = traces.cropped(before);
  const std::vector<double> average = part.average();
  const std::vector<double> errors = part.standard_errors();
  const bool locked = chain.input.bridges.locked_mains;
  // A swing counts if it exceeds a share of the peak and a number of standard errors. With few trials the
  // standard error is rough, so more of them are required. Less is required if the stimuli are locked to the
  // mains.
  constexpr double large_share = 0.5;
  constexpr double locked_share = 0.2;
  constexpr double locked_errors = 3;
  const double least_errors = locked ? 2 : 4 + 30 / static_cast<double>(part.trials());
  for (std::size_t t = 0; t < average.size(); ++t) {
    const auto exceeds = [&](double share, double times_error) {
      return std::abs(average[t]) > std::max(share * std::abs(peak.amplitude), times_error * errors[t]);
    };
    if (!exceeds(large_share, least_errors) && !(locked && exceeds(locked_share, locked_errors))) continue;
    measured.notes.mark_for_review(
        fmt::format("{}: the average swings before the stimulus too, {}", name,
                    locked ? "and the stimuli keep time with the mains"
                           : "so something else keeps time with the stimuli"),
        fmt::format("for the mains, a notch with method=harmonics and harmonics=8; else latency_ms of "
                    "{}_recorded to accept it",
                    name));
    return;
  }
}

bool SourceScorer::may_be_a_tail(Source source, const Peak& peak, bool significant,
                                 const Matrix& weights) const {
  const Range window = search(source);
  const std::vector<double> remnant = tail_remnant(measurement, weights, window);
  if (remnant.empty()) return false;
  const double size = std::abs(peak.amplitude);
  const bool subtracted = chain.input.bridges.subtracts_tails;
  // The tail explains the peak if its possible remainder exceeds the peak or, if it was not subtracted, if it
  // makes up over half of the peak.
  const double at_peak = subtracted ? tail_fit_error * std::abs(remnant[peak.time - window.first])
                                    : 2 * polarity * remnant[peak.time - window.first];
  // The tail is compared with the peak or, if that is smaller, with a peak that could just be detected.
  constexpr double detectable_errors = 3;
  constexpr double doubted_share = 0.2;
  const double error = standard_deviation(peak.trials) / std::sqrt(static_cast<double>(peak.trials.size()));
  if (!has_given_latency() &&
      std::abs(largest_in_size(remnant)) > doubted_share * std::max(size, detectable_errors * error))
    measured.notes.mark_for_review(name + " lies on the tail of the stimulus artifact",
                                   fmt::format("latency_ms of {}_recorded to accept it, or excluded", name));
  if (significant && at_peak > size)
    measured.notes.add("{} {}: the tail of the stimulus artifact could have made the peak", name,
                       word(source));
  return at_peak > size;
}

void SourceScorer::lose(const std::string& what, const std::string& remedy) const {
  measured.notes.mark_for_review(name + ": " + what, remedy);
  measured.notes.add("{}: {}", name, what);
  measured.partial = true;
}

bool SourceScorer::has_given_latency() const {
  return std::any_of(measured_sources.begin(), measured_sources.end(),
                     [&](Source source) { return is_latency_given(source); });
}

bool SourceScorer::record(Source source, const Traces& traces, const Peak& peak, double p,
                          const Matrix& weights) const {
  const bool significant = p <= detection.alpha;
  if (significant && peak.on_slope)
    measured.notes.add("{} {}: the extreme lies at the edge of search_ms, so it is no peak", name,
                       word(source));
  const bool is_tail = may_be_a_tail(source, peak, significant, weights);
  const bool detected = significant && !peak.on_slope && !is_tail && polarity * peak.amplitude > 0;
  if (detected) doubt_if_baseline_swings(traces, peak);
  PotentialRow row{.potential = name,
                   .source = source,
                   .channel = is_component(source) ? "" : channel,
                   .latency_ms = ms_of(peak.time, rate_hz),
                   .amplitude = peak.amplitude,
                   .unit = is_component(source) ? "a.u." : "uV",
                   .snr = peak.snr,
                   .trials = epochs.kept(),
                   .detected = detected,
                   .p = p,
                   .width_ms = half_maximum_width_ms(traces, peak.time, polarity),
                   .at_edge = significant && peak.on_slope,
                   .polarity = polarity,
                   .rate_hz = rate_hz,
                   .searched_from = search(source).first,
                   .searched = peak.searched};
  if (detection.bootstraps > 0) {
    const PeakIntervals intervals = bootstrap_peak(chain.device, traces, search(source), polarity, peak,
                                                   detection.bootstraps, flips.seed);
    row.latency_interval = intervals.latency;
    row.amplitude_interval = {intervals.amplitude_low, intervals.amplitude_high};
  }
  row.area_latency_ms =
      half_area_latency_ms(traces, settings.mean_ms ? mean_window() : search(source), polarity);
  measured.amplitudes.emplace_back(source_label(name, source), peak.trials);
  if (settings.mean_ms) {
    const std::vector<double> means = trial_means(traces, mean_window());
    row.mean_amplitude = mean(means);
    row.mean_amplitude_sme = standard_deviation(means) / std::sqrt(static_cast<double>(means.size()));
    measured.amplitudes.emplace_back(source_label(name, source) + "_mean", means);
  }
  measured.rows.push_back(std::move(row));
  if (settings.trial_peak_ms) {
    const Index reach = Span{0, *settings.trial_peak_ms}.inside(rate_hz).end - 1;
    measured.amplitudes.emplace_back(source_label(name, source) + "_peak",
                                     trial_extremes(traces, peak.time, reach, polarity));
  }
  return detected;
}

void SourceScorer::keep_waveform(Source source, std::vector<double> average,
                                 const std::vector<double>& errors) const {
  std::vector<double> times_ms;
  for (Index t = shown.first; t < shown.end; ++t) times_ms.push_back(ms_of(t, rate_hz));
  average.insert(average.end(), errors.begin(), errors.end());
  average.resize(2 * shown.size(), NAN);
  arrays().add_waveforms().add(source, times_ms, {2, shown.size(), std::move(average)});
}

void SourceScorer::keep_trials(Source source, const Traces& traces) const {
  if (!chain.input.keeps_details) return;
  keep_waveform(source, traces.average(), traces.standard_errors());
  if (source == Source::ventral || !measurement.contrast_terms.empty()) return;
  constexpr Index most_image_cols = 200;
  constexpr Index most_image_rows = 90;
  const Index pool = ceil_div(shown.size(), most_image_cols);
  const Index cols = shown.size() / pool;
  const Index rows = lesser(traces.trials(), most_image_rows);
  std::vector<float> image(rows * cols);
  for (Index row = 0; row < rows; ++row) {
    const Range trials{row * traces.trials() / rows, (row + 1) * traces.trials() / rows};
    for (Index trial = trials.first; trial < trials.end; ++trial) {
      for (Index col = 0; col < cols; ++col) {
        const float* x = &traces.values[trial * shown.size() + col * pool];
        image[row * cols + col] +=
            std::accumulate(x, x + pool, 0.0F) / static_cast<float>(pool * trials.size());
      }
    }
  }
  // The image's edges lie half a sample outside its first and last samples.
  const auto edge_ms = [&](Index sample) { return ms_of(2 * sample - 1, rate_hz) / 2; };
  arrays().add_image(source, {{rows, cols}, image},
                     {edge_ms(shown.first), edge_ms(shown.first + cols * pool)});
}

}  // namespace myelo
