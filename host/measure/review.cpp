// The rules that mark a result for a person's review. Each "doubt" gives a reason, and an override or setting
// that settles it.
#include "host/measure/review.hpp"

#include <algorithm>
#include <map>

#include "host/measure/epoch_features.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/results/arrays.hpp"
#include "host/results/choices.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/source.hpp"
#include "host/support/field_types.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// The share of trials that may be lost. Nierula et al. lost 6 % on average.
constexpr double heavy_loss_share = 0.3;
// Ratios of standard deviations. With 2.5 times the noise, the same standard error takes six times the
// trials.
constexpr double noisy_ratio = 2.5;
constexpr double quiet_ratio = 0.25;
// An electrode drifts if its level changes by over `least_drift_uv` from one second to the next, and by
// `drifting_ratio` times as much as the median electrode of its patch (its group of electrodes).
constexpr double drifting_ratio = 10;
constexpr double least_drift_uv = 200;
constexpr Index least_electrodes_for_drift = 4;
// A run's noise is compared with that of others only if it has this many kept trials.
constexpr Index least_trials_in_a_run = 20;

// Checks one electrode that the potential relies on, unless the user has listed the bad channels.
void review_electrode(const SourceScorer& scorer, const std::string& name) {
  const Chain& chain = scorer.chain;
  const Index row = find_channel(chain.input.channels, name);
  if (row < 0 || chain.is_bad(row) || scorer.choices.is_given(choice::bad_channels)) return;
  const ChannelState& state = chain.channel_states[row];
  const auto mark_for_review = [&](const std::string& finding) {
    scorer.measured.notes.mark_for_review(
        fmt::format("{}: {} {}", scorer.name, name, finding),
        fmt::format("bad_channels: with {} to drop it, without to accept it", name));
  };
  if (state.interpolated) mark_for_review("is bad, and was interpolated");
  if (state.gel_bridge_to >= 0)
    mark_for_review("is bridged to " + chain.input.channels[state.gel_bridge_to].name);
  if (state.noise_ratio > noisy_ratio)
    mark_for_review(fmt::format("is {:.1f} times as noisy as its neighbours", state.noise_ratio));
  if (state.noise_ratio < quiet_ratio)
    mark_for_review(fmt::format("has {:.0f} % of its neighbours' noise, as if joined to the reference",
                                100 * state.noise_ratio));
  std::vector<double> drifts_uv;
  for (const Index other : chain.patches_around({row}))
    drifts_uv.push_back(chain.channel_states[other].drift_uv);
  if (size_of(drifts_uv) >= least_electrodes_for_drift &&
      state.drift_uv > std::max(least_drift_uv, drifting_ratio * median(drifts_uv)))
    mark_for_review(fmt::format("drifts by {:.0f} µV a second, as with a poor contact", state.drift_uv));
}

// The potential's rows whose latency no override gives. cca_heldout is left out, as it would repeat cca.
std::vector<PotentialRow> automatic_sources(const SourceScorer& scorer) {
  return rows_where(scorer.measured.rows, [&](const PotentialRow& row) {
    return row.potential == scorer.name && row.source != Source::cca_heldout &&
           !scorer.is_latency_given(row.source);
  });
}

// The kept trials' amplitudes in a source, which must have been measured.
const std::vector<double>& amplitudes_of(const SourceScorer& scorer, Source source) {
  const auto& columns = scorer.measured.amplitudes;
  const std::string name = source_label(scorer.name, source);
  return std::find_if(columns.begin(), columns.end(), [&](const auto& each) { return each.first == name; })
      ->second;
}

// A noisy recording reference adds its noise to every channel, so no channel stands out. That noise cancels
// in the ventral source. So the sign of it is a peak that is detected only there, with far less noise.
void review_reference(const SourceScorer& scorer) {
  std::map<Source, bool> detected;
  for (const PotentialRow& row : automatic_sources(scorer)) detected[row.source] = row.detected;
  if (!detected.contains(Source::recorded) || detected[Source::recorded] || !detected[Source::ventral])
    return;
  const double ratio = standard_deviation(amplitudes_of(scorer, Source::recorded)) /
                       standard_deviation(amplitudes_of(scorer, Source::ventral));
  if (ratio > noisy_ratio)
    scorer.measured.notes.mark_for_review(
        fmt::format(
            "{0} recorded is lost in {1:.1f} times the noise of {0} ventral, as with a poor reference",
            scorer.name, ratio),
        fmt::format("latency_ms of {}_recorded, or excluded", scorer.name));
}

// Splits the kept trials' values by the name of their run. Runs with few trials are left out.
std::map<std::string, std::vector<double>> by_run(const Epochs& epochs, const std::vector<double>& values) {
  std::map<std::string, std::vector<double>> runs;
  auto value = values.begin();
  for (const Trial& trial : epochs.trials()) {
    if (trial.dropped.empty() && value != values.end()) runs[run_target(*trial.run->run)].push_back(*value++);
  }
  std::erase_if(runs, [](const auto& run) { return size_of(run.second) < least_trials_in_a_run; });
  return runs;
}

// Compares the noise between runs. A faulty electrode or gain in only some runs hardly shows in the whole
// task.
void review_runs(const SourceScorer& scorer, Source source) {
  const auto runs = by_run(scorer.epochs, amplitudes_of(scorer, source));
  if (runs.size() < 2) return;
  const auto [quietest, noisiest] =
      std::minmax_element(runs.begin(), runs.end(), [](const auto& a, const auto& b) {
        return standard_deviation(a.second) < standard_deviation(b.second);
      });
  const double ratio = standard_deviation(noisiest->second) / standard_deviation(quietest->second);
  if (ratio > noisy_ratio)
    scorer.measured.notes.mark_for_review(
        fmt::format("{} {} is {:.1f} times as noisy in {} as in {}", scorer.name, word(source), ratio,
                    noisiest->first, quietest->first),
        fmt::format("excluded_run, or latency_ms of {}_{} to accept it", scorer.name, word(source)));
}

// Asks for review if the samples that were interpolated over another stimulus's artifact lie in the search
// window, as with paired pulses. They erase the potential.
void review_other_bridges(const SourceScorer& scorer) {
  constexpr double most_share = 0.1;  // of the search window, over all trials
  const JobInput& input = scorer.chain.input;
  const Index row = find_channel(input.channels, scorer.channel);
  if (row < 0 || row >= size_of(input.bridges.windows) || scorer.is_latency_given(Source::recorded)) return;
  const Range bridge = input.bridges.windows[row].inside(scorer.rate_hz);
  const Range search = scorer.search(Source::recorded);
  const std::vector<Index> bridged = input.bridged_columns();
  const Index longest_lag = samples_in(20, scorer.rate_hz);
  Index covered = 0;
  for (const Index stimulus : scorer.epochs.stimuli()) {
    const auto first =
        std::ranges::lower_bound(bridged, stimulus + lesser(search.first - bridge.end, -longest_lag));
    const auto end =
        std::ranges::upper_bound(bridged, stimulus + greater(search.end - bridge.first, longest_lag));
    const auto own =
        std::ranges::min_element(first, end, {}, [&](Index column) { return std::abs(column - stimulus); });
    for (auto other = first; other != end; ++other) {
      const Index delay = *other - stimulus;
      if (other == own && std::abs(delay) <= longest_lag) continue;
      covered +=
          greater(0, lesser(search.end, delay + bridge.end) - greater(search.first, delay + bridge.first));
    }
  }
  const double share =
      static_cast<double>(covered) / static_cast<double>(search.size() * scorer.epochs.kept());
  if (share > most_share)
    scorer.measured.notes.warn_and_mark_for_review(
        fmt::format("{}: {:.0f} % of its search window is interpolated, where another stimulus was bridged",
                    scorer.name, 100 * std::min(1.0, share)),
        fmt::format("--set {0}.search_ms, or latency_ms of {0}_recorded to accept it", scorer.name));
}

void review_peaks(const SourceScorer& scorer) {
  Notes& notes = scorer.measured.notes;
  const auto subject = [&](const PotentialRow& row) {
    return fmt::format("{} {}", scorer.name, word(row.source));
  };
  const auto remedy = [&](const PotentialRow& row) {
    return fmt::format("latency_ms of {}_{}", scorer.name, word(row.source));
  };
  std::vector<PotentialRow> detected;
  for (const PotentialRow& row : automatic_sources(scorer)) {
    if (row.at_edge)
      notes.mark_for_review(subject(row) + " lies at the edge of its search window",
                            fmt::format("{}, or --set {}.{}", remedy(row), scorer.name,
                                        scorer.borrows ? "delay_ms" : "search_ms"));
    if (!row.detected) continue;
    detected.push_back(row);
    const Index channel = find_channel(scorer.chain.input.channels, row.channel);
    if (channel >= 0 && channel < size_of(scorer.chain.input.bridges.windows) &&
        std::abs(row.latency_ms - scorer.chain.input.bridges.windows[channel].last_ms) < 1)
      notes.mark_for_review(
          subject(row) + " peaks within 1 ms of the stimulus window, which may have cut into it",
          remedy(row) + " to accept it, or excluded");
  }
  if (detected.empty()) return;
  // The sources are measured in the order of their usual SNR, so the last one is taken as the clearest.
  const PotentialRow& clearest = detected.back();
  const double search_ms = ms_of(scorer.search(Source::recorded).size(), scorer.rate_hz);
  // The sources may disagree by a sixth of the search window, and always by one sample.
  const double tolerance_ms = std::max(search_ms / 6, ms_of(1, scorer.rate_hz) * 1.5);
  for (const PotentialRow& row : detected) {
    if (std::abs(row.latency_ms - clearest.latency_ms) > tolerance_ms)
      notes.mark_for_review(fmt::format("{} peaks at {:.1f} ms, but {} at {:.1f} ms", subject(row),
                                        row.latency_ms, word(clearest.source), clearest.latency_ms),
                            remedy(row));
  }
  // If the latency's bootstrap interval fills much of the search window, several peaks compete.
  constexpr double wide_interval_share = 0.6;
  const Span interval = clearest.latency_interval;
  if (detected.size() == 1 && interval.last_ms - interval.first_ms > wide_interval_share * search_ms)
    notes.mark_for_review(fmt::format("{} has rival peaks from {:.1f} to {:.1f} ms", subject(clearest),
                                      interval.first_ms, interval.last_ms),
                          remedy(clearest));
}

}  // namespace

void review_trials(const Chain& chain, const Epochs& epochs, Notes& notes) {
  // Trials near a heartbeat are dropped on purpose, and a repeated trigger is no trial. Neither counts as
  // lost.
  const auto wanted = std::count_if(epochs.trials().begin(), epochs.trials().end(), [](const Trial& trial) {
    return !contains(Strings{dropped::heartbeat, dropped::duplicate, dropped::doubled_trigger},
                     trial.dropped);
  });
  if (epochs.kept() > 0 &&
      static_cast<double>(wanted - epochs.kept()) > heavy_loss_share * static_cast<double>(wanted))
    notes.mark_for_review(fmt::format("only {} of {} trials are left", epochs.kept(), wanted),
                          "bad_channels, excluded_run or excluded");
  for (const std::vector<Index>& patch : epochs.other_patches()) {
    const Index quiet = epochs.usable_in(patch).kept();
    if (quiet == epochs.kept()) continue;
    notes.add("{} measure no potential, and are noisy in {} of the kept trials{}",
              short_list(chain.names(patch), 2), epochs.kept() - quiet,
              quiet > 0 ? ", which their averages leave out" : "");
  }
}

void review_unrejected_trials(const Chain& chain, const Epochs& epochs, Notes& notes) {
  // A trial stands out if its range is many times the usual one, and above that of a blink. It matters if it
  // moves the average by about as much as a small response would.
  constexpr double outlying_ratio = 8;
  constexpr double least_range_uv = 400;
  constexpr double least_effect_uv = 2;
  if (epochs.kept() < 3) return;
  // A muscle's response varies that much by itself.
  const std::vector<Index> rows =
      rows_where(chain.good_rows(), [&](Index row) { return chain.input.channels[row].type != "EMG"; });
  const std::vector<Matrix> features = epoch_features(chain, epochs, rows, 0);
  Strings channels;
  double largest_uv = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::vector<double> ranges_uv = column_of(multiples(epochs.kept(), 1), [&](Index trial) {
      return features[i][feature::highest][trial] - features[i][feature::lowest][trial];
    });
    const double worst_uv = std::ranges::max(ranges_uv);
    const auto trials = static_cast<double>(epochs.kept());
    if (worst_uv <= std::max({least_range_uv, outlying_ratio * median(ranges_uv), least_effect_uv * trials}))
      continue;
    channels.push_back(chain.input.channels[rows[i]].name);
    largest_uv = std::max(largest_uv, worst_uv);
  }
  if (!channels.empty())
    notes.warn_and_mark_for_review(
        fmt::format("no trial was rejected, though some swing by up to {:.0f} µV in {}", largest_uv,
                    short_list(channels, 4)),
        "--set reject.method=amplitude");
}

void review_potential(const SourceScorer& scorer) {
  review_electrode(scorer, scorer.channel);
  if (scorer.settings.reference) review_electrode(scorer, *scorer.settings.reference);
  if (scorer.settings.ventral) review_electrode(scorer, *scorer.settings.ventral);
  review_reference(scorer);
  review_other_bridges(scorer);
  for (const PotentialRow& row : automatic_sources(scorer)) {
    if (row.source != Source::cca) review_runs(scorer, row.source);
  }
  review_peaks(scorer);
}

}  // namespace myelo
