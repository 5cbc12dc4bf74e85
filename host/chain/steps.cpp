#include "host/chain/steps.hpp"

#include <fmt/ranges.h>
#include "host/chain/benchmark.hpp"
#include "host/chain/quality.hpp"
#include "host/chain/response_loss.hpp"
#include "host/formats/json.hpp"
#include "host/signal/design.hpp"
#include "host/signal/screening.hpp"
#include "host/spatial/splines.hpp"
#include "host/study/keys.hpp"
#include "host/study/step_filters.hpp"

namespace myelo {
namespace {

// Mends what is not finite, so that it cannot spread, and finds flat channels.
void screen(Chain& chain) {
  chain.signal->change([&chain, stretches = chain.input.stretches()](Index first_row, Rows<float> group) {
    const SecondBySecond seconds = second_by_second(chain.device, group, chain.input.rate_hz);
    for (Index r = 0; r < group.rows; ++r) {
      ChannelState& state = chain.states[first_row + r];
      if (seconds.damaged(r)) state.damaged = mend_damage(chain.device, group.row_range(r, 1), stretches);
      if (10 * total_size(state.damaged) > group.cols) state.blame("not finite");
      for (const OpenRun& run : chain.input.runs) {
        if (seconds.flat_share(r, run.columns()) > 0.95) state.blame("flat");
      }
      state.flat_share = seconds.flat_share(r, {0, group.cols});
      if (state.fault.empty() && state.damaged.empty()) state.deviation_uv = seconds.typical_deviation(r);
    }
  });
}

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

void comb(Chain& chain, const Step& step) {
  chain.signal->change([&device = chain.device, stretches = chain.input.stretches(),
                        period = comb_period(step, chain.input.rate_hz),
                        gain = comb_gain(step["quality"].number())](Index /*first_row*/, Rows<float> group) {
    for (const Range stretch : stretches) device.filter_comb(group.col_range(stretch), period, gain);
  });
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

Stage step_stage(const Setup& setup, const Step& step) {
  static const std::map<std::string, void (*)(Chain&, const Step&)> by_kind{
      {"cardiac", remove_heartbeat},
      {"ica", remove_artifact_components},
      {"interpolate", interpolate_channels},
      {"notch", comb},
      {"reference", rereference},
      {"reject", reject_loud}};
  std::string key = step_key(setup.recipe, step);
  if (step.kind == "ica") key += json_text(guarded_potentials(setup), -1);
  if (step.kind == "interpolate") key += fmt::format("{}", setup.input.positions);
  return {step.name, key, step.kind != "reject" && step.method() != "gating",
          [step, run = by_kind.at(step.kind)](Chain& chain) { run(chain, step); }};
}

}  // namespace

std::vector<Stage> stages_of(const Setup& setup) {
  std::vector<Stage> stages;
  if (setup.job.parents.empty()) {
    const Purpose purpose = setup.input.purpose;
    stages.push_back({"screening", "screen", true, [](Chain& chain) {
                        screen(chain);
                        if (chain.input.with_ecg) find_r_peaks(chain);
                        watch_raw_signal(chain);
                      }});
    if (purpose == Purpose::sweep)
      stages.push_back({"screening", "raw beat " + measured_channels_key(setup), false, keep_raw_beat});
    if (purpose == Purpose::injected) stages.push_back({"injecting", "inject", true, inject_response});
  }
  std::vector<Step> filters;
  for (const Step& step : setup.recipe.steps(setup.job.chain)) {
    if (is_sections_step(step)) {
      if (!filters.empty()) stages.pop_back();
      filters.push_back(step);
      stages.push_back(filter_stage(setup, filters));
    } else if (!contains(Strings{"stimulus", "resample", "epoch"}, step.kind)) {
      filters.clear();
      stages.push_back(step_stage(setup, step));
    }
  }
  return stages;
}

void interpolate_channels(Chain& chain, const Step& /*step*/) {
  chain.signal->settle();  // so that the bad channels are known
  const auto directions = head_directions(chain.input.positions);
  std::vector<Index> sound;
  std::vector<Index> faulty;
  for (Index row = 0; directions && row < chain.signal->rows(); ++row) {
    if (is_known((*directions)[row])) (chain.is_faulty(row) ? faulty : sound).push_back(row);
  }
  if (!directions && size_of(chain.good_rows()) < chain.signal->rows())
    chain.notes.add(
        "the channels have no positions on a head, so none was interpolated; give them 10-05 names or an "
        "electrodes.tsv");
  if (!directions || chain.good_rows(faulty) == faulty || size_of(sound) < greater(4, size_of(faulty)))
    return;
  const auto of_rows = [&](const std::vector<Index>& rows) {
    std::vector<Position> picked;
    picked.reserve(rows.size());
    for (const Index row : rows) picked.push_back((*directions)[row]);
    return picked;
  };
  for (auto first = faulty.begin(); first != faulty.end();) {
    const std::vector<Index> part(first, first + lesser(mixed_at_once, faulty.end() - first));
    first += size_of(part);
    const auto rebuilt = std::make_shared<Buffer<float>>(
        chain.mixed(chain.over_all_rows(spline_weights(of_rows(sound), of_rows(part)), sound)));
    chain.signal->change([&device = chain.device, rebuilt, part](Index first_row, Rows<float> group) {
      for (Index i = 0; i < size_of(part); ++i) {
        const Index at = part[i] - first_row;
        if (at >= 0 && at < group.rows)
          transfer(device, Direction::within, rebuilt->rows().row_range(i, 1), group.row_range(at, 1));
      }
    });
  }
  for (const Index row : faulty) chain.states[row] = {chain.states[row].fault, true, 0, NAN, {}, {}};
}

void conclude_cleaning(Chain& chain) {
  Strings automatic;
  Strings bad;
  Strings rebuilt;
  Strings mended;
  Strings dropouts;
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
    } else if (state.flat_share > 0.05) {
      dropouts.push_back(name);
    }
  }
  std::sort(automatic.begin(), automatic.end());
  chain.choices.choose("", "bad_channels", "", automatic.empty() ? "none" : join(automatic, ", "));
  Notes& notes = chain.notes;
  if (!bad.empty()) notes.add("bad channels, left out: {}", listed(bad, 20));
  if (!rebuilt.empty()) notes.add("bad channels, interpolated: {}", listed(rebuilt, 20));
  if (!mended.empty())
    notes.add("samples that are not finite were bridged in {}, and their trials dropped", listed(mended));
  if (chain.input.with_ecg && !chain.states.back().damaged.empty())
    notes.add("samples that are not finite were bridged in the ECG");
  if (!dropouts.empty()) notes.add("flat for over 5 % of the time, but kept: {}", listed(dropouts));
  if (const double typical_uv = median(deviations_uv);
      (typical_uv > 0 && typical_uv < 0.01) || typical_uv > 5000)
    notes.add("the typical amplitude of {:.3g} µV is implausible; check the recording's unit", typical_uv);
  if (size_of(bad) == chain.signal->rows())
    fail("every channel is bad; check the recording and its unit, or raise reject.threshold_uv");
}

}  // namespace myelo
