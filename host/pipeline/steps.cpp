// The steps that clean the continuous signal.
#include "host/cardiac/obs.hpp"
#include "host/pipeline/chain.hpp"
#include "host/signal/design.hpp"
#include "host/signal/screening.hpp"
#include "host/spatial/cca.hpp"

namespace myelo {
namespace {

void blame(ChannelState& state, const char* fault) {
  if (state.fault.empty()) state.fault = fault;
}

// Mends what is not finite, so that it cannot spread, and finds flat channels.
void screen(Chain& chain, std::vector<double>& deviations_uv) {
  chain.signal.change(
      [&chain, &deviations_uv, stretches = chain.input.stretches()](Index first_row, Rows<float> group) {
        const SecondBySecond seconds = second_by_second(chain.device, group, chain.input.rate_hz);
        for (Index r = 0; r < group.rows; ++r) {
          ChannelState& state = chain.states[first_row + r];
          if (seconds.damaged(r)) state.damaged = mend_damage(chain.device, group.row_range(r, 1), stretches);
          if (10 * total_size(state.damaged) > group.cols) blame(state, "not finite");
          for (const OpenRun& run : chain.input.runs) {
            if (seconds.flat_share(r, run.columns()) > 0.95) blame(state, "flat");
          }
          state.flat_share = seconds.flat_share(r, {0, group.cols});
          if (state.fault.empty() && state.damaged.empty())
            deviations_uv.push_back(seconds.typical_deviation(r));
        }
      });
}

void remove_heartbeat(Chain& chain, const Step& step) {
  const auto obs = std::make_shared<Obs>(chain.device, chain.r_peaks, chain.input.stretches(),
                                         chain.input.rate_hz, step["components"].integer());
  // A beat or two at the ends of each stretch is the rule.
  if (obs->beats_left() > 2 * size_of(chain.input.runs)) {
    chain.input.notes.add("{} too near a break for a whole window stayed in the signal",
                          counted(obs->beats_left(), "heartbeat"));
  }
  chain.signal.change([obs, rows = chain.plan.obs_rows](Index /*first_row*/, Rows<float> group) {
    obs->remove(group, rows);
  });
}

void rereference(Chain& chain, const Step& step) {
  chain.signal.settle();  // so that the bad channels are known
  const std::vector<Index> wanted =
      step.method() == "average" ? chain.good_rows()
                                 : chain.recipe.select(step["channels"].texts(), chain.input.channels).found;
  if (wanted.empty() || chain.good_rows(wanted) != wanted)
    fail("the reference ({}) is missing or bad; choose other {}.channels", listed(chain.names(wanted)),
         step.name);
  std::vector<double> weights(chain.signal.rows());
  for (const Index row : wanted) weights[row] = 1 / static_cast<double>(wanted.size());
  const auto reference = std::make_shared<Buffer<float>>(chain.mixed(weights));
  chain.signal.change([&device = chain.device, reference](Index /*first_row*/, Rows<float> group) {
    mix_channels(device, std::vector<double>(group.rows, -1), reference->rows(), group, true);
  });
}

void reject(Chain& chain, const Step& step) {
  const std::vector<Range> stretches = chain.input.stretches();
  std::vector<float> deviations_uv;
  chain.signal.read([&](Index first_row, Rows<float> group) {
    for (const float deviation : typical_deviations(chain.device, group, chain.input.rate_hz))
      deviations_uv.push_back(deviation);
    for (const Range stretch : stretches) {
      const auto found = loud_intervals(chain.device, group.col_range(stretch), step["threshold_uv"].number(),
                                        chain.input.rate_hz);
      for (Index r = 0; r < group.rows; ++r) {
        for (const Range loud : found[r])
          chain.states[first_row + r].loud.push_back({stretch.first + loud.first, stretch.first + loud.end});
      }
    }
  });
  std::vector<float> of_good;
  for (const Index row : chain.good_rows()) of_good.push_back(deviations_uv[row]);
  const double wild_uv = of_good.size() >= 4 ? step["wild_ratio"].number() * median(of_good) : NAN;
  for (Index row = 0; row < chain.signal.rows(); ++row) {
    ChannelState& state = chain.states[row];
    state.loud = merged(std::move(state.loud));
    if (2 * total_size(state.loud) >= chain.signal.cols()) blame(state, "loud half the time");
    if (deviations_uv[row] > wild_uv && wild_uv > 0) blame(state, "wild");
  }
}

void note_findings(Chain& chain, double deviation_uv) {
  Notes& notes = chain.input.notes;
  Strings automatic;
  Strings bad;
  Strings mended;
  Strings dropouts;
  for (Index row = 0; row < chain.signal.rows(); ++row) {
    const ChannelState& state = chain.states[row];
    const std::string& name = chain.input.channels[row].name;
    if (!state.fault.empty()) automatic.push_back(name);
    if (chain.is_bad(row)) {
      bad.push_back(fmt::format("{} ({})", name, state.fault.empty() ? "override" : state.fault));
    } else if (!state.damaged.empty()) {
      mended.push_back(name);
    } else if (state.flat_share > 0.05) {
      dropouts.push_back(name);
    }
  }
  std::sort(automatic.begin(), automatic.end());
  chain.choices.choose("", "bad_channels", "", automatic.empty() ? "none" : join(automatic, ", "));
  if (!bad.empty()) notes.add("bad channels, left out: {}", listed(bad, 20));
  if (!mended.empty())
    notes.add("samples that are not finite were bridged in {}, and their trials dropped", listed(mended));
  if (chain.input.with_ecg && !chain.states.back().damaged.empty())
    notes.add("samples that are not finite were bridged in the ECG");
  if (!dropouts.empty()) notes.add("flat for over 5 % of the time, but kept: {}", listed(dropouts));
  if ((deviation_uv > 0 && deviation_uv < 0.01) || deviation_uv > 5000) {
    notes.add("the typical amplitude of {:.3g} µV is implausible; check the recording's unit", deviation_uv);
  }
  if (size_of(bad) == chain.signal.rows())
    fail("every channel is bad; check the recording and its unit, or raise reject.threshold_uv");
}

}  // namespace

void clean_signal(Chain& chain) {
  std::vector<double> deviations_uv;
  screen(chain, deviations_uv);
  if (chain.input.with_ecg) find_r_peaks(chain);
  const std::vector<Step> steps = chain.recipe.steps(chain.job.chain);
  const auto is_filter = [&](std::size_t i) {
    return i < steps.size() && (steps[i].kind == "notch" || steps[i].kind == "bandpass");
  };
  std::vector<Section> sections;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Step& step = steps[i];
    chain.report(0.5 + 0.4 * static_cast<double>(i) / static_cast<double>(steps.size()), step.name);
    if (step.kind == "cardiac") remove_heartbeat(chain, step);
    if (step.kind == "reference") rereference(chain, step);
    if (step.kind == "reject") reject(chain, step);
    if (!is_filter(i)) continue;
    // Neighbouring filters commute, so they share one pass.
    for (const Section& section : step_sections(step, chain.input.rate_hz)) sections.push_back(section);
    if (is_filter(i + 1)) continue;
    chain.signal.change(
        [&device = chain.device, stretches = chain.input.stretches(), cascade = std::exchange(sections, {})](
            Index /*first_row*/, Rows<float> group) { filter_stretches(device, group, stretches, cascade); });
  }
  chain.signal.settle();
  note_findings(chain, median(deviations_uv));
}

}  // namespace myelo
