// Sums up what the cleaning found about each channel, as warnings and review marks.
#include "host/stream/bad_channels.hpp"

#include <algorithm>
#include <cmath>

#include "host/recipe/choice_type.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

constexpr double noted_flat_share = 0.05;  // the messages below quote this as 5 %
// A typical amplitude outside these limits suggests that the recording's unit is wrong. An EEG of up to
// 100 µV falls below the lower one if it is stored in mV and read as µV.
constexpr double least_plausible_uv = 0.1;
constexpr double most_plausible_uv = 5000;

// Marks the result for review if more than two channels of a patch (a group of electrodes) were found bad,
// and they are more than a quarter of it. Channels that channels.tsv marks as bad do not count.
void review_channels(Chain& chain) {
  if (chain.choices.is_given(choice::bad_channels) || chain.input.is_joined) return;
  for (const std::vector<Index>& patch : chain.input.patches) {
    std::vector<Index> bad = patch;
    std::erase_if(bad, [&](Index row) {
      return !chain.is_marked_bad(row) || chain.channel_states[row].bad_reason == bad_reason::marked;
    });
    if (bad.size() > 2 && 4 * bad.size() > patch.size())
      chain.notes.mark_for_review(fmt::format("{} of {} channels are bad: {}", bad.size(), patch.size(),
                                              short_list(chain.names(bad), 3)),
                                  "bad_channels or excluded");
  }
}

}  // namespace

void report_bad_channels(Chain& chain) {
  Strings automatic;     // bad by the program's own rules, whatever an override says
  Strings unlisted;      // bad, though an override leaves them out
  Strings bad;           // bad and left out
  Strings interpolated;  // bad and rebuilt from other channels
  Strings not_finite;    // kept, though some samples were not finite
  Strings often_flat;    // kept, though flat for part of the time
  Strings bridged;       // pairs that electrode gel connects
  std::vector<double> deviations_uv;
  for (Index row = 0; row < chain.signal->rows(); ++row) {
    const ChannelState& state = chain.channel_states[row];
    const std::string& name = chain.input.channels[row].name;
    if (state.bad_reason == bad_reason::reference && !state.interpolated) {
      chain.notes.add(
          "{} is the recording's reference and holds no signal, so it was left out; a reference step brings "
          "it back",
          name);
      continue;
    }
    if (!state.bad_reason.empty()) automatic.push_back(name);
    if (chain.is_beyond_overrides(row) && chain.choices.listed_as_bad(chain.input.channels, row) == false)
      unlisted.push_back(name);
    if (!std::isnan(state.deviation_uv)) deviations_uv.push_back(state.deviation_uv);
    if (chain.is_marked_bad(row)) {
      (state.interpolated ? interpolated : bad)
          .push_back(fmt::format("{} ({})", name, chain.reason_for(row)));
    } else if (!state.damaged.empty()) {
      not_finite.push_back(name);
    } else if (state.flat_share > noted_flat_share && state.flat.empty()) {
      often_flat.push_back(name);
    }
    if (const Index partner = state.gel_bridge_to; partner >= 0 && !chain.is_marked_bad(row)) {
      const Strings pair = chain.names({lesser(row, partner), greater(row, partner)});
      add_once(bridged, pair[0] + " with " + pair[1]);
    }
  }
  std::sort(automatic.begin(), automatic.end());
  chain.choices.choose(choice::bad_channels, "", automatic);
  chain.choices.add_to_last_value(unlisted);
  Notes& notes = chain.notes;
  if (!bad.empty()) notes.add("bad channels, left out: {}", short_list(bad, 20));
  if (!interpolated.empty()) notes.add("bad channels, interpolated: {}", short_list(interpolated, 20));
  if (!bridged.empty())
    notes.add("bridged electrodes, which record the same signal and were kept: {}", short_list(bridged));
  if (!not_finite.empty())
    notes.add("samples that are not finite were bridged in {}, and their trials dropped",
              short_list(not_finite));
  if (chain.input.with_ecg && !chain.channel_states.back().damaged.empty())
    notes.add("samples that are not finite were bridged in the ECG");
  if (!often_flat.empty()) {
    notes.add("flat for over 5 % of the time, but kept: {}", short_list(often_flat));
    notes.mark_for_review("flat for over 5 % of the time: " + short_list(often_flat, 4),
                          "bad_channels or excluded_run");
  }
  review_channels(chain);
  if (const double typical_uv = median(deviations_uv);
      (typical_uv > 0 && typical_uv < least_plausible_uv) || typical_uv > most_plausible_uv) {
    notes.add("the typical amplitude of {:.3g} µV is implausible; check the recording's unit", typical_uv);
    notes.mark_for_review(fmt::format("the typical amplitude is {:.3g} µV", typical_uv),
                          "correct the unit in the recording's header, or in channels.tsv if that has none; "
                          "or --set channels.scale=1000 for mV that are called µV");
  }
  if (size_of(bad) == chain.signal->rows())
    fail(
        "every channel is bad; check the recording and its unit, or raise the threshold_uv that rejects "
        "them");
}

}  // namespace myelo
