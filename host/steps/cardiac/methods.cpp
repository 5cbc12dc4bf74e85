// The methods by which the step `cardiac` removes the heartbeat.
#include "host/steps/cardiac/methods.hpp"

#include <any>
#include <memory>

#include "host/cardiac/obs.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/signal/design.hpp"
#include "host/spatial/cca.hpp"
#include "host/spatial/ica.hpp"
#include "host/steps/common/response_loss.hpp"
#include "host/steps/common/unmixing.hpp"
#include "host/stream/decimated_copy.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// Warns if removing these spatial components would also remove much of the response.
void note_projection_loss(const CardiacTask& task, const ComponentRemoval& removal) {
  if (removal.filters.rows == 0) return;
  const std::string what = fmt::format("{} with {} of {}", upper(word(*task.settings.method)),
                                       counted(removal.filters.rows, "component"),
                                       counted(size_of(task.chain.good_rows()), "channel"));
  note_response_loss(task.chain, what, projection_loss(task.chain, task.given.potentials, removal),
                     fmt::format("--set {}.method=obs", task.step));
}

// The cache of mean beats and principal components that the variants of a sweep share. Null in any other
// command.
std::shared_ptr<BeatShapes> shared_beat_shapes(const Chain& chain) {
  const std::shared_ptr<std::any>& slot = chain.shared_by_variants;
  if (!slot) return nullptr;
  if (!slot->has_value()) *slot = std::make_shared<BeatShapes>();
  return std::any_cast<std::shared_ptr<BeatShapes>>(*slot);
}

}  // namespace

Transform learn_beat_fits(const CardiacTask& task) {
  using Method = CardiacSettings::Method;
  Chain& chain = task.chain;
  const Method method = *task.settings.method;
  const bool is_obs = task.settings.is_obs();
  const ObsSettings settings{.components = is_obs ? task.settings.components : 0,
                             .scaled = is_obs,
                             .taper = method == Method::obs_tapered ? 0.25 : 0,
                             .fine_timing = is_obs && task.settings.timing == CardiacSettings::Timing::fine,
                             .published = method == Method::obs_published || method == Method::obs_tapered,
                             .mains_hz = task.given.mains_lines_hz};
  const auto obs = std::make_shared<Obs>(chain.device, chain.r_peaks, chain.input.stretches(),
                                         chain.input.rate_hz, settings);
  if (obs->components() < settings.components)
    chain.notes.add("with only {}, OBS fitted {} and not {}, as more would erase part of the response",
                    counted(size_of(chain.r_peaks), "heartbeat"), counted(obs->components(), "component"),
                    settings.components);
  // It is normal for one beat at each end of a run to lack a whole window.
  if (obs->beats_left() > 2 * size_of(chain.input.runs))
    chain.notes.add("{} too near a break for a whole window stayed in the signal",
                    counted(obs->beats_left(), "heartbeat"));
  note_response_loss(
      chain, fmt::format("{} from {}", word(method), counted(obs->training_windows().count(), "heartbeat")),
      obs->response_loss(),
      fmt::format("--set {}.{}", task.step, obs->components() > 0 ? "components=0" : "method=gating"));
  return watching_responses(
      chain, task.given.potentials, word(method), fmt::format("--set {}.method=none", task.step),
      [obs, rows = chain.memory.rows_at_once, shape_cache = shared_beat_shapes(chain)](
          Index first_row, Rows<float> group) { obs->remove(group, rows, shape_cache.get(), first_row); });
}

// Stored with the results, so that a user can inspect the projectors.
struct SspArrays {
  Matrix projectors;  // components x channels

  void arrays(h5::Arrays& array) { array("ssp_projectors", projectors); }
};

Transform learn_projectors(const CardiacTask& task) {
  Chain& chain = task.chain;
  const DecimatedCopy copy(chain, projector_copy_hz);
  const Range around = mean_beat_window_ms.inside(copy.rate_hz);
  const std::vector<Index> starts = copy.window_starts(chain.r_peaks, around);
  if (starts.size() < 2)
    fail("only {} for SSP; set {}.method=none", counted(size_of(starts), "whole heartbeat"), task.step);
  // These steep Butterworth filters imitate MNE-Python's 10 s FIR filter from 1 to 35 Hz, whose transition
  // bands are 0.5 Hz wide. The low-pass is left out if the rate is too low for it.
  std::vector<Section> sections = butterworth_pass({0.75, 0}, 8, copy.rate_hz);
  if (copy.rate_hz > 72) {
    for (const Section& section : butterworth_pass({0, 35.25}, 24, copy.rate_hz)) sections.push_back(section);
  }
  Matrix mean_beat(chain.signal->rows(), around.size());
  copy.each(sections, [&](Index first_row, Rows<float> part) {
    const std::vector<double> means =
        download(chain.device, mean_window(chain.device, part, {starts, around.size()}).rows());
    std::copy(means.begin(), means.end(), mean_beat[first_row]);
  });
  const std::vector<Index> rows = chain.good_rows();
  const Index wanted = task.settings.components;
  if (wanted >= size_of(rows))
    fail("{} projectors would leave nothing of {}; lower {}.components", wanted,
         counted(size_of(rows), "good channel"), task.step);
  // The projectors are the leading eigenvectors of the mean beat's cross-products. The device overwrites
  // `products` with the eigenvectors as rows, in ascending order of their eigenvalues.
  const Matrix good = mean_beat.picked_rows(rows);
  const Buffer<double> products =
      upload(chain.device, (good * good.transposed()).values, good.rows, good.rows);
  const Buffer<double> eigenvalues(chain.device, 1, good.rows);
  chain.device.eigen_symmetric(products.stack(), eigenvalues.rows());
  const Matrix leading(wanted, good.rows,
                       download(chain.device, products.rows().row_range(good.rows - wanted, wanted)));
  const Matrix projectors = chain.over_all_rows(leading, rows);
  ComponentRemoval removal{projectors, projectors};
  note_projection_loss(task, removal);
  chain.step_arrays.keep(SspArrays{projectors});
  return removal;
}

Transform learn_heart_components(const CardiacTask& task) {
  Chain& chain = task.chain;
  const DecimatedCopy copy(chain, scalp_copy_hz);
  const Buffer<float> signal =
      copy.whole(butterworth_pass({1, std::min(45.0, 0.4 * copy.rate_hz)}, 2, copy.rate_hz));
  const std::vector<Index> rows = chain.good_rows();
  if (rows.size() < 2)
    fail("ICA needs 2 good channels and has {}; choose another {}.method", rows.size(), task.step);
  // The band ends at 45 Hz, and 2.5 samples per cycle are enough for the fit.
  constexpr double fit_rate_hz = 112.5;
  const IcaFit fit =
      fit_unmixing(chain, copy, signal.rows(), rows, static_cast<Index>(copy.rate_hz / fit_rate_hz));
  const Matrix filters = chain.over_all_rows(fit.filters, rows);
  const std::vector<double> shares = heart_shares(chain, copy, signal.rows(), filters);
  std::vector<Index> chosen = multiples(filters.rows, 1);
  std::erase_if(chosen, [&](Index k) { return !(shares[k] >= task.settings.heart_share); });
  if (size_of(chosen) == filters.rows)
    fail("every ICA component follows the heart, so nothing would be left; choose another {}.method",
         task.step);
  ComponentRemoval removal{filters.picked_rows(chosen),
                           chain.over_all_rows(fit.patterns, rows).picked_rows(chosen)};
  note_projection_loss(task, removal);
  chain.notes.add("ICA removed {} of {} against the heartbeat", counted(size_of(chosen), "component"),
                  filters.rows);
  return removal;
}

}  // namespace myelo
