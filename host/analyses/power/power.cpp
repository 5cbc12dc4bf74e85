#include "host/analyses/power/power.hpp"

#include <functional>
#include <optional>

#include "host/formats/hdf5.hpp"
#include "host/formats/table.hpp"
#include "host/group/cohort.hpp"
#include "host/results/arrays.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/potential_arrays.hpp"
#include "host/results/results_file.hpp"
#include "host/results/tables.hpp"
#include "host/stats/t_test.hpp"
#include "host/stats/trial_pool.hpp"
#include "host/support/allowance.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"

namespace myelo {
namespace {

constexpr Index program_reserve_bytes = Index{64} << 20;
constexpr Index least_work_bytes = Index{16} << 20;
constexpr Index most_stability_fits = 2000;  // their pairs grow with the square

// Of the kept trials; empty if the source was not measured.
std::vector<double> trial_amplitudes(const Result& result, const std::string& column) {
  const std::optional<StoredTrials> trials = result.arrays().trials();
  if (!trials) fail("{}: is missing; repeat `myelo run`", result.place_of("trials"));
  const Index row = index_of(trials->columns, column);
  if (row < 0) return {};
  return rows_where(trials->amplitudes.row(row), [](double value) { return !std::isnan(value); });
}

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

// Nothing with fewer than 4 trials.
std::optional<TrialWindows> stored_windows(const Result& result, const std::string& potential,
                                           RefitWindows which) {
  const auto dataset = WindowsDataset::of(result, potential, which);
  if (!dataset || dataset->trials < 4) return std::nullopt;
  return TrialWindows{dataset->shape, dataset->node.read<float>(Index{1} << 33)};
}

void add_participant(const std::string& id, Index trials, const std::vector<double>& probabilities,
                     PowerCurves& curves) {
  curves.participants.push_back(id);
  curves.recorded_trials.push_back(static_cast<double>(trials));
  curves.single.append_row(probabilities);
}

// The draws for one session.
class PowerWork {
 public:
  // `advance` is called for each participant and source.
  PowerWork(const Cohort& cohort, const PowerPlan& plan, Index work_bytes, PendingFile& table)
      : cohort_(cohort),
        plan_(plan),
        table_(table),
        estimator_(cohort.device, plan.grid, size_of(cohort.members), work_bytes) {}

  void analyse(const PowerSubject& subject, const std::function<void()>& advance) {
    const std::string& chain = cohort_.recipe.chain_of(subject.potential);
    PowerCurves fixed;
    cohort_.each_result(chain, subject.condition, [&](const std::string& id, const Result& result) {
      const std::vector<double> amplitudes =
          trial_amplitudes(result, source_label(subject.potential, subject.source));
      if (amplitudes.size() >= 2) add_participant(id, size_of(amplitudes), estimator_.add(amplitudes), fixed);
      advance();
    });
    finish(subject, fixed);
    // Only a filter that was fitted to this condition has a held-out source, and can be fitted again.
    if (subject.source != Source::cca_heldout) return;
    test_stability(subject, advance);
    if (!plan_.refit) return;
    PowerCurves refitted;
    cohort_.each_result(chain, subject.condition, [&](const std::string& id, const Result& result) {
      if (const auto windows = stored_windows(result, subject.potential, RefitWindows::stimuli))
        add_participant(
            id, windows->trials(),
            estimator_.add_refitted({cohort_.device, *windows, windows->trials(), plan_.grid.seed}),
            refitted);
      advance();
    });
    finish({subject.condition, subject.potential, Source::cca_refit}, refitted);
  }

 private:
  std::vector<Index> group_sizes(Index participants) const {
    if (participants < 2) return {};
    if (!plan_.group_sizes.empty()) return plan_.group_sizes;
    std::vector<Index> sizes = shifted(multiples((participants - 1) / 5, 5), 5);
    sizes.push_back(participants);
    return sizes;
  }

  // Draws the groups, and writes all that belongs to the source.
  void finish(const PowerSubject& subject, PowerCurves& curves) {
    if (curves.participants.empty()) return;
    curves.trials = plan_.grid.trials;
    curves.group_sizes = group_sizes(size_of(curves.participants));
    curves.group = estimator_.group(curves.group_sizes);
    for (Index at = 0; at < size_of(curves.group.values); ++at) {
      if (std::isnan(curves.single[0][at % size_of(curves.trials)])) curves.group.values[at] = NAN;
    }
    write_rows(subject, curves);
    const double recorded = median(curves.recorded_trials);
    for (const double target : power_targets) {
      cohort_.add_row(NeedRow{subject, PowerLevel::participant, target, 1,
                              needed_count(curves.trials, curves.typical().data(), target), recorded});
      for (Index i = 0; i < curves.group.rows; ++i)
        cohort_.add_row(NeedRow{subject, PowerLevel::group, target, curves.group_sizes[i],
                                needed_count(curves.trials, curves.group[i], target), recorded});
    }
    h5::write_arrays(h5::make_group(cohort_.arrays.root, PowerCurves::path_of(subject)), curves);
  }

  // Straight to the file, as there can be millions. One list of fields serves all rows.
  void write_rows(const PowerSubject& subject, const PowerCurves& curves) const {
    PowerRow row{subject};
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
      row = {.subject = subject,
             .participant_id = curves.participants[i],
             .recorded_trials = curves.recorded_trials[i]};
      add_curve(curves.single[i]);
    }
    for (Index i = 0; i < curves.group.rows; ++i) {
      row = {.subject = subject,
             .level = PowerLevel::group,
             .participants = curves.group_sizes[i],
             .recorded_trials = median(curves.recorded_trials)};
      add_curve(curves.group[i]);
    }
    table_.append(text);
  }

  void test_stability(const PowerSubject& subject, const std::function<void()>& advance) const {
    const std::string& potential = subject.potential;
    const std::string& chain = cohort_.recipe.chain_of(potential);
    std::vector<StabilityRow> rows;
    cohort_.each_member([&](const std::string& id, const std::vector<Result>& results) {
      const Result* result = find_result(results, chain, subject.condition);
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
      rows.push_back({subject.condition, potential, PowerLevel::participant, id,
                      rest != nullptr ? rest->summary.condition : "sham triggers"});
      rows.back().correlation = stability_of(*own);
      rows.back().control_correlation = stability_of(*control);
      cohort_.add_row(rows.back());
    });
    if (rows.empty()) return;
    const TTest test = t_test(
        column_of(rows, [](const StabilityRow& row) { return row.correlation - row.control_correlation; }));
    cohort_.add_row(
        StabilityRow{.condition = subject.condition,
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

// What the budget leaves for the work in hand.
Index spare_bytes(const StudyResults& study, const PowerPlan& plan, Device& device) {
  Index pool_bytes = 0;
  Index repetition_bytes = 16 * plan.grid.trials.back();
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
  const Index held =
      program_reserve_bytes + pool_bytes + PowerEstimator::held_bytes(plan.grid, size_of(study.results));
  const Index least = held + greater(least_work_bytes, 2 * repetition_bytes);
  const Index budget = lesser(plan.memory_bytes, device.free_bytes());
  if (budget < least)
    fail<UsageError>(
        "a memory budget of {} is too small; the least that would do is --memory {} (a coarser --trials "
        "needs less)",
        memory_text(budget), memory_text(least));
  return budget - held;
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
  for (const GroupRow& row : study.tables.group)
    steps += static_cast<double>(row.n * (row.source != Source::cca_heldout ? 1 : plan.refit ? 3 : 2));
  Progress progress(steps);
  double done = 0;

  GroupFindings findings(study.tables.has_sessions);
  PendingFile table(out.root / PowerRow::file);
  table.append(tsv_text(column_names<PowerRow>(study.tables.has_sessions), {}));
  PendingFile arrays(out.power_arrays());
  const h5::Node root = h5::Node::create(arrays);
  each_session(
      study, [&]() -> Device& { return device; }, root, findings,
      [&](const Cohort& cohort) {
        PowerWork work(cohort, plan, work_bytes, table);
        for (const GroupRow& row : cohort.group_rows())
          work.analyse({row.condition, row.potential, row.source},
                       [&] { progress.report("power", ++done, row.potential); });
      });
  root.set_attribute("format", "myelo-power");
  root.set_attribute("format_version", power_format_version);
  h5::write_arrays(
      root, PowerAttributes{plan.grid.repetitions, plan.grid.alpha, static_cast<Index>(plan.grid.seed)});
  findings.store(root);
  root.set_attribute("key", cache_key(findings.json(), plan.grid, plan.group_sizes));
  root.flush();

  std::error_code error;  // in this order, a kill at any point leaves no old file beside a new one
  std::filesystem::remove(out.power_arrays(), error);
  for (const char* file : {PowerRow::file, NeedRow::file, StabilityRow::file})
    std::filesystem::remove(out.root / file, error);
  table.commit();
  findings.write_tables(out.root);
  arrays.commit();
  return findings;
}

}  // namespace myelo
