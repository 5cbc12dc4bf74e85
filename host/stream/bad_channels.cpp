#include "host/stream/bad_channels.hpp"

#include <algorithm>
#include <cmath>

#include "host/recipe/choice_type.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// Marks the result for review if more than a quarter of a patch was found bad.
void review_channels(Chain& chain) {
  if (chain.choices.is_given(choice::bad_channels) || chain.input.is_joined) return;
  for (const std::vector<Index>& patch : chain.input.patches) {
    std::vector<Index> bad = patch;
    std::erase_if(bad, [&](Index row) {
      return !chain.is_marked_bad(row) || chain.states[row].bad_reason == bad_reason::marked;
    });
    if (bad.size() > 2 && 4 * bad.size() > patch.size())
      chain.notes.doubt(
          fmt::format("{} of {} channels are bad: {}", bad.size(), patch.size(), listed(chain.names(bad), 3)),
          "bad_channels or excluded");
  }
}

}  // namespace

void conclude_cleaning(Chain& chain) {
  Strings automatic;
  Strings bad;
  Strings rebuilt;
  Strings mended;
  Strings dropouts;
  Strings bridged;
  std::vector<double> deviations_uv;
  for (Index row = 0; row < chain.signal->rows(); ++row) {
    const ChannelState& state = chain.states[row];
    const std::string& name = chain.input.channels[row].name;
    if (!state.bad_reason.empty()) automatic.push_back(name);
    if (!std::isnan(state.deviation_uv)) deviations_uv.push_back(state.deviation_uv);
    if (chain.is_marked_bad(row)) {
      (state.interpolated ? rebuilt : bad).push_back(fmt::format("{} ({})", name, chain.reason_for(row)));
    } else if (!state.damaged.empty()) {
      mended.push_back(name);
    } else if (state.flat_share > 0.05 && state.flat.empty()) {
      dropouts.push_back(name);
    }
    if (const Index partner = state.bridged_to; partner >= 0 && !chain.is_marked_bad(row)) {
      const Strings pair = chain.names({lesser(row, partner), greater(row, partner)});
      add_once(bridged, pair[0] + " with " + pair[1]);
    }
  }
  std::sort(automatic.begin(), automatic.end());
  chain.choices.choose(choice::bad_channels, "", automatic);
  Notes& notes = chain.notes;
  if (!bad.empty()) notes.add("bad channels, left out: {}", listed(bad, 20));
  if (!rebuilt.empty()) notes.add("bad channels, interpolated: {}", listed(rebuilt, 20));
  if (!bridged.empty())
    notes.add("bridged electrodes, which record the same signal and were kept: {}", listed(bridged));
  if (!mended.empty())
    notes.add("samples that are not finite were bridged in {}, and their trials dropped", listed(mended));
  if (chain.input.with_ecg && !chain.states.back().damaged.empty())
    notes.add("samples that are not finite were bridged in the ECG");
  if (!dropouts.empty()) {
    notes.add("flat for over 5 % of the time, but kept: {}", listed(dropouts));
    notes.doubt("flat for over 5 % of the time: " + listed(dropouts, 4), "bad_channels or excluded_run");
  }
  review_channels(chain);
  if (const double typical_uv = median(deviations_uv);
      (typical_uv > 0 && typical_uv < 0.01) || typical_uv > 5000) {
    notes.add("the typical amplitude of {:.3g} µV is implausible; check the recording's unit", typical_uv);
    notes.doubt(fmt::format("the typical amplitude is {:.3g} µV", typical_uv),
                "correct the units in channels.tsv");
  }
  if (size_of(bad) == chain.signal->rows())
    fail("every channel is bad; check the recording and its unit, or raise reject.threshold_uv");
}

}  // namespace myelo
