#include "host/chain/scorer.hpp"

#include "host/chain/bridge_repair.hpp"
#include "host/spatial/cca.hpp"
#include "host/stats/bootstrap.hpp"

namespace myelo {

Scorer::Scorer(Analysis& of, const Value::Member& potential)
    : analysis(of),
      name(potential.key),
      settings(potential.value),
      flips{of.chain.recipe["detection"]["permutations"].integer(),
            static_cast<std::uint64_t>(of.chain.recipe["seed"].integer())},
      trainer(borrows ? of.earlier(potential.value["trained_on"].text()) : std::nullopt) {
  if (search("recorded").size() < 1) fail("its search window holds no sample at {} Hz; widen it", rate_hz);
  if (epochs.kept() < 2) fail("it needs at least 2 trials");
  if (!borrows || trainer) return;
  analysis.measured.untrained = true;
  lose(fmt::format("{} has no results, so there is no filter or latency to take from it",
                   settings["trained_on"].text()),
       "mend that condition");
}

const Value& Scorer::trainer_row(const std::string& source) const {
  static const Value none;
  for (const Value& row : (trainer ? trainer->summary : none)["potentials"].list()) {
    if (row["potential"].text() == name && row["source"].text() == source) return row;
  }
  return none;
}

Range Scorer::search(const std::string& source) const {
  Span span = borrows ? widest_search(settings) : span_of(settings["search_ms"]);
  if (const Value& row = trainer_row(source); row["detected"].flag()) {
    const Span delay = span_of(settings["delay_ms"]);
    span = {row["latency_ms"].number() + delay.first_ms, row["latency_ms"].number() + delay.last_ms};
  }
  const Range samples = span.inside(rate_hz);
  return {greater(samples.first, shown.first), lesser(samples.end, shown.end)};
}

std::vector<Index> Scorer::search_starts(const std::string& source, Range times) const {
  return shifted(multiples(epochs.kept(), times.size()), search(source).first - times.first);
}

Buffer<float> Scorer::referenced(std::vector<Index> rows, Index reference, Range times) const {
  const Index count = size_of(rows);
  if (reference >= 0) rows.push_back(reference);
  Buffer<float> trials = epochs.gather(rows, times);
  if (reference >= 0)
    mix_channels(chain.device, std::vector<double>(count, -1), trials.rows().row_range(count, 1),
                 trials.rows().row_range(0, count), true);
  return trials;
}

Peak Scorer::chosen_peak(const std::string& source, const Traces& traces) const {
  const Range window = search(source);
  if (window.size() < 1) fail("its search window lies outside the epoch; widen that, or shorten delay_ms");
  Peak peak = measure_peak(traces, window, polarity);
  const std::string target = name + "_" + source;
  const double latency_ms =
      chain.choices.choose(analysis.condition, "latency_ms", target, ms_of(peak.time, rate_hz));
  if (!chain.choices.given(analysis.condition, "latency_ms", target)) return peak;
  const Index time = samples_in(latency_ms, rate_hz);
  if (time < window.first || time >= window.end)
    fail("the override of {} ms lies outside its {}; widen that too", latency_ms,
         borrows ? "delay_ms" : "search_ms");
  return measure_peak(traces, window, polarity, time);
}

double Scorer::p_value(const std::string& source, const Traces& traces) const {
  const Traces part = traces.cropped(search(source));
  const Buffer<float> trials = upload(chain.device, part.values, 1, size_of(part.values));
  return peak_p_value(chain.device, trials.rows(), {search_starts(source, part.times), part.times.size()},
                      polarity, flips);
}

Matrix Scorer::weights(const std::vector<double>& filter, const std::vector<Index>& rows,
                       Index reference) const {
  Matrix all = chain.over_all_rows(Matrix(1, size_of(rows), filter), rows);
  if (reference >= 0) all[0][reference] -= std::accumulate(filter.begin(), filter.end(), 0.0);
  return all;
}

bool Scorer::has_given_latency() const {
  const Strings sources{"_recorded", "_ventral", "_cca"};
  return std::any_of(sources.begin(), sources.end(), [&](const std::string& source) {
    return chain.choices.given(analysis.condition, "latency_ms", name + source).has_value();
  });
}

// The test takes anything that keeps time with the stimuli for a response: the mains, or the response to the
// stimulus before. Unlike a response, these are there before the stimulus too.
void Scorer::doubt_if_baseline_swings(const Traces& traces, const Peak& peak) const {
  const Range before{measured_times(settings, epochs.times(), rate_hz).first,
                     samples_in(widest_artifact.first_ms, rate_hz)};
  if (before.size() < 2 || has_given_latency()) return;
  const Traces part = traces.cropped(before);
  const std::vector<double> average = part.average();
  const std::vector<double> errors = part.standard_errors();
  const bool locked = chain.setup.locked_mains;
  // Few trials give a rough standard error, and chance then reaches further.
  const double least_errors = locked ? 2 : 4 + 30 / static_cast<double>(part.trials());
  for (std::size_t t = 0; t < average.size(); ++t) {
    const auto exceeds = [&](double share, double times_error) {
      return std::abs(average[t]) > std::max(share * std::abs(peak.amplitude), times_error * errors[t]);
    };
    if (!exceeds(0.5, least_errors) && !(locked && exceeds(0.2, 3))) continue;
    analysis.measured.notes.doubt(
        fmt::format("{}: the average swings before the stimulus too, {}", name,
                    locked ? "and the stimuli keep time with the mains"
                           : "so something else keeps time with the stimuli"),
        fmt::format("for the mains, a notch with method=harmonics and harmonics=8; else latency_ms of "
                    "{}_recorded to accept it",
                    name));
    return;
  }
}

bool Scorer::may_be_a_tail(const std::string& source, const Peak& peak, bool significant,
                           const Matrix& weights) const {
  const Range window = search(source);
  const std::vector<double> remnant = tail_remnant(chain, weights, window);
  if (remnant.empty()) return false;
  const double size = std::abs(peak.amplitude);
  const bool subtracted = chain.setup.subtracts_tails();
  const double at_peak = subtracted ? tail_fit_error * std::abs(remnant[peak.time - window.first])
                                    : 2 * polarity * remnant[peak.time - window.first];
  // Where there is no peak, what counts is one that could just be detected.
  const double error = standard_deviation(peak.trials) / std::sqrt(static_cast<double>(peak.trials.size()));
  if (!has_given_latency() && std::abs(largest_in_size(remnant)) > 0.2 * std::max(size, 3 * error))
    analysis.measured.notes.doubt(name + " lies on the tail of the stimulus artifact",
                                  fmt::format("latency_ms of {}_recorded to accept it, or excluded", name));
  if (significant && at_peak > size)
    analysis.measured.notes.add("{} {}: the tail of the stimulus artifact could have made the peak", name,
                                source);
  return at_peak > size;
}

bool Scorer::report(const std::string& source, const Traces& traces, const Peak& peak, double p,
                    const Matrix& weights) const {
  Measurements& into = analysis.measured;
  const bool significant = p <= chain.recipe["detection"]["alpha"].number();
  if (significant && peak.on_slope)
    into.notes.add("{} {}: the extreme lies at the edge of search_ms, so it is no peak", name, source);
  const bool is_tail = may_be_a_tail(source, peak, significant, weights);
  const bool detected = significant && !peak.on_slope && !is_tail && polarity * peak.amplitude > 0;
  if (detected) doubt_if_baseline_swings(traces, peak);
  const bool component = source.starts_with("cca");
  into.rows.emplace_back(Value::Table{{"potential", name},
                                      {"source", source},
                                      {"channel", component ? "" : channel},
                                      {"latency_ms", ms_of(peak.time, rate_hz)},
                                      {"amplitude", peak.amplitude},
                                      {"unit", component ? "a.u." : "uV"},
                                      {"snr", peak.snr},
                                      {"trials", epochs.kept()},
                                      {"detected", detected},
                                      {"at_edge", significant && peak.on_slope},
                                      {"p", p},
                                      {"width_ms", half_maximum_width_ms(traces, peak.time, polarity)},
                                      {"polarity", polarity},
                                      {"rate_hz", rate_hz},
                                      {"searched_from", search(source).first},
                                      {"searched", peak.searched}});
  if (const Index repetitions = chain.recipe["detection"]["bootstraps"].integer(); repetitions > 0) {
    const PeakIntervals intervals =
        bootstrap_peak(chain.device, traces, search(source), polarity, peak, repetitions, flips.seed);
    Value& row = into.rows.back();
    row.at("latency_ci_low_ms") = intervals.latency.first_ms;
    row.at("latency_ci_high_ms") = intervals.latency.last_ms;
    row.at("amplitude_ci_low") = intervals.amplitude_low;
    row.at("amplitude_ci_high") = intervals.amplitude_high;
  }
  into.amplitudes.emplace_back(name + "_" + source, peak.trials);
  if (const Value& reach_ms = settings["trial_peak_ms"]; reach_ms.is_number())
    into.amplitudes.emplace_back(
        name + "_" + source + "_peak",
        trial_extremes(traces, peak.time, Span{0, reach_ms.number()}.inside(rate_hz).end - 1, polarity));
  return detected;
}

void Scorer::keep_waveform(const std::string& source, std::vector<double> average,
                           const std::vector<double>& errors) const {
  const h5::Node waveforms = group().group("waveforms");
  if (!waveforms.has("times_ms")) {
    std::vector<double> times_ms;
    for (Index t = shown.first; t < shown.end; ++t) times_ms.push_back(ms_of(t, rate_hz));
    waveforms.write("times_ms", times_ms);
  }
  average.insert(average.end(), errors.begin(), errors.end());
  average.resize(2 * shown.size(), NAN);
  waveforms.write(source, average, {2, shown.size()});
}

void Scorer::keep_trials(const std::string& source, const Traces& traces) const {
  if (!chain.in_full()) return;
  keep_waveform(source, traces.average(), traces.standard_errors());
  if (source == "ventral") return;
  const Index pool = ceil_div(shown.size(), 200);
  const Index cols = shown.size() / pool;
  const Index rows = lesser(traces.trials(), 90);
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
  const h5::Node images = group().group("images");
  images.write(source, image, {rows, cols});
  images[source].set_attribute("first_ms", ms_of(2 * shown.first - 1, rate_hz) / 2);
  images[source].set_attribute("end_ms", ms_of(2 * (shown.first + cols * pool) - 1, rate_hz) / 2);
}

void Scorer::lose(const std::string& what, const std::string& remedy) const {
  analysis.measured.notes.doubt(name + ": " + what, remedy);
  analysis.measured.notes.add("{}: {}", name, what);
  analysis.measured.partial = true;
}

}  // namespace myelo
