// A potential in the CCA component of its patch: fitted here, or taken from another condition.
#include "host/chain/bridge_repair.hpp"
#include "host/chain/scorer.hpp"
#include "host/chain/trial_windows.hpp"
#include "host/spatial/head_model.hpp"
#include "host/stats/components.hpp"
#include "host/support/limits.hpp"

namespace myelo {
namespace {

// Applies a filter over `rows`, each less the ventral one, to whole epochs. Saves them, and returns the part
// shown.
Traces apply_filter(const Scorer& scorer, const std::vector<double>& filter, const std::vector<Index>& rows,
                    Index ventral) {
  const Matrix weights = scorer.weights(filter, rows, ventral);
  const Range times = scorer.epochs.times();
  std::optional<h5::Node> saved;
  if (scorer.chain.in_full())
    saved = scorer.group().create_matrix("components", {scorer.epochs.kept(), times.size()});
  Traces traces{{}, scorer.shown, scorer.rate_hz};
  scorer.epochs.stream(scorer.chain.mixed(weights).rows(), [&](Index first, Rows<const float> block) {
    if (saved) saved->write_block(first, 0, block);
    for (Index trial = 0; trial < block.rows; ++trial)
      traces.values.insert(traces.values.end(), block[trial] + scorer.shown.first - times.first,
                           block[trial] + scorer.shown.end - times.first);
  });
  scorer.keep_trials("cca", traces);
  return traces;
}

std::string reference_name(const Scorer& scorer, Index ventral) {
  return ventral >= 0 ? scorer.chain.input.channels[ventral].name : "recorded";
}

void apply_trained_filter(const Scorer& scorer) {
  if (!scorer.trainer) return;
  const std::string& trainer = scorer.trainer->condition();
  if (scorer.trainer_row("cca").is_null()) fail("{} has no CCA filter to apply", trainer);
  const h5::Node fit = scorer.trainer->group()[h5::link_name(scorer.name)];
  const Chain& chain = scorer.chain;
  const std::string reference = fit.attribute("reference").text();
  const Index ventral = reference == "recorded" ? -1 : find_channel(chain.input.channels, reference);
  if (reference != "recorded" && (ventral < 0 || chain.is_bad(ventral)))
    fail("the CCA filter of {} needs {}, which is missing or bad here", trainer, reference);

  const Strings names = fit["channels"].read_texts(limits::channels);
  const Index component = fit.attribute("component").integer() - 1;
  const Matrix patterns = read_matrix(fit["patterns"]);
  std::vector<double> filter = read_matrix(fit["filters"]).row(component);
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
    // The components are white, so this is the filter that came closest to the same output in training.
    Matrix wanted(patterns.rows, 1);
    wanted[component][0] = 1;
    filter = least_squares(patterns.transposed().picked_rows(places).transposed(), wanted).values;
    scorer.analysis.measured.notes.add("{}: the CCA filter of {} was adapted to {} of its {} channels",
                                       scorer.name, trainer, rows.size(), names.size());
  }
  const Traces traces = apply_filter(scorer, filter, rows, ventral);
  scorer.report("cca", traces, scorer.chosen_peak("cca", traces), scorer.p_value("cca", traces),
                scorer.weights(filter, rows, ventral));
  const h5::Node group = scorer.group();
  group.write("channels", chain.names(rows));
  group.write("filters", filter, {1, size_of(rows)});
  group.write("patterns", Matrix(patterns.cols, 1, patterns.row(component)).picked_rows(places).values,
              {1, size_of(rows)});
  group.set_attribute("reference", reference);
  group.set_attribute("component", 1);
  group.set_attribute("trained_on", trainer);
}

// Beneath each electrode that is near the potential's channel.
std::vector<Matrix> nearby_dipoles(const Scorer& scorer, const std::vector<Index>& rows) {
  const Chain& chain = scorer.chain;
  const auto directions = head_directions(chain.input.positions);
  const Index centre = find_channel(chain.input.channels, scorer.settings["channel"].text());
  std::vector<Position> sensors;
  for (const Index row : directions ? rows : std::vector<Index>()) sensors.push_back((*directions)[row]);
  if (centre < 0 || !directions || !is_known((*directions)[centre]) ||
      !std::all_of(sensors.begin(), sensors.end(), is_known))
    fail(
        "cca_dipole needs one named channel, and positions on a head for all of CCA's; give those, or set it "
        "to none");
  const bool radial = scorer.settings["cca_dipole"].text() == "radial";
  std::vector<Matrix> dipoles;
  for (const Position& above : *directions) {
    if (!(distance_mm(above, (*directions)[centre]) < (radial ? 0.45 : 0.8))) continue;  // in radii
    const Matrix fields = sphere_fields(
        sensors, {cortex_radius * above[0], cortex_radius * above[1], cortex_radius * above[2]});
    const Matrix axis(1, 3, {above.begin(), above.end()});
    dipoles.push_back((radial ? axis : Matrix::identity(3).add(axis.transposed() * axis, -1)) * fields);
  }
  return dipoles;
}

ComponentRule component_rule(const Scorer& scorer, const std::vector<Index>& rows,
                             const std::optional<Guide>& guide) {
  const Value& settings = scorer.settings;
  Chain& chain = scorer.chain;
  ComponentRule rule{scorer.search("cca"), scorer.polarity, settings["cca_half_window_ms"].number(), 0,
                     chain.recipe["detection"]["folds"].integer()};
  for (const Index row : chain.setup.windows.empty() ? std::vector<Index>() : rows)
    rule.artifact_end_ms = std::max(rule.artifact_end_ms, chain.setup.windows[row].last_ms);
  if (settings["cca_window_ms"].is_list())
    rule.window = span_of(settings["cca_window_ms"]).half_open(scorer.rate_hz);
  // The extreme of noise would put the window anywhere.
  rule.faint_guide = !rule.window && guide && !guide->trusted && rule.search.size() >= 2;
  if (rule.faint_guide) rule.window = rule.search;
  if (rule.window && rule.window->size() < 2)
    fail("cca_window_ms holds under 2 samples at {} Hz; widen it", scorer.rate_hz);
  rule.candidates = settings["cca_candidates"].integer();
  if (settings["cca_dipole"].text() != "none") rule.dipoles = nearby_dipoles(scorer, rows);
  // A guide outside the patch, or an interpolated one, is stood in for by the nearest channel.
  const auto away_mm = [&](Index row) {
    return row == guide->row
               ? -1
               : std::fmin(distance_mm(chain.input.positions[row], chain.input.positions[guide->row]), 1e9);
  };
  rule.guide.assign(rows.size(), guide ? 0 : 1);
  if (guide) {
    rule.guide[std::min_element(rows.begin(), rows.end(),
                                [&](Index a, Index b) { return away_mm(a) < away_mm(b); }) -
               rows.begin()] = 1;
    rule.centre = guide->time;
  }
  if (const auto given = chain.choices.given(scorer.analysis.condition, "cca_component", scorer.name))
    rule.component = parse_integer(*given).value_or(1) - 1;
  rule.flip = chain.choices.given(scorer.analysis.condition, "cca_sign", scorer.name) == "-1";
  return rule;
}

// Each fold's average through the common filter, and through the one fitted without it.
void keep_folds(const Scorer& scorer, const Components& components, const Matrix& filter,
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
  scorer.keep_waveform("cca_heldout", (shares * held_out).values, {});
  write_matrix(scorer.group().group("folds"), "cca", common);
  write_matrix(scorer.group().group("folds"), "cca_heldout", held_out);
}

void keep_fit(const Scorer& scorer, const Components& components, const std::vector<Index>& rows,
              Index ventral) {
  const CcaFit& fit = components.fit;
  const h5::Node group = scorer.group();
  group.write("channels", scorer.chain.names(rows));
  group.write("filters", fit.filters, {fit.rank, fit.channels});
  group.write("patterns", fit.patterns, {fit.rank, fit.channels});
  group.write("correlations", fit.correlations);
  group.write("window_ms", std::vector{ms_of(components.window.first, scorer.rate_hz),
                                       ms_of(components.window.end - 1, scorer.rate_hz)});
  group.set_attribute("reference", reference_name(scorer, ventral));
  group.set_attribute("component", components.component + 1);
  group.set_attribute("rank", fit.rank);
  if (!scorer.chain.in_full()) return;
  const Matrix filter = Matrix(fit.rank, fit.channels, fit.filters).picked_rows({components.component});
  apply_filter(scorer, filter.values, rows, ventral);
  keep_folds(scorer, components, filter, rows, ventral);
  keep_trial_windows(scorer.chain, scorer.epochs, scorer.settings, rows, ventral, group, "windows");
  keep_trial_windows(scorer.chain, scorer.epochs.sham(), scorer.settings, rows, ventral, group,
                     "sham_windows");
}

// Takes this spatial pattern of the artifact's tail out of the trials. A filter that is fitted to them is
// then blind to it, in the untouched signal too.
void remove_tail_pattern(const Scorer& scorer, const std::vector<double>& pattern, Rows<float> patch) {
  Device& device = scorer.chain.device;
  Matrix field(1, size_of(pattern), pattern);
  const Buffer<float> course(device, 1, patch.cols);
  mix_channels(device, field.values, patch, course.rows());
  mix_channels(device, field.scale(-1 / inner(field, field)).values, course.rows(), patch, true);
  scorer.analysis.measured.notes.add("{}: CCA was made blind to the pattern of the artifact's tail",
                                     scorer.name);
}

// Takes this time course out of each search window of each row. The size of a tail is known only roughly, and
// the error is the same in all trials, so the test would take it for a response.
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

Components fit_components(const Scorer& scorer, const std::vector<Index>& rows, Index ventral,
                          const std::optional<Guide>& guide) {
  Chain& chain = scorer.chain;
  const ComponentRule rule = component_rule(scorer, rows, guide);
  if (rows.size() < 2 || scorer.epochs.kept() < 2 * rule.folds)
    fail("CCA needs 2 good channels and {} trials, and has {} and {}", 2 * rule.folds, rows.size(),
         scorer.epochs.kept());
  const Range times = measured_times(scorer.settings, scorer.epochs.times(), scorer.rate_hz);
  const Buffer<float> gathered = scorer.referenced(rows, ventral, times);
  const Rows<float> patch = gathered.rows().row_range(0, size_of(rows));
  Traces middle{{}, times, scorer.rate_hz};
  if (!guide) {
    const Buffer<float> mean_row(chain.device, 1, patch.cols);
    mix_channels(chain.device, std::vector<double>(rows.size(), 1 / static_cast<double>(rows.size())), patch,
                 mean_row.rows());
    middle.values = download(chain.device, mean_row.rows());
  }
  const std::vector<double> tail =
      tail_pattern(chain, rows, ventral, ms_of(rule.search.first, scorer.rate_hz));
  const Index blinded = tail.size() > 2 ? 1 : 0;
  if (blinded > 0) remove_tail_pattern(scorer, tail, patch);
  Components components = find_components(chain.device, patch, guide ? guide->traces : middle, rule);
  chain.choices.choose(scorer.analysis.condition, "cca_component", scorer.name,
                       static_cast<double>(components.automatic + 1));
  chain.choices.choose(scorer.analysis.condition, "cca_sign", scorer.name, 1);

  const std::vector<Index> starts = scorer.search_starts("cca", times);
  if (!tail.empty())
    remove_tail_course(chain.device, tail_remnant(chain, scorer.weights(tail, rows, ventral), rule.search),
                       {starts, rule.search.size()}, patch);
  const double p_fit = filtered_p_value(chain.device, patch, {starts, rule.search.size()}, scorer.flips);
  const CcaFit& fit = components.fit;
  const Matrix weights =
      scorer.weights(Matrix(fit.rank, fit.channels, fit.filters).row(components.component), rows, ventral);
  const bool detected =
      scorer.report("cca", components.fitted, scorer.chosen_peak("cca", components.fitted), p_fit, weights);
  if (detected && components.sign_in_doubt &&
      !chain.choices.given(scorer.analysis.condition, "cca_sign", scorer.name))
    scorer.analysis.measured.notes.doubt(
        scorer.name + " cca may be upside down, as no channel shows its sign", "cca_sign of " + scorer.name);
  // Folds share training trials, which makes a test of held-out trials alone too lenient.
  // Asking for both tests keeps the level.
  scorer.report(
      "cca_heldout", components.held_out,
      measure_held_out(components.held_out, rule.search, scorer.polarity, components.held_out_times),
      std::max(p_fit, scorer.p_value("cca_heldout", components.held_out)), weights);
  if (components.fit.rank + blinded < components.fit.channels)
    scorer.analysis.measured.notes.add("{}: CCA ran on rank {} of {} channels", scorer.name,
                                       components.fit.rank, components.fit.channels);
  components.fitted = components.held_out = {};
  return components;
}

}  // namespace

void measure_components(const Scorer& scorer, Index ventral, const std::optional<Guide>& guide) {
  if (scorer.borrows) return apply_trained_filter(scorer);
  std::vector<Index> rows = scorer.chain.good_rows(scorer.settings["cca"]);
  // An interpolated channel says nothing that the others do not.
  std::erase_if(rows, [&](Index row) { return row == ventral || scorer.chain.states[row].interpolated; });
  if (rows.empty()) fail("CCA has no good channel");
  keep_fit(scorer, fit_components(scorer, rows, ventral, guide), rows, ventral);
}

}  // namespace myelo
