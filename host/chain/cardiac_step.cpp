// The ways to remove the heartbeat. A new one is a function, with a line in remove_heartbeat.
#include <chrono>
#include "host/cardiac/obs.hpp"
#include "host/chain/quality.hpp"
#include "host/chain/response_loss.hpp"
#include "host/chain/slow_copy.hpp"
#include "host/chain/steps.hpp"
#include "host/signal/design.hpp"
#include "host/spatial/cca.hpp"

namespace myelo {
namespace {

void remove_by_obs(Chain& chain, const Step& step) {
  const bool scaled = step.method() != "template";
  const ObsSettings settings{.components = scaled ? step["components"].integer() : 0,
                             .scaled = scaled,
                             .taper = step.method() == "obs-tapered" ? 0.25 : 0,
                             .fine_timing = scaled && step["timing"].text() == "fine",
                             .published = step.method().starts_with("obs-"),
                             .mains_hz = chain.setup.mains_lines.frequencies_hz};
  const auto obs = std::make_shared<Obs>(chain.device, chain.r_peaks, chain.input.stretches(),
                                         chain.input.rate_hz, settings);
  if (obs->components() < settings.components)
    chain.notes.add("with only {}, OBS fitted {} and not {}, as more would erase part of the response",
                    counted(size_of(chain.r_peaks), "heartbeat"), counted(obs->components(), "component"),
                    settings.components);
  // A beat or two at the ends of each stretch is the rule.
  if (obs->beats_left() > 2 * size_of(chain.input.runs))
    chain.notes.add("{} too near a break for a whole window stayed in the signal",
                    counted(obs->beats_left(), "heartbeat"));
  note_response_loss(
      chain, fmt::format("{} from {}", step.method(), counted(obs->training_windows().count(), "heartbeat")),
      obs->response_loss(),
      fmt::format("--set {}.{}", step.name, obs->components() > 0 ? "components=0" : "method=gating"));
  change_watching_responses(
      chain, step,
      [obs, rows = chain.plan.obs_rows, known = chain.beat_shapes](Index first_row, Rows<float> group) {
        obs->remove(group, rows, known.get(), first_row);
      });
}

// Signal-space projection: takes out the leading spatial patterns of the mean beat.
void remove_by_ssp(Chain& chain, const Step& step) {
  const SlowCopy slow(chain, heart_copy_hz);
  const Range around = Span{-200, 400}.inside(slow.rate_hz);
  const std::vector<Index> starts = slow.window_starts(chain.r_peaks, around);
  if (starts.size() < 2)
    fail("only {} for SSP; set {}.method=none", counted(size_of(starts), "whole heartbeat"), step.name);
  // Steep, as it stands for MNE-Python's 10 s FIR from 1 to 35 Hz, whose edges fall within 0.5 Hz.
  std::vector<Section> sections = butterworth_pass({0.75, 0}, 8, slow.rate_hz);
  if (slow.rate_hz > 72) {
    for (const Section& section : butterworth_pass({0, 35.25}, 24, slow.rate_hz)) sections.push_back(section);
  }
  Matrix beat(chain.signal->rows(), around.size());
  slow.each(sections, [&](Index first_row, Rows<float> part) {
    const std::vector<double> means =
        download(chain.device, mean_window(chain.device, part, {starts, around.size()}).rows());
    std::copy(means.begin(), means.end(), beat[first_row]);
  });
  const std::vector<Index> rows = chain.good_rows();
  const Index wanted = step["components"].integer();
  if (wanted >= size_of(rows))
    fail("{} projectors would leave nothing of {}; lower {}.components", wanted,
         counted(size_of(rows), "good channel"), step.name);
  const Matrix good = beat.picked_rows(rows);
  const Buffer<double> products =
      upload(chain.device, (good * good.transposed()).values, good.rows, good.rows);
  const Buffer<double> values(chain.device, 1, good.rows);
  chain.device.eigen_symmetric(products.stack(), values.rows());
  const Matrix leading(wanted, good.rows,
                       download(chain.device, products.rows().row_range(good.rows - wanted, wanted)));
  const Matrix projectors = chain.over_all_rows(leading, rows);
  chain.remove_components(projectors, projectors);
  note_projection_loss(chain, step, projectors, projectors);
  chain.quality["ssp_projectors"] = projectors;
}

// The signal stays as it is, and the trials near a beat are dropped.
void remove_by_gating(Chain& chain, const Step& step) {
  chain.gate = greater(1, samples_in(step["gate_ms"].number(), chain.input.rate_hz));
}

}  // namespace

void remove_heartbeat(Chain& chain, const Step& step) {
  static const std::map<std::string, void (*)(Chain&, const Step&)> by_method{
      {"obs", remove_by_obs},      {"obs-published", remove_by_obs}, {"obs-tapered", remove_by_obs},
      {"template", remove_by_obs}, {"ssp", remove_by_ssp},           {"ica", remove_heart_components},
      {"gating", remove_by_gating}};
  if (!require_beats(chain, step)) return;
  const bool timed = chain.input.purpose == Purpose::compare;
  const auto now = [&] {
    if (timed) chain.signal->settle();
    if (timed) chain.device.synchronize();
    return std::chrono::steady_clock::now();
  };
  const auto started = now();
  by_method.at(step.method())(chain, step);
  chain.cardiac_seconds += std::chrono::duration<double>(now() - started).count();
  if (chain.gate == 0) watch_heartbeat(chain, "heartbeat_after");
}

}  // namespace myelo
