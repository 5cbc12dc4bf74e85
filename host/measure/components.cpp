// Fits or reuses a spatial filter by canonical correlation analysis (CCA), and measures a potential in its
// output. Throughout, `rows` are the channels that enter CCA, and `ventral` is the row of the reference that
// is subtracted from each, or -1. The "guide" is the potential's peak in its own channel.
#include "host/measure/components.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/formats/hdf5.hpp"
#include "host/measure/potential_times.hpp"
#include "host/measure/refit_windows.hpp"
#include "host/measure/tail_remnants.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/settings.hpp"
#include "host/results/arrays.hpp"
#include "host/results/potential_arrays.hpp"
#include "host/results/source.hpp"
#include "host/spatial/cca.hpp"
#include "host/spatial/head_model.hpp"
#include "host/spatial/positions.hpp"
#include "host/stats/components.hpp"
#include "host/stats/detection.hpp"
#include "host/stream/chain.hpp"
#include "host/support/error.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// Passes whole epochs through the spatial filter, and stores them unless this is a sweep. Returns the trials
// over the times scorer.shown.
Traces apply_filter(const SourceScorer& scorer, const std::vector<double>& filter,
                    const std::vector<Index>& rows, Index ventral) {
  const Matrix weights = scorer.weights(filter, rows, ventral);
  const Range times = scorer.epochs.times();
  std::optional<h5::Node> saved;
  if (scorer.chain.input.keeps_details)
    saved = scorer.arrays().add_components({scorer.epochs.kept(), times.size()});
  Traces traces{{}, scorer.shown, scorer.rate_hz};
  scorer.epochs.stream(scorer.chain.mixed(weights).rows(), [&](Index first, Rows<const float> block) {
    if (saved) saved->write_block(first, 0, block);
    for (Index trial = 0; trial < block.rows; ++trial)
      traces.values.insert(traces.values.end(), block[trial] + scorer.shown.first - times.first,
                           block[trial] + scorer.shown.end - times.first);
  });
  scorer.keep_trials(Source::cca, traces);
  return traces;
}

// Measures the potential with the filter of the condition that it is trained on.
void apply_trained_filter(const SourceScorer& scorer) {
  if (!scorer.trainer) return;
  const std::string& trainer = scorer.trainer->summary.condition;
  if (scorer.trainer_row(Source::cca) == nullptr) fail("{} has no CCA filter to apply", trainer);
  const StoredCca fit = scorer.trainer->arrays().cca(scorer.name).value();
  const Chain& chain = scorer.chain;
  const std::string& reference = fit.reference;
  const bool has_ventral = reference != StoredCca::recorded_reference;
  const Index ventral = has_ventral ? find_channel(chain.input.channels, reference) : -1;
  if (has_ventral && (ventral < 0 || chain.is_bad(ventral)))
    fail("the CCA filter of {} needs {}, which is missing or bad here", trainer, reference);

  const Strings& names = fit.channels;
  const Matrix& patterns = fit.patterns;
  std::vector<double> filter = fit.chosen_filter();
  std::vector<Index> rows;
  std::vector<Index> places;
  for (Index i = 0; i < size_of(names); ++i) {
    const Index row = find_channel(chain.input.channels, names[i]);
    if (row < 0 || chain.is_bad(row)) continue;
    rows.push_back(row);
    places.push_back(i);
  }
  if (2 * rows.size() < names.size())
    fail("over half the channels of the CCA filter of {} are missing or bad here", trainer);
  if (rows.size() < names.size()) {
    // Some of the filter's channels are unusable here. The components are uncorrelated and have unit
    // variance, so this least-squares filter on the other channels would have come closest to the same output
    // in training.
    Matrix wanted(patterns.rows, 1);
    wanted[fit.component - 1][0] = 1;
    filter = least_squares(patterns.transposed().picked_rows(places).transposed(), wanted).values;
    scorer.measured.notes.add("{}: the CCA filter of {} was adapted to {} of its {} channels", scorer.name,
                              trainer, rows.size(), names.size());
  }
  const Traces traces = apply_filter(scorer, filter, rows, ventral);
  scorer.record(Source::cca, traces, scorer.chosen_peak(Source::cca, traces),
                scorer.p_value(Source::cca, traces), scorer.weights(filter, rows, ventral));
  StoredCca stored;
  stored.channels = chain.names(rows);
  stored.filters = {1, size_of(rows), filter};
  stored.patterns = Matrix(patterns.cols, 1, fit.chosen_pattern()).picked_rows(places).transposed();
  stored.reference = reference;
  stored.trained_on = trainer;
  scorer.arrays().add_cca(stored);
}

// The lead fields (orientations x channels) of dipoles in a spherical head, one beneath each electrode that
// is near the potential's channel.
std::vector<Matrix> nearby_dipoles(const SourceScorer& scorer, const std::vector<Index>& rows) {
  const Chain& chain = scorer.chain;
  const auto directions = head_directions(chain.input.positions);
  const Index centre = find_channel(chain.input.channels, scorer.settings.channel.text());
  std::vector<Position> sensors;
  if (directions) {
    for (const Index row : rows) sensors.push_back((*directions)[row]);
  }
  if (centre < 0 || !directions || !is_known((*directions)[centre]) ||
      !std::all_of(sensors.begin(), sensors.end(), is_known))
    fail(
        "cca_dipole needs one named channel, and positions on a head for all of CCA's; give those, or set it "
        "to none");
  const bool radial = scorer.settings.cca_dipole == Dipole::radial;
  // The directions lie on a unit sphere, so distances between them are in head radii.
  const double reach_in_radii = radial ? 0.45 : 0.8;
  std::vector<Matrix> dipoles;
  for (const Position& above : *directions) {
    if (!(distance_mm(above, (*directions)[centre]) < reach_in_radii)) continue;
    const Matrix fields = sphere_fields(
        sensors, {cortex_radius * above[0], cortex_radius * above[1], cortex_radius * above[2]});
    const Matrix axis(1, 3, {above.begin(), above.end()});
    dipoles.push_back((radial ? axis : Matrix::identity(3).add(axis.transposed() * axis, -1)) * fields);
  }
  return dipoles;
}

ComponentRule component_rule(const SourceScorer& scorer, const std::vector<Index>& rows,
                             const std::optional<ChannelPeak>& guide) {
  const Potential& settings = scorer.settings;
  const Chain& chain = scorer.chain;
  ComponentRule rule{.search = scorer.search(Source::cca),
                     .polarity = scorer.polarity,
                     .half_window_ms = settings.cca_half_window_ms,
                     .folds = scorer.detection.folds};
  if (const std::vector<Span>& windows = chain.input.bridges.windows; !windows.empty()) {
    for (const Index row : rows) rule.artifact_end_ms = std::max(rule.artifact_end_ms, windows[row].last_ms);
  }
  if (settings.cca_window_ms) rule.window = settings.cca_window_ms->half_open(scorer.rate_hz);
  // A guide that was not detected may be noise, and would put the training window anywhere. CCA is then
  // trained on the whole search window.
  rule.faint_guide = !rule.window && guide && !guide->trusted && rule.search.size() >= 2;
  if (rule.faint_guide) rule.window = rule.search;
  if (rule.window && rule.window->size() < 2)
    fail("cca_window_ms holds under 2 samples at {} Hz; widen it", scorer.rate_hz);
  rule.candidates = settings.cca_candidates;
  if (settings.cca_dipole) rule.dipoles = nearby_dipoles(scorer, rows);
  // If the guide's channel does not enter CCA, as when it is interpolated, the nearest one that does is used.
  constexpr double unknown_distance_mm = 1e9;
  const auto away_mm = [&](Index row) {
    return row == guide->row
               ? -1
               : std::fmin(distance_mm(chain.input.positions[row], chain.input.positions[guide->row]),
                           unknown_distance_mm);
  };
  rule.guide.assign(rows.size(), guide ? 0 : 1);
  if (guide) {
    rule.guide[std::min_element(rows.begin(), rows.end(),
                                [&](Index a, Index b) { return away_mm(a) < away_mm(b); }) -
               rows.begin()] = 1;
    rule.centre = guide->time;
  }
  if (const auto given = scorer.choices.given(choice::cca_component, scorer.name))
    rule.component = std::llround(*given) - 1;
  rule.flip = scorer.choices.given(choice::cca_sign, scorer.name) == -1;
  return rule;
}

// Stores the average of each cross-validation fold twice: through the filter that was fitted to all trials,
// and through the filter that was fitted without that fold.
void keep_folds(const SourceScorer& scorer, const Components& components, const Matrix& filter,
                std::vector<Index> rows, Index ventral) {
  const Index folds = components.fold_filters.rows;
  const Index channels = size_of(rows);
  if (ventral >= 0) rows.push_back(ventral);
  Matrix common;
  Matrix held_out;
  Matrix shares(1, folds);
  for (Matrix& average : scorer.epochs.fold_averages(rows, scorer.shown, folds)) {
    for (Index at = 0; ventral >= 0 && at < channels * average.cols; ++at)
      average.values[at] -= average[channels][at % average.cols];
    average = average.picked_rows(multiples(channels, 1));
    const Index fold = common.rows;
    shares[0][fold] = static_cast<double>(ceil_div(scorer.epochs.kept() - fold, folds)) /
                      static_cast<double>(scorer.epochs.kept());
    common.append_row((filter * average).values);
    held_out.append_row((components.fold_filters.picked_rows({fold}) * average).values);
  }
  scorer.keep_waveform(Source::cca_heldout, (shares * held_out).values, {});
  scorer.arrays().add_folds(Source::cca, common);
  scorer.arrays().add_folds(Source::cca_heldout, held_out);
}

// Stores the filters and patterns and, unless this is a sweep, the arrays for the report and `myelo power`.
void keep_fit(const SourceScorer& scorer, const Components& components, const std::vector<Index>& rows,
              Index ventral) {
  const CcaFit& fit = components.fit;
  StoredCca stored;
  stored.channels = scorer.chain.names(rows);
  stored.filters = {fit.rank, fit.channels, fit.filters};
  stored.patterns = {fit.rank, fit.channels, fit.patterns};
  stored.reference = ventral >= 0 ? scorer.chain.input.channels[ventral].name : StoredCca::recorded_reference;
  stored.component = components.component + 1;
  stored.correlations = fit.correlations;
  stored.window_ms = {ms_of(components.window.first, scorer.rate_hz),
                      ms_of(components.window.end - 1, scorer.rate_hz)};
  stored.rank = fit.rank;
  scorer.arrays().add_cca(stored);
  if (!scorer.chain.input.keeps_details) return;
  const Matrix filter = stored.filters.picked_rows({components.component});
  apply_filter(scorer, filter.values, rows, ventral);
  keep_folds(scorer, components, filter, rows, ventral);
  keep_refit_windows(scorer.chain, scorer.epochs, scorer.settings, rows, ventral, scorer.arrays(),
                     RefitWindows::stimuli);
  keep_refit_windows(scorer.chain, scorer.epochs.sham(scorer.measurement.plan.seed), scorer.settings, rows,
                     ventral, scorer.arrays(), RefitWindows::sham);
}

// Projects the spatial pattern of the stimulus artifact's tail out of the trials in `patch` (channels x
// samples). A filter that is fitted to these trials then ignores the pattern, even in the unchanged signal.
void remove_tail_pattern(const SourceScorer& scorer, const std::vector<double>& pattern, Rows<float> patch) {
  Device& device = scorer.chain.device;
  Matrix field(1, size_of(pattern), pattern);
  const Buffer<float> course(device, 1, patch.cols);
  mix_channels(device, field.values, patch, course.rows());
  mix_channels(device, field.scale(-1 / inner(field, field)).values, course.rows(), patch, true);
  scorer.measured.notes.add("{}: CCA was made blind to the pattern of the artifact's tail", scorer.name);
}

// Projects the time course of the artifact's tail out of each row's search windows. The tail's size is known
// only roughly, and the error is the same in all trials, so the significance test would take it for a
// response.
void remove_tail_course(Device& device, std::vector<double> course, Windows searched, Rows<float> patch) {
  const double norm = std::sqrt(std::inner_product(course.begin(), course.end(), course.begin(), 0.0));
  if (searched.length < 3 || !(norm > 0)) return;
  const Matrix shapes = Matrix(patch.rows, 1, 1 / norm) * Matrix(1, searched.length, std::move(course));
  const Buffer<double> basis = upload(device, shapes.values, patch.rows, 1, searched.length);
  const Buffer<double> sizes(device, patch.rows, 1, searched.count());
  device.project_windows(patch, searched, basis.stack(), sizes.stack());
  std::vector<Piece> pieces;
  for (const Index start : searched.starts) pieces.push_back({start, {start, start + searched.length}});
  device.subtract_fits(patch, pieces, basis.stack(), sizes.stack());
}

// Fits CCA, and records the sources cca and cca_heldout. The result comes without its single trials.
Components fit_components(const SourceScorer& scorer, const std::vector<Index>& rows, Index ventral,
                          const std::optional<ChannelPeak>& guide) {
  const Chain& chain = scorer.chain;
  const ComponentRule rule = component_rule(scorer, rows, guide);
  if (rows.size() < 2 || scorer.epochs.kept() < 2 * rule.folds)
    fail("CCA needs 2 good channels and {} trials, and has {} and {}", 2 * rule.folds, rows.size(),
         scorer.epochs.kept());
  const Range times = measured_times(scorer.settings, scorer.epochs.times(), scorer.rate_hz);
  const Buffer<float> gathered = scorer.referenced(rows, ventral, times);
  const Rows<float> patch = gathered.rows().row_range(0, size_of(rows));
  // Without a guide, the mean of the channels takes its place.
  Traces channel_mean{{}, times, scorer.rate_hz};
  if (!guide) {
    const Buffer<float> mean_row(chain.device, 1, patch.cols);
    mix_channels(chain.device, std::vector<double>(rows.size(), 1 / static_cast<double>(rows.size())), patch,
                 mean_row.rows());
    channel_mean.values = download(chain.device, mean_row.rows());
  }
  const std::vector<double> tail =
      tail_pattern(chain, rows, ventral, ms_of(rule.search.first, scorer.rate_hz));
  const Index removed_patterns = tail.size() > 2 ? 1 : 0;
  if (removed_patterns > 0) remove_tail_pattern(scorer, tail, patch);
  Components components = find_components(chain.device, patch, guide ? guide->traces : channel_mean, rule);
  scorer.choices.choose(choice::cca_component, scorer.name, static_cast<double>(components.automatic + 1));
  scorer.choices.choose(choice::cca_sign, scorer.name, 1);

  const std::vector<Index> starts = scorer.search_starts(Source::cca, times);
  if (!tail.empty())
    remove_tail_course(chain.device,
                       tail_remnant(scorer.measurement, scorer.weights(tail, rows, ventral), rule.search),
                       {starts, rule.search.size()}, patch);
  const double p_fit = filtered_p_value(chain.device, patch, {starts, rule.search.size()}, scorer.flips);
  const CcaFit& fit = components.fit;
  const Matrix weights =
      scorer.weights(Matrix(fit.rank, fit.channels, fit.filters).row(components.component), rows, ventral);
  const bool detected = scorer.record(Source::cca, components.fitted,
                                      scorer.chosen_peak(Source::cca, components.fitted), p_fit, weights);
  if (detected && components.sign_in_doubt && !scorer.choices.is_given(choice::cca_sign, scorer.name))
    scorer.measured.notes.mark_for_review(
        scorer.name + " cca may be upside down, as no channel shows its sign", "cca_sign of " + scorer.name);
  // The folds share training trials, so a test of the held-out trials alone gives too many false positives.
  // Taking the larger of the two p-values keeps the test's level.
  scorer.record(
      Source::cca_heldout, components.held_out,
      measure_held_out(components.held_out, rule.search, scorer.polarity, components.held_out_times),
      std::max(p_fit, scorer.p_value(Source::cca_heldout, components.held_out)), weights);
  if (components.fit.rank + removed_patterns < components.fit.channels)
    scorer.measured.notes.add("{}: CCA ran on rank {} of {} channels", scorer.name, components.fit.rank,
                              components.fit.channels);
  components.fitted = components.held_out = {};
  return components;
}

}  // namespace

void measure_components(const SourceScorer& scorer, Index ventral, const std::optional<ChannelPeak>& guide) {
  if (scorer.borrows) return apply_trained_filter(scorer);
  std::vector<Index> rows = scorer.chain.good_rows(*scorer.settings.cca);
  // An interpolated channel is a weighted sum of others, so it adds nothing to CCA.
  std::erase_if(rows,
                [&](Index row) { return row == ventral || scorer.chain.channel_states[row].interpolated; });
  if (rows.empty()) fail("CCA has no good channel");
  keep_fit(scorer, fit_components(scorer, rows, ventral, guide), rows, ventral);
}

}  // namespace myelo
