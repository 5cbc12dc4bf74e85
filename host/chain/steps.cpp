#include "host/chain/steps.hpp"

#include <fmt/ranges.h>
#include "host/chain/benchmark.hpp"
#include "host/chain/bridge_repair.hpp"
#include "host/chain/quality.hpp"
#include "host/chain/response_loss.hpp"
#include "host/chain/review.hpp"
#include "host/formats/json.hpp"
#include "host/signal/design.hpp"
#include "host/spatial/splines.hpp"
#include "host/study/keys.hpp"
#include "host/study/step_filters.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

void rereference(Chain& chain, const Step& step) {
  chain.signal->settle();  // so that the bad channels are known
  const std::vector<Index> wanted =
      step.method() == "average" ? chain.good_rows()
                                 : chain.recipe.select(step["channels"].texts(), chain.input.channels).found;
  if (wanted.empty() || chain.good_rows(wanted) != wanted)
    fail("the reference ({}) is missing or bad; choose other {}.channels", listed(chain.names(wanted)),
         step.name);
  const Index count = size_of(wanted) + (step["with_recording_reference"].flag() ? 1 : 0);
  chain.remove_components(
      chain.over_all_rows(Matrix(1, size_of(wanted), 1 / static_cast<double>(count)), wanted),
      Matrix(1, chain.signal->rows(), 1));
}

void filter_alone(Chain& chain, const Step& step) {
  chain.signal->change([&device = chain.device, stretches = chain.input.stretches(),
                        filter = step_filter(step, chain.input.rate_hz)](
                           Index /*first_row*/, Rows<float> group) { filter(device, group, stretches); });
}

// Neighbouring filters commute, so they share one pass.
Stage filter_stage(const Setup& setup, const std::vector<Step>& steps) {
  Stage stage{steps.back().name, "", true, nullptr};
  std::vector<Section> cascade;
  for (const Step& step : steps) {
    stage.key += step_key(setup.recipe, step);
    for (const Section& section : step_sections(step, setup.input.rate_hz)) cascade.push_back(section);
  }
  stage.run = [cascade](Chain& chain) {
    chain.signal->change(
        [&device = chain.device, stretches = chain.input.stretches(), cascade](
            Index /*first_row*/, Rows<float> group) { filter_stretches(device, group, stretches, cascade); });
  };
  return stage;
}

std::string measured_channels_key(const Setup& setup) {
  Value::List named;
  for (const Value& potential : guarded_potentials(setup))
    named.insert(named.end(), {potential["channel"], potential["benchmark_channels"]});
  return json_text(named, -1);
}

Stage tail_stage(const Setup& setup) {
  std::string key =
      fmt::format("tails {} {}", setup.subtracts_tails(), json_text(guarded_potentials(setup), -1));
  for (const RaisedPatch& patch : setup.raised)
    key += fmt::format(" {} {} {}", patch.name, patch.rows, patch.left_uv);
  return {"tails", key, true, remove_slow_tails};
}

Stage step_stage(const Setup& setup, const Step& step) {
  static const std::map<std::string, void (*)(Chain&, const Step&)> by_kind{
      {"cardiac", remove_heartbeat},
      {"ica", remove_artifact_components},
      {"interpolate", interpolate_channels},
      {"notch", filter_alone},
      {"bandpass", filter_alone},
      {"noisy", blame_noisy},
      {"trials", drop_trials},
      {"mirror", mirror_channels},
      {"windows", keep_windows},
      {"reference", rereference},
      {"reject", reject_loud}};
  std::string key = step_key(setup.recipe, step);
  if (const auto epoch = setup.recipe.step(setup.job.chain, "epoch"); epoch && step.kind == "reject")
    key += json_text((*epoch)["window_ms"], -1) +
           digest(fmt::format("{} {}", stimulus_columns(setup.input), setup.patches()));
  if (step.kind == "ica" || step.kind == "reject" || step.kind == "cardiac")
    key += json_text(guarded_potentials(setup), -1);
  if (step.kind == "cardiac") key += fmt::format("{}", setup.mains_lines.frequencies_hz);
  if (step.kind == "interpolate" || step.kind == "mirror") key += fmt::format("{}", setup.input.positions);
  if (is_trial_step(step))
    key += step_key(setup.recipe, *setup.recipe.step(setup.job.chain, "epoch")) +
           digest(fmt::format("{}", stimulus_columns(setup.input)));
  const bool only_looks =
      contains(Strings{"reject", "noisy", "trials", "windows"}, step.kind) || step.method() == "gating";
  return {step.name, key, !only_looks,
          [step, run = by_kind.at(step.kind)](Chain& chain) { run(chain, step); }};
}

}  // namespace

std::vector<Stage> stages_of(const Setup& setup) {
  std::vector<Stage> stages;
  if (setup.job.parents.empty()) {
    const Purpose purpose = setup.input.purpose;
    stages.push_back({"screening", seeks_beats_in_channels(setup) ? "screen, seek beats" : "screen", true,
                      [](Chain& chain) {
                        screen_channels(chain);
                        repair_bridges(chain);
                        if (chain.input.with_ecg || seeks_beats_in_channels(chain.setup)) find_r_peaks(chain);
                        watch_raw_signal(chain);
                      }});
    if (purpose == Purpose::sweep)
      stages.push_back({"screening", "raw beat " + measured_channels_key(setup), false, keep_raw_beat});
    if (purpose == Purpose::injected) stages.push_back({"injecting", "inject", true, inject_response});
  }
  std::vector<Step> filters;
  bool tails_pending = !setup.raised.empty();
  for (const Step& step : setup.steps()) {
    // Removing the heartbeat from each channel by itself leaves a tail as it is. Every other step changes it.
    const bool spares_tails =
        contains(Strings{"stimulus", "resample"}, step.kind) || removes_beat_by_beat(step);
    if (!spares_tails && std::exchange(tails_pending, false)) stages.push_back(tail_stage(setup));
    if (is_sections_step(step)) {
      if (!filters.empty()) stages.pop_back();
      filters.push_back(step);
      stages.push_back(filter_stage(setup, filters));
    } else if (!contains(Strings{"stimulus", "resample", "epoch"}, step.kind)) {
      filters.clear();
      stages.push_back(step_stage(setup, step));
    }
  }
  if (tails_pending) stages.push_back(tail_stage(setup));
  return stages;
}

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
    if (!state.fault.empty()) automatic.push_back(name);
    if (!std::isnan(state.deviation_uv)) deviations_uv.push_back(state.deviation_uv);
    if (chain.is_faulty(row)) {
      (state.interpolated ? rebuilt : bad)
          .push_back(fmt::format("{} ({})", name, state.fault.empty() ? "override" : state.fault));
    } else if (!state.damaged.empty()) {
      mended.push_back(name);
    } else if (state.flat_share > 0.05 && state.flat.empty()) {
      dropouts.push_back(name);
    }
    if (const Index partner = state.bridged_to; partner >= 0 && !chain.is_faulty(row)) {
      const Strings pair = chain.names({lesser(row, partner), greater(row, partner)});
      add_once(bridged, pair[0] + " with " + pair[1]);
    }
  }
  std::sort(automatic.begin(), automatic.end());
  chain.choices.choose("", "bad_channels", "", automatic.empty() ? "none" : join(automatic, ", "));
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
