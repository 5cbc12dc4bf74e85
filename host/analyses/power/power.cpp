// Computes the results of `myelo power`: draws trials and participants again and again, and counts how often
// the response is significant.
#include "host/analyses/power/power.hpp"

#include <functional>
#include <optional>

#include "host/formats/hdf5.hpp"
#include "host/formats/table.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_files.hpp"
#include "host/results/arrays.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/potential_arrays.hpp"
#include "host/results/results_file.hpp"
#include "host/results/tables.hpp"
#include "host/stats/t_test.hpp"
#include "host/stats/trial_pool.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/resource_limits.hpp"

namespace myelo {
namespace {

constexpr Index program_reserve_bytes = Index{64} << 20;
constexpr Index least_work_bytes = Index{16} << 20;
// All pairs of fits are compared, so the work grows with the square of this.
constexpr Index most_stability_fits = 2000;

// The amplitudes of the trials that were not rejected. Empty if the trial table lacks the column.
std::vector<double> trial_amplitudes(const Result& result, const std::string& column) {
  const std::optional<StoredTrials> trials = result.arrays().trials();
  if (!trials) fail("{}: is missing; repeat `myelo run`", result.location_of("trials"));
  const Index row = index_of(trials->columns, column);
  if (row < 0) return {};
  return rows_where(trials->amplitudes.row(row), [](double value) { return !std::isnan(value); });
}

// The HDF5 dataset with the short window of each trial to which a potential's CCA can be fitted again.
struct WindowsDataset {
  h5::Node node;
  TrialShape shape;
  Index trials;

  static std::optional<WindowsDataset> of(const Result& result, const std::string& potential,
                                          RefitWindows which) {
    const auto arrays = result.arrays().potential(potential);
    const auto node = arrays ? arrays->windows(which) : std::nullopt;
    if (!node) return std::nullopt;
    const h5::Shape size = node->shape();  // channels x trials x samples
    return WindowsDataset{*node, {size.front(), size.back()}, size.at(1)};
  }
};

// Reads that dataset. Returns nothing if it is absent or has too few trials.
std::optional<TrialWindows> stored_windows(const Result& result, const std::string& potential,
                                           RefitWindows which) {
  constexpr Index least_trials = 4;
  constexpr Index most_values = Index{1} << 33;
  const auto dataset = WindowsDataset::of(result, potential, which);
  if (!dataset || dataset->trials < least_trials) return std::nullopt;
  return TrialWindows{dataset->shape, dataset->node.read<float>(most_values)};
}

void add_participant(const std::string& id, Index trials, const std::vector<double>& probabilities,
                     PowerCurves& curves) {
  curves.participants.push_back(id);
  curves.recorded_trials.push_back(static_cast<double>(trials));
  curves.single.append_row(probabilities);
}

// Makes the draws for one session.
class SessionPower {
 public:
  SessionPower(const Cohort& cohort, const PowerPlan& plan, Index work_bytes, PendingFile& table)
      : cohort_(cohort),
        plan_(plan),
        table_(table),
        estimator_(cohort.device, plan.grid, size_of(cohort.members), work_bytes) {}

  // Analyses one condition, potential and source. `advance` reports progress, and is called once for each
  // participant in each pass: the amplitudes, the stability of CCA, and the refitting.
  void analyse(const PowerLabel& label, const std::function<void()>& advance) {
    const std::string& chain = cohort_.recipe.chain_of(label.potential);
    PowerCurves fixed;
    cohort_.each_result(chain, label.condition, [&](const std::string& id, const Result& result) {
      const std::vector<double> amplitudes =
          trial_amplitudes(result, source_label(label.potential, label.source));
      if (amplitudes.size() >= 2) add_participant(id, size_of(amplitudes), estimator_.add(amplitudes), fixed);
      advance();
    });
    finish(label, fixed);
    // Stability and refitting need a CCA filter that was fitted to this condition. Exactly those filters have
    // a held-out source, so that source stands for them.
    if (label.source != Source::cca_heldout) return;
    test_stability(label, advance);
    if (!plan_.refit) return;
    PowerCurves refitted;
    cohort_.each_result(chain, label.condition, [&](const std::string& id, const Result& result) {
      if (const auto windows = stored_windows(result, label.potential, RefitWindows::stimuli))
        add_participant(
            id, windows->trials(),
            estimator_.add_refitted({cohort_.device, *windows, windows->trials(), plan_.grid.seed}),
            refitted);
      advance();
    });
    finish({label.condition, label.potential, Source::cca_refit}, refitted);
  }

 private:
  std::vector<Index> group_sizes(Index participants) const {
    if (participants < 2) return {};
    if (!plan_.group_sizes.empty()) return plan_.group_sizes;
    constexpr Index step = 5;
    std::vector<Index> sizes;
    for (Index size = step; size < participants; size += step) sizes.push_back(size);
    sizes.push_back(participants);
    return sizes;
  }

  // Draws groups from the participants in `curves`, and writes the curves and their table rows.
  void finish(const PowerLabel& label, PowerCurves& curves) {
    if (curves.participants.empty()) return;
    curves.trials = plan_.grid.trials;
    curves.group_sizes = group_sizes(size_of(curves.participants));
    curves.group = estimator_.group(curves.group_sizes);
    // A number of trials that is too small for single participants gives no group result either.
    for (Index at = 0; at < size_of(curves.group.values); ++at) {
      if (std::isnan(curves.single[0][at % size_of(curves.trials)])) curves.group.values[at] = NAN;
    }
    write_rows(label, curves);
    const double recorded = median(curves.recorded_trials);
    for (const double target : power_targets) {
      cohort_.add_row(NeedRow{label, PowerLevel::participant, target, 1,
                              needed_count(curves.trials, curves.median_curve().data(), target), recorded});
      for (Index i = 0; i < curves.group.rows; ++i)
        cohort_.add_row(NeedRow{label, PowerLevel::group, target, curves.group_sizes[i],
                                needed_count(curves.trials, curves.group[i], target), recorded});
    }
    h5::write_arrays(h5::make_group(cohort_.arrays.root, PowerCurves::path_of(label)), curves);
  }

  // Writes the rows of power.tsv straight to the file, because there can be millions. `fields` refers to the
  // members of `row`, so one list of fields serves all rows.
  void write_rows(const PowerLabel& label, const PowerCurves& curves) const {
    PowerRow row{label};
    const Fields fields = fields_of(row);
    const std::string start = cohort_.study.tables.has_sessions ? tsv_cell(cohort_.session_id) + "\t" : "";
    std::string text;
    const auto add_curve = [&](const double* probabilities) {
      for (std::size_t k = 0; k < curves.trials.size(); ++k) {
        row.trials = curves.trials[k];
        row.probability = probabilities[k];
        text += start;
        for (const Field& field : fields)
          text.append(tsv_cell(field.get())).push_back(&field == &fields.back() ? '\n' : '\t');
      }
    };
    for (Index i = 0; i < curves.single.rows; ++i) {
      row = {.label = label,
             .participant_id = curves.participants[i],
             .recorded_trials = curves.recorded_trials[i]};
      add_curve(curves.single[i]);
    }
    for (Index i = 0; i < curves.group.rows; ++i) {
      row = {.label = label,
             .level = PowerLevel::group,
             .participants = curves.group_sizes[i],
             .recorded_trials = median(curves.recorded_trials)};
      add_curve(curves.group[i]);
    }
    table_.append(text);
  }

  // Compares how alike the CCA component is between random halves of the trials with the same measure in a
  // control: a rest recording if the participant has one, or else sham triggers.
  void test_stability(const PowerLabel& label, const std::function<void()>& advance) const {
    const std::string& potential = label.potential;
    const std::string& chain = cohort_.recipe.chain_of(potential);
    std::vector<StabilityRow> rows;
    cohort_.each_member([&](const std::string& id, const std::vector<Result>& results) {
      const Result* result = find_result(results, chain, label.condition);
      if (result == nullptr) return;
      advance();
      const Result* rest = first_where(results, [&](const Result& other) {
        return other.summary.chain == chain && WindowsDataset::of(other, potential, RefitWindows::rest);
      });
      const auto own = stored_windows(*result, potential, RefitWindows::stimuli);
      const auto control = rest != nullptr ? stored_windows(*rest, potential, RefitWindows::rest)
                                           : stored_windows(*result, potential, RefitWindows::sham);
      if (!own || !control) return;
      const auto stability_of = [&](const TrialWindows& windows) {
        const TrialPool pool(cohort_.device, windows, lesser(own->trials(), control->trials()),
                             plan_.grid.seed);
        return component_stability(cohort_.device, pool, lesser(plan_.grid.repetitions, most_stability_fits),
                                   plan_.grid.seed);
      };
      rows.push_back({label.condition, potential, PowerLevel::participant, id,
                      rest != nullptr ? rest->summary.condition : "sham triggers"});
      rows.back().correlation = stability_of(*own);
      rows.back().control_correlation = stability_of(*control);
      cohort_.add_row(rows.back());
    });
    if (rows.empty()) return;
    const TTest test = t_test(
        column_of(rows, [](const StabilityRow& row) { return row.correlation - row.control_correlation; }));
    cohort_.add_row(
        StabilityRow{.condition = label.condition,
                     .potential = potential,
                     .level = PowerLevel::group,
                     .control = join(distinct(rows, &StabilityRow::control), " or "),
                     .correlation = mean(column_of(rows, &StabilityRow::correlation)),
                     .control_correlation = mean(column_of(rows, &StabilityRow::control_correlation)),
                     .t = test.t,
                     .p = test.p});
  }

  const Cohort& cohort_;
  const PowerPlan& plan_;
  PendingFile& table_;
  PowerEstimator estimator_;
};

// The scratch memory that the budget leaves beside the data that are held throughout. Throws a UsageError if
// that is too little.
Index spare_bytes(const StudyResults& study, const PowerPlan& plan, Device& device) {
  Index pool_bytes = 0;  // of the largest set of trial windows, on the device and on the host
  Index repetition_bytes = 16 * plan.grid.trials.back();  // the scratch memory for one repetition
  for (const SubjectSummaries& member : study.results) {
    for (const Result& result : open_results(study.out, member)) {
      for (const std::string& potential : study.recipe.potentials.names()) {
        const auto windows = WindowsDataset::of(result, potential, RefitWindows::stimuli);
        if (!windows) continue;
        const auto [channels, samples] = windows->shape;
        pool_bytes = greater(pool_bytes, TrialPool::bytes(windows->shape, windows->trials) +
                                             8 * channels * windows->trials * samples);
        if (plan.refit)
          repetition_bytes =
              greater(repetition_bytes, 16 * size_of(plan.grid.trials) * windows->shape.width());
      }
    }
  }
  const Index held_bytes =
      program_reserve_bytes + pool_bytes + PowerEstimator::held_bytes(plan.grid, size_of(study.results));
  const Index least_bytes = held_bytes + greater(least_work_bytes, 2 * repetition_bytes);
  const Index budget_bytes = lesser(plan.memory_bytes, device.free_bytes());
  if (budget_bytes < least_bytes)
    fail<UsageError>(
        "a memory budget of {} is too small; the least that would do is --memory {} (a coarser --trials "
        "needs less)",
        memory_text(budget_bytes), memory_text(least_bytes));
  return budget_bytes - held_bytes;
}

}  // namespace

GroupFindings analyse_power(const StudyResults& study, const PowerPlan& plan, Device& device) {
  const OutputFolder& out = study.out;
  if (study.tables.group.empty())
    fail<UsageError>(
        "{}: holds no potentials to resample; add [potentials] to the recipe, and repeat `myelo run`",
        out.root.string());
  const Index work_bytes = spare_bytes(study, plan, device);
  double steps = 0;
  for (const GroupRow& row : study.tables.group) {
    Index passes = 1;
    if (row.source == Source::cca_heldout) passes += plan.refit ? 2 : 1;  // stability, and refitting
    steps += static_cast<double>(row.n * passes);
  }
  Progress progress(steps);
  double done = 0;

  GroupFindings findings(study.tables.has_sessions);
  PendingFile table(out.root / PowerRow::file);
  table.append(tsv_text(column_names<PowerRow>(study.tables.has_sessions), {}));
  PendingFile arrays(out.power_arrays());
  h5::Node root = h5::Node::create(arrays);
  each_session(
      study, [&]() -> Device& { return device; }, root, findings,
      [&](const Cohort& cohort) {
        SessionPower work(cohort, plan, work_bytes, table);
        for (const GroupRow& row : cohort.group_rows()) {
          if (study.recipe.contrasts.find(row.condition) != nullptr) {
            findings.notes.add("{} was left out, as a contrast has no single trials to draw from",
                               row.condition);
            continue;
          }
          work.analyse({row.condition, row.potential, row.source},
                       [&] { progress.report("power", ++done, row.potential); });
        }
      });
  root.set_attribute("format", "myelo-power");
  root.set_attribute("format_version", power_format_version);
  h5::write_arrays(
      root, PowerAttributes{plan.grid.repetitions, plan.grid.alpha, static_cast<Index>(plan.grid.seed)});
  findings.store(root);
  root.set_attribute("key", cache_key(findings.json(), plan.grid, plan.group_sizes));
  root.set_attribute(results_key_attribute, study.results_key());
  root.close();

  // All old files go before any new one appears, so that a kill never leaves a mix of the two.
  remove_power_files(study.recipe.registry(), out);
  out.own().commit(table);
  findings.write_tables(out);
  out.own().commit(arrays);
  return findings;
}

}  // namespace myelo
