#include "host/group/power_analysis.hpp"

#include <fmt/ranges.h>
#include "host/formats/json.hpp"
#include "host/formats/table.hpp"
#include "host/group/analyses.hpp"
#include "host/stats/t_test.hpp"
#include "host/support/allowance.hpp"
#include "host/support/console.hpp"
#include "host/support/limits.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

constexpr Index program_reserve_bytes = Index{64} << 20;
constexpr Index least_work_bytes = Index{16} << 20;
constexpr Index most_stability_fits = 2000;  // their pairs grow with the square

std::vector<double> trial_amplitudes(const Entry& entry, const std::string& column) {
  const h5::Node trials = entry.group()["trials"];
  const Index row = index_of(trials["columns"].read_texts(limits::table_columns), column);
  if (row < 0) return {};
  std::vector<double> amplitudes = read_matrix(trials["amplitudes"]).row(row);
  std::erase_if(amplitudes, [](double value) { return std::isnan(value); });
  return amplitudes;
}

// With fewer than 4 trials, there are none.
std::optional<TrialWindows> stored_windows(const Entry& entry, const std::string& potential,
                                           const std::string& name) {
  const auto dataset = find_node(entry.group(), {potential, name});
  if (!dataset || dataset->shape().at(1) < 4) return std::nullopt;
  return TrialWindows{{dataset->shape()[0], dataset->shape()[2]}, dataset->read<float>(Index{1} << 33)};
}

// One source's probabilities.
struct Curves {
  Strings participants;
  std::vector<double> recorded_trials;
  Matrix single;  // participants x trials
  std::vector<Index> group_sizes;
  Matrix group;

  void add(const SubjectSession& subject, Index trials, const std::vector<double>& probabilities) {
    participants.push_back("sub-" + subject.participant);
    recorded_trials.push_back(static_cast<double>(trials));
    single.append_row(probabilities);
  }
};

class PowerWork {
 public:
  PowerWork(const Cohort& cohort, const PowerPlan& plan, Index work_bytes, PendingFile& table)
      : cohort_(cohort),
        plan_(plan),
        table_(table),
        estimator_(cohort.device, plan.grid, size_of(cohort.members), work_bytes) {}

  // `advance` is called for each participant and source.
  void analyse(const Value& source_row, const std::function<void()>& advance) {
    const std::string& potential = source_row["potential"].text();
    const std::string& source = source_row["source"].text();
    const auto each = [&](const std::function<void(const SubjectSession&, const Entry&)>& visit) {
      cohort_.each_entry(cohort_.recipe.chain_of(potential), source_row["condition"].text(),
                         [&](const SubjectSession& subject, const Entry& entry) {
                           visit(subject, entry);
                           advance();
                         });
    };
    Curves fixed;
    each([&](const SubjectSession& subject, const Entry& entry) {
      const std::vector<double> amplitudes = trial_amplitudes(entry, potential + "_" + source);
      if (amplitudes.size() >= 2) fixed.add(subject, size_of(amplitudes), estimator_.add(amplitudes));
    });
    finish(source_row, source, fixed);
    if (source != "cca_heldout") return;  // only a filter that was fitted to these trials has one

    stability(source_row, advance);
    if (!plan_.refit) return;
    Curves refitted;
    each([&](const SubjectSession& subject, const Entry& entry) {
      if (const auto windows = stored_windows(entry, potential, "windows"))
        refitted.add(subject, windows->trials(),
                     estimator_.add_refitted({cohort_.device, *windows, windows->trials(), plan_.grid.seed}));
    });
    finish(source_row, "cca_refit", refitted);
  }

 private:
  std::vector<Index> group_sizes(Index participants) const {
    if (participants < 2) return {};
    if (!plan_.group_sizes.empty()) return plan_.group_sizes;
    std::vector<Index> sizes = shifted(multiples((participants - 1) / 5, 5), 5);
    sizes.push_back(participants);
    return sizes;
  }

  void finish(const Value& source_row, const std::string& source, Curves& curves) {
    if (curves.participants.empty()) return;
    curves.group_sizes = group_sizes(size_of(curves.participants));
    curves.group = estimator_.group(curves.group_sizes);
    const std::vector<Index>& trials = plan_.grid.trials;
    for (Index at = 0; at < size_of(curves.group.values); ++at) {
      if (std::isnan(curves.single[0][at % size_of(trials)])) curves.group.values[at] = NAN;
    }
    const Value::Table names{
        {"condition", source_row["condition"]}, {"potential", source_row["potential"]}, {"source", source}};
    write_rows(names, curves);
    add_needs(names, curves);
    const h5::Node group =
        cohort_.group({"curves", source_row["condition"].text(), source_row["potential"].text(), source});
    group.write("participants", curves.participants);
    group.write("recorded_trials", curves.recorded_trials);
    group.write("trials", trials);
    group.write("group_sizes", curves.group_sizes);
    write_matrix(group, "participant", curves.single);
    write_matrix(group, "group", curves.group);
  }

  // Straight to the file, as there can be millions.
  void write_rows(const Value::Table& names, const Curves& curves) const {
    std::string start = cohort_.tables.sessions ? tsv_cell(cohort_.session_id) + "\t" : "";
    for (const Value::Member& name : names) start += tsv_cell(name.value) + "\t";
    std::string text;
    const auto add = [&](const std::string& who, const double* probabilities, double recorded) {
      for (std::size_t k = 0; k < plan_.grid.trials.size(); ++k)
        fmt::format_to(std::back_inserter(text), "{}{}\t{}\t{}\t{}\n", start, who, plan_.grid.trials[k],
                       tsv_cell(probabilities[k]), recorded);
    };
    for (Index i = 0; i < curves.single.rows; ++i)
      add(fmt::format("participant\t{}\t1", tsv_cell(curves.participants[i])), curves.single[i],
          curves.recorded_trials[i]);
    for (Index i = 0; i < curves.group.rows; ++i)
      add(fmt::format("group\tn/a\t{}", curves.group_sizes[i]), curves.group[i],
          median(curves.recorded_trials));
    table_.append(text);
  }

  void add_needs(const Value::Table& names, const Curves& curves) const {
    std::vector<double> typical;
    typical.reserve(curves.single.cols);
    for (Index k = 0; k < curves.single.cols; ++k) typical.push_back(median(curves.single.column(k)));
    for (const double target : power_targets) {
      const auto add = [&](const char* level, Index participants, const double* probabilities) {
        Value::Table row = names;
        row.insert(row.end(), {{"level", level},
                               {"probability", target},
                               {"participants", participants},
                               {"trials", needed_count(plan_.grid.trials, probabilities, target)},
                               {"recorded_trials", median(curves.recorded_trials)}});
        cohort_.add_row("power_needs.tsv", row);
      };
      add("participant", 1, typical.data());
      for (Index i = 0; i < curves.group.rows; ++i) add("group", curves.group_sizes[i], curves.group[i]);
    }
  }

  void stability(const Value& source_row, const std::function<void()>& advance) const {
    const std::string& potential = source_row["potential"].text();
    const std::string chain = cohort_.recipe.chain_of(potential);
    std::array<std::vector<double>, 3> found;  // with the stimuli, with the control, and their difference
    Strings controls;
    const auto add = [&](const char* level, const std::string& id, const std::string& control, double own,
                         double other, const TTest& test) {
      cohort_.add_row("stability.tsv", {{"condition", source_row["condition"]},
                                        {"potential", potential},
                                        {"level", level},
                                        {"participant_id", id},
                                        {"control", control},
                                        {"correlation", own},
                                        {"control_correlation", other},
                                        {"t", test.t},
                                        {"p", test.p}});
    };
    cohort_.each_member([&](const SubjectSession& subject, const std::vector<Entry>& entries) {
      const Entry* entry = find_entry(entries, chain, source_row["condition"].text());
      if (entry == nullptr) return;
      advance();
      const auto rest = std::find_if(entries.begin(), entries.end(), [&](const Entry& other) {
        return other.chain() == chain && find_node(other.group(), {potential, "rest_windows"});
      });
      const auto own = stored_windows(*entry, potential, "windows");
      const auto control = rest != entries.end() ? stored_windows(*rest, potential, "rest_windows")
                                                 : stored_windows(*entry, potential, "sham_windows");
      if (!own || !control) return;
      const Index fits = lesser(plan_.grid.repetitions, most_stability_fits);
      for (int i = 0; i < 2; ++i) {
        const TrialPool pool(cohort_.device, i == 0 ? *own : *control,
                             lesser(own->trials(), control->trials()), plan_.grid.seed);
        found[i].push_back(component_stability(cohort_.device, pool, fits, plan_.grid.seed));
      }
      found[2].push_back(found[0].back() - found[1].back());
      const std::string kind = rest != entries.end() ? rest->condition() : "sham triggers";
      add_once(controls, kind);
      add("participant", "sub-" + subject.participant, kind, found[0].back(), found[1].back(), t_test({}));
    });
    if (!controls.empty())
      add("group", "", join(controls, " or "), mean(found[0]), mean(found[1]), t_test(found[2]));
  }

  const Cohort& cohort_;
  const PowerPlan& plan_;
  PendingFile& table_;
  PowerEstimator estimator_;
};

// What the budget leaves for the work in hand.
Index spare_bytes(const Collection& collection, const PowerPlan& plan, Device& device) {
  Index pool_bytes = 0;
  Index repetition_bytes = 16 * plan.grid.trials.back();
  for (const SubjectSummaries& member : collection.results) {
    for (const Entry& entry : open_entries(collection.layout, member)) {
      for (const std::string& potential : collection.recipe["potentials"].keys()) {
        const auto windows = find_node(entry.group(), {potential, "windows"});
        if (!windows) continue;
        const h5::Shape shape = windows->shape();
        pool_bytes = greater(pool_bytes, TrialPool::bytes({shape[0], shape[2]}, shape[1]) +
                                             8 * shape[0] * shape[1] * shape[2]);
        if (plan.refit)
          repetition_bytes = greater(repetition_bytes,
                                     16 * size_of(plan.grid.trials) * TrialShape{shape[0], shape[2]}.width());
      }
    }
  }
  const Index held =
      program_reserve_bytes + pool_bytes + PowerEstimator::held_bytes(plan.grid, size_of(collection.results));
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

GroupFindings power_findings(const h5::Node& root) {
  return GroupFindings::from_text(root.attribute("findings").text());
}

GroupFindings analyse_power(const Collection& collection, const PowerPlan& plan, Device& device) {
  const Layout& layout = collection.layout;
  if (collection.tables.group.empty())
    fail<UsageError>(
        "{}: holds no potentials to resample; add [potentials] to the recipe, and repeat `myelo run`",
        layout.root.string());
  const Index work_bytes = spare_bytes(collection, plan, device);
  double steps = 0;
  for (const Value& row : collection.tables.group)
    steps += row["n"].number() * (row["source"].text() != "cca_heldout" ? 1 : plan.refit ? 3 : 2);
  Progress progress(steps);
  double done = 0;

  GroupFindings findings;
  PendingFile table(layout.root / "power.tsv");
  table.append(
      tsv_text(collection.tables.columns({"condition", "potential", "source", "level", "participant_id",
                                          "participants", "trials", "probability", "recorded_trials"}),
               {}));
  PendingFile arrays(layout.power_arrays());
  const h5::Node root = h5::Node::create(arrays);
  collection.each_session(
      [&]() -> Device& { return device; }, root, findings,
      [&](const Cohort& cohort) {
        PowerWork work(cohort, plan, work_bytes, table);
        for (const Value& source_row : cohort.group_rows())
          work.analyse(source_row, [&] { progress.report("power", ++done, source_row["potential"].text()); });
      });
  root.set_attribute("format", "myelo-power");
  root.set_attribute("format_version", power_format_version);
  root.set_attribute("repetitions", plan.grid.repetitions);
  root.set_attribute("alpha", plan.grid.alpha);
  root.set_attribute("seed", static_cast<Index>(plan.grid.seed));
  root.set_attribute("findings", findings.text());
  root.set_attribute(
      "key", digest(fmt::format("{} {} {} {} {} {}", findings.text(), plan.grid.trials, plan.group_sizes,
                                plan.grid.repetitions, plan.grid.alpha, plan.grid.seed)));
  root.flush();

  std::error_code error;  // in this order, a kill at any point leaves no old file beside a new one
  for (const std::string& file : power_files()) std::filesystem::remove(layout.root / file, error);
  table.commit();
  for (const NamedTable& named : findings.tables)
    write_file(layout.root / named.file, tsv_text(named.columns, named.rows));
  arrays.commit();
  return findings;
}

}  // namespace myelo
