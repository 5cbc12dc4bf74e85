// Picks the channel of a potential (a peak such as N13), measures the peak there, and goes on to CCA. A
// `reference` is the row that is subtracted from the channel, or -1 for none.
#include "host/measure/potentials.hpp"

#include <algorithm>
#include <optional>

#include "host/measure/components.hpp"
#include "host/measure/potential_times.hpp"
#include "host/measure/review.hpp"
#include "host/measure/source_scorer.hpp"
#include "host/measure/tail_remnants.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/source.hpp"
#include "host/spatial/cca.hpp"
#include "host/stats/detection.hpp"
#include "host/stats/peak.hpp"
#include "host/support/error.hpp"

namespace myelo {
namespace {

// The row of the channel `wanted`, or -1 if no channel is wanted. Also returns -1 if the channel is missing
// or bad, with a warning that ends in `consequence`.
Index usable_row(const SourceScorer& scorer, const std::optional<std::string>& wanted,
                 const char* consequence) {
  if (!wanted) return -1;
  const std::string& name = *wanted;
  const Index row = find_channel(scorer.chain.input.channels, name);
  if (row >= 0 && !scorer.chain.is_bad(row)) return row;
  const bool settled =
      row < 0 || scorer.chain.is_beyond_overrides(row) || scorer.choices.is_given(choice::bad_channels);
  scorer.lose(fmt::format("{} is {}, so {}", name, row < 0 ? "missing" : "bad", consequence),
              settled ? "name another channel in the recipe, or excluded"
                      : fmt::format("bad_channels without {}, if it is sound; or excluded", name));
  return -1;
}

// The mean of fewer channels is another measure than that of the other participants.
void review_pool(const SourceScorer& scorer, const std::vector<Index>& good_rows) {
  const ChannelSet& group = scorer.settings.channel;
  const std::vector<Channel>& channels = scorer.chain.input.channels;
  Strings lacking = group.absent(channels);
  for (const Index row : group.select(channels)) {
    if (!contains(good_rows, row)) lacking.push_back(channels[row].name);
  }
  if (lacking.empty() || good_rows.empty()) return;
  const std::string finding =
      fmt::format("{}: the mean of {} lacks {}", scorer.name, group.text(), short_list(lacking, 6));
  scorer.measured.notes.add("{}", finding);
  // One in a large group hardly changes its mean.
  if (5 * lacking.size() > good_rows.size() && !scorer.choices.is_given(choice::bad_channels))
    scorer.measured.notes.mark_for_review(finding, "an interpolate step, another group, or excluded");
}

// The candidates for the potential's channel: the one that is named, or the good ones of its @group.
std::vector<Index> target_rows(const SourceScorer& scorer, Index reference) {
  constexpr const char* consequence = "it has no recorded or ventral value";
  const PotentialRow* trained = scorer.trainer_row(Source::recorded);
  const std::string& name = trained != nullptr ? trained->channel : scorer.settings.channel.text();
  if (!name.starts_with('@')) {
    const Index row = usable_row(scorer, name, consequence);
    return row < 0 ? std::vector<Index>() : std::vector{row};
  }
  std::vector<Index> rows = scorer.chain.good_rows(scorer.settings.channel);
  if (scorer.settings.is_pooled()) review_pool(scorer, rows);
  if (!scorer.settings.is_pooled()) std::erase(rows, reference);
  if (rows.empty())
    scorer.lose(fmt::format("{} has no good channel, so {}", name, consequence), "bad_channels");
  return rows;
}

// The index in `rows` of the channel with the largest peak, or of the one that an override names.
Index best_target(const SourceScorer& scorer, const std::vector<Index>& rows, Index reference,
                  Rows<const float> trials) {
  if (!scorer.settings.channel.is_group() || (scorer.borrows && rows.size() == 1)) return 0;
  std::vector<double> heights;
  for (Index i = 0; i < size_of(rows); ++i) {
    const Traces traces{download(scorer.chain.device, trials.row_range(i, 1)), scorer.shown, scorer.rate_hz};
    const Range search = scorer.search(Source::recorded);
    std::vector<double> average = traces.cropped(search).average();
    // The tail of the stimulus artifact must not decide. A tail that is still in the signal is taken off the
    // average. Where it was subtracted, the part that may be left is taken off.
    const std::vector<double> remnant =
        tail_remnant(scorer.measurement, scorer.weights({1}, {rows[i]}, reference), search);
    for (std::size_t t = 0; t < remnant.size(); ++t)
      average[t] -= scorer.chain.input.bridges.subtracts_tails
                        ? scorer.polarity * tail_fit_error * std::abs(remnant[t])
                        : remnant[t];
    heights.push_back(scorer.polarity *
                      average[peak_time(average, search, search, scorer.polarity) - search.first]);
  }
  const Index best = std::max_element(heights.begin(), heights.end()) - heights.begin();
  if (scorer.borrows) return best;
  const Strings names = scorer.chain.names(rows);
  const std::string chosen = scorer.choices.choose(choice::channel, scorer.name, names[best]);
  const auto found = std::find(rows.begin(), rows.end(), find_channel(scorer.chain.input.channels, chosen));
  if (found == rows.end())
    fail("the override \"{}\" is no good channel of {}; {}", chosen, scorer.settings.channel.text(),
         suggest(chosen, names));
  return found - rows.begin();
}

// The p-value of the largest peak in any of the rows of `trials`, each of which holds the trials end to end.
double search_p_value(const SourceScorer& scorer, Source source, Rows<const float> trials) {
  Device& device = scorer.chain.device;
  const Range search = scorer.search(source);
  const std::vector<WeightedTrials>& terms = scorer.measurement.contrast_terms;
  if (terms.empty())
    return peak_p_value(device, trials, {scorer.search_starts(source, scorer.shown), search.size()},
                        scorer.polarity, scorer.flips);
  // A wide search in many channels is thinned in time, to keep the test within a few tens of megabytes.
  constexpr Index most_values = Index{1} << 20;
  const Index count = scorer.epochs.kept();
  const std::vector<Index> times = evenly_spaced(shifted(multiples(search.size(), 1), search.first),
                                                 greater(8, most_values / (count * trials.rows)));
  Matrix stand_ins(count, trials.rows * size_of(times));
  for (Index row = 0; row < trials.rows; ++row) {
    const Traces traces{download(device, trials.row_range(row, 1)), scorer.shown, scorer.rate_hz};
    for (Index trial = 0; trial < count; ++trial) {
      for (Index t = 0; t < size_of(times); ++t)
        stand_ins[trial][row * size_of(times) + t] = traces.at(trial, times[t]);
    }
  }
  return contrast_p_value(device, stand_ins, terms, scorer.polarity, scorer.flips);
}

// Measures and records the peak in rows[picked] minus the reference. If `picked` is -1, it is first set to
// the index of the best row. The significance test corrects for the choice among all `rows`. A pooled
// potential is measured in the mean of the rows.
ChannelPeak measure_channel(SourceScorer& scorer, Source source, const std::vector<Index>& rows,
                            Index reference, Index& picked) {
  Device& device = scorer.chain.device;
  const Buffer<float> gathered = scorer.referenced(rows, reference, scorer.shown);
  Rows<float> trials = gathered.rows().row_range(0, size_of(rows));
  const bool is_pooled = scorer.settings.is_pooled();
  const Buffer<float> pooled(device, is_pooled ? 1 : 0, trials.cols);
  const std::vector<double> shares(is_pooled ? rows.size() : 1,
                                   is_pooled ? 1 / static_cast<double>(rows.size()) : 1);
  if (is_pooled) {
    mix_channels(device, shares, trials, pooled.rows(), false);
    trials = pooled.rows();
    picked = 0;
  }
  if (picked < 0) picked = best_target(scorer, rows, reference, trials);
  scorer.channel =
      is_pooled ? scorer.settings.channel.text() : scorer.chain.input.channels[rows[picked]].name;
  Traces traces{download(device, trials.row_range(picked, 1)), scorer.shown, scorer.rate_hz};
  const Peak peak = scorer.chosen_peak(source, traces);
  const bool detected =
      scorer.record(source, traces, peak, search_p_value(scorer, source, trials),
                    scorer.weights(shares, is_pooled ? rows : std::vector{rows[picked]}, reference));
  scorer.keep_trials(source, traces);
  return {std::move(traces), rows[picked], peak.time, detected || scorer.is_latency_given(source)};
}

void measure_sources(SourceScorer& scorer) {
  const Potential& settings = scorer.settings;
  const Index reference = usable_row(scorer, settings.reference, "it has no recorded or ventral value");
  const bool lacks_reference = reference < 0 && settings.reference;
  const std::vector<Index> rows = lacks_reference ? std::vector<Index>() : target_rows(scorer, reference);
  const Index ventral = usable_row(scorer, settings.ventral,
                                   "it has no ventral value, and CCA keeps the recording's reference");
  std::optional<ChannelPeak> guide;
  if (!rows.empty()) {
    Index picked = -1;
    guide = measure_channel(scorer, Source::recorded, rows, reference, picked);
    if (ventral >= 0) {
      ChannelPeak other = measure_channel(scorer, Source::ventral, rows, ventral, picked);
      if (!guide->trusted && other.trusted) guide = std::move(other);
    }
    guide->traces = guide->traces.cropped(measured_times(settings, scorer.epochs.times(), scorer.rate_hz));
  }
  if (settings.cca) measure_components(scorer, ventral, guide);
}

}  // namespace

void measure_potential(const Measurement& measurement, const Potential& potential) {
  try {
    SourceScorer scorer(measurement, potential);
    measure_sources(scorer);
    review_potential(scorer);
  } catch (const DataError& error) {
    measurement.measured.notes.add("{}: {}", potential.name, error.what());
    measurement.measured.partial = true;
  }
}

}  // namespace myelo
