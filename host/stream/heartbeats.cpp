// Finds a chain's heartbeats in its ECG or its other channels, or reads and checks those that a user gives.
#include "host/stream/heartbeats.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "host/cardiac/r_peaks.hpp"
#include "host/cardiac/trunk_beats.hpp"
#include "host/formats/table.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/results/choices.hpp"
#include "host/stream/decimated_copy.hpp"
#include "host/stream/memory_plan.hpp"
#include "host/stream/quality.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// A heartbeat counts as unclear if its height is less than this many times the noise.
constexpr double unclear_contrast = 3;

// Reads a table of heartbeats as `myelo beats` prints it: a column `sample` in samples of the recording, or
// else a column `onset` in seconds. Returns their columns in the signal, ascending.
std::vector<Index> given_beats(const Path& path, const OpenRun& run, Notes& notes) {
  std::optional<Table> table;
  try {
    table = Table::read(path, {"sample"}, notes);
  } catch (const DataError&) {
    table = Table::read(path, {"onset"}, notes);
  }
  const bool in_samples = table->has("sample");
  const std::vector<double> times = table->numbers(in_samples ? "sample" : "onset", notes);
  std::vector<Index> beats;
  for (Index row = 0; row < table->rows(); ++row) {
    if (std::isnan(times[row])) continue;
    const auto column = run.column_at(times[row] * (in_samples ? 1 : run.recording.rate_hz));
    if (!column)
      fail("{}: {} lies outside {}; give samples of that recording, from 0", table->where(row), times[row],
           run.recording.name());
    beats.push_back(*column);
  }
  std::sort(beats.begin(), beats.end());
  beats.erase(std::unique(beats.begin(), beats.end()), beats.end());
  return beats;
}

// Warns if the given heartbeats leave much of the run without a beat, as a table does that was cut short or
// is in other units.
void check_coverage(const std::vector<Index>& beats, const OpenRun& run, Chain& chain) {
  constexpr double covered_by_a_beat_ms = 2000;  // on either side
  constexpr double tolerated_share = 0.1;
  const Index reach = samples_in(covered_by_a_beat_ms, chain.input.rate_hz);
  std::vector<Range> covered;
  covered.reserve(beats.size());
  for (const Index beat : beats) covered.push_back({beat - reach, beat + reach});
  const double missed = 1 - share_of(run, merged(std::move(covered)));
  if (missed <= tolerated_share) return;
  const std::string finding =
      fmt::format("{}: the given beats leave {:.0f} % of the time uncleaned", run.run->name(), 100 * missed);
  chain.notes.warn_and_mark_for_review(
      finding, fmt::format("r_peaks of {}, in samples at {} Hz and without thousands separators",
                           run_target(*run.run), run.recording.rate_hz));
}

// Warns if the given heartbeats miss many of those that the ECG shows clearly, as a table does that belongs
// to another run or another clock.
void check_against_ecg(const std::vector<Index>& given, const Beats& seen, const OpenRun& run, Chain& chain) {
  constexpr double tolerance_ms = 50;
  constexpr Index least_missed = 10;  // and at least a quarter of the clear beats
  std::vector<Index> clear;
  for (std::size_t i = 0; i < seen.samples.size(); ++i) {
    if (seen.contrasts[i] >= clear_contrast) clear.push_back(seen.samples[i]);
  }
  // The table may mark another point of the heartbeat than the R-peak, so a constant delay is allowed.
  const std::vector<double> delays = delays_from(given, clear);
  const double usual = median(delays);
  const auto reach = static_cast<double>(samples_in(tolerance_ms, chain.input.rate_hz));
  const auto missed = std::count_if(delays.begin(), delays.end(),
                                    [&](double delay) { return std::abs(delay - usual) > reach; });
  if (missed < least_missed || 4 * missed < size_of(clear)) return;
  const std::string finding = fmt::format("{}: the given beats miss {} of {} that the ECG shows clearly",
                                          run.run->name(), missed, clear.size());
  chain.notes.warn_and_mark_for_review(
      finding, fmt::format("r_peaks of {}, or mark the ECG bad in channels.tsv", run_target(*run.run)));
}

void add_beats(const Beats& more, Beats& all) {
  all.samples.insert(all.samples.end(), more.samples.begin(), more.samples.end());
  all.contrasts.insert(all.contrasts.end(), more.contrasts.begin(), more.contrasts.end());
  all.lost.insert(all.lost.end(), more.lost.begin(), more.lost.end());
}

// One run's heartbeats, from an override or else from the ECG. `ecg` is empty if the chain has none.
Beats beats_of_run(Chain& chain, const OpenRun& run, Rows<const float> ecg,
                   const std::vector<Index>& stimuli) {
  const std::string source = chain.choices.choose(choice::r_peaks, run_target(*run.run), choice::detected);
  const bool has_ecg = !ecg.empty() && !run.lacks_ecg;
  if (source != choice::detected) {
    Beats given{given_beats(source, run, chain.notes)};
    given.contrasts.assign(given.samples.size(), HUGE_VAL);
    if (given.samples.empty()) return {.samples = {}, .lost = run.signal_stretches};
    check_coverage(given.samples, run, chain);
    if (has_ecg)
      check_against_ecg(given.samples,
                        find_beats(chain.device, ecg, run.signal_stretches, chain.input.rate_hz, stimuli),
                        run, chain);
    return given;
  }
  if (!has_ecg) return {.samples = {}, .lost = run.signal_stretches};
  Beats beats = find_beats(chain.device, ecg, run.signal_stretches, chain.input.rate_hz, stimuli);
  if (beats.repaired > 0)
    chain.notes.add("{}: {} repaired, at {:.0f} a minute", run.run->name(),
                    counted(beats.repaired, "missed or double heartbeat"), beats.rate_bpm);
  return beats;
}

// Where `beats` are missing or poor, replaces them with those found in a weighted sum of the chain's
// channels.
void fill_in_from_channels(Chain& chain, Beats& beats, const std::vector<Index>& stimuli) {
  const DecimatedCopy decimated(chain, trunk_copy_hz);
  TrunkSearch search(chain.device, decimated.stretches, decimated.rate_hz);
  decimated.each({}, [&](Index first_row, Rows<float> part) {
    for (Index r = 0; r < part.rows; ++r) {
      if (!chain.is_bad(first_row + r)) search.add(first_row + r, part.row_range(r, 1));
    }
  });
  const TrunkLead lead = search.lead(decimated.window_starts(stimuli, {0, 1}));
  if (lead.channels.empty()) return;
  const Buffer<float> sum =
      chain.mixed(chain.over_all_rows(Matrix(1, size_of(lead.weights), lead.weights), lead.channels));
  const double rate_hz = chain.input.rate_hz;
  const std::vector<Range> stretches = chain.input.stretches();
  const Beats from_channels = find_beats(chain.device, sum.rows(), stretches, rate_hz, stimuli);
  if (!looks_like_a_heart(from_channels, rate_hz, stimuli)) return;
  std::vector<Range> detected;  // the parts of the signal whose heartbeats no override gives
  for (const OpenRun& run : chain.input.runs) {
    if (!chain.choices.is_given(choice::r_peaks, run_target(*run.run)))
      detected.insert(detected.end(), run.signal_stretches.begin(), run.signal_stretches.end());
  }
  const std::vector<Range> taken = fill_in_beats(beats, from_channels, detected, rate_hz);
  for (const OpenRun& run : chain.input.runs) {
    const double share = share_of(run, taken);
    // Less than this is only the margin of a poor part in a neighbouring run.
    constexpr double least_noted_ms = 2500;
    if (share * ms_of(run.columns().size(), rate_hz) < least_noted_ms) continue;
    const bool recorded = chain.input.with_ecg && !run.lacks_ecg;
    chain.notes.add("{}: {}, so beats were found in the chain's channels, most clearly in {}",
                    run.run->name(),
                    recorded ? fmt::format("the ECG is poor for {:.0f} % of the time", 100 * share)
                             : "there is no good ECG",
                    chain.input.channels[lead.channels[0]].name);
  }
  // The report shows heartbeats from the signal in which most of them were found.
  if (!chain.quality.beats || 2 * total_size(taken) > chain.input.samples) {
    chain.r_peaks = beats.samples;
    keep_beat_shapes(chain, sum.rows());
  }
}

}  // namespace

double share_of(const OpenRun& run, const std::vector<Range>& ranges) {
  return static_cast<double>(total_size(intersection({run.columns()}, ranges))) /
         static_cast<double>(run.columns().size());
}

void find_r_peaks(Chain& chain) {
  const std::vector<Index> stimuli = chain.input.bridged_columns();
  Beats beats;
  const auto read_lead = [&](Rows<float> ecg) {
    for (const OpenRun& run : chain.input.runs) add_beats(beats_of_run(chain, run, ecg, stimuli), beats);
    chain.r_peaks = beats.samples;
    if (!ecg.empty()) keep_beat_shapes(chain, ecg);
  };
  if (chain.input.with_ecg) {
    chain.signal->take_last_row(read_lead);
  } else {
    read_lead({});
  }
  if (chain.input.seeks_beats_in_channels && !poor_stretches(beats, chain.input.rate_hz).empty())
    fill_in_from_channels(chain, beats, stimuli.empty() ? chain.input.stimulus_columns() : stimuli);
  chain.r_peaks = beats.samples;
  chain.without_heartbeat = merged(beats.lost);
  chain.unclear_beats = std::count_if(beats.contrasts.begin(), beats.contrasts.end(),
                                      [](double contrast) { return contrast < unclear_contrast; });
  keep_beat_times(chain);
}

Index channel_beat_search_bytes(const JobInput& input) {
  // Two downsampled copies of each channel that is used, the channels' weighted sum, and the search in that
  // sum.
  return (2 * trunk_lead_channels + decimated_rows_at_once) * decimated_row_bytes(input, trunk_copy_hz) +
         input.row_bytes() + beat_search_bytes(input.samples, input.rate_hz);
}

}  // namespace myelo
