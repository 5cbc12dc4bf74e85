#include "host/execute/survey.hpp"

#include <algorithm>
#include <map>

#include "host/execute/options.hpp"
#include "host/execute/planned_job.hpp"
#include "host/formats/recording.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/open_job.hpp"
#include "host/plan/plans.hpp"
#include "host/plan/study.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/results/choices.hpp"
#include "host/support/error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/resource_limits.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// A mismatch is something that the recipe asks for and a job's recordings lack. This collects the mismatches
// that all jobs of one chain and task share, since for those the recipe is at fault.
class CommonMismatches {
 public:
  void add(const PlannedJob& planned) {
    const Job& job = planned.job;
    const bool has_runs = !planned.input.runs.empty();
    if ((!has_runs && planned.mismatches.empty()) || !planned.skipped.empty()) return;
    // If the conditions come from event labels, a task without events, such as rest, counts only until a task
    // with events is seen.
    const bool is_eventless = !has_runs && job.plan->conditions_from_labels;
    const auto [entry, is_first] = by_group_.try_emplace(group_of(job));
    Common& common = entry->second;
    if (is_eventless && !is_first) return;
    if (is_first || common.is_eventless) common = {planned.mismatches, is_eventless};
    std::erase_if(common.mismatches, [&](const Mismatch& mismatch) {
      return rows_where(planned.mismatches, &Mismatch::subject, mismatch.subject).empty();
    });
  }

  // The first mismatch that all jobs of this job's group share. Null if there is none.
  const Mismatch* first(const Job& job) const {
    const auto found = by_group_.find(group_of(job));
    return found == by_group_.end() || found->second.mismatches.empty() ? nullptr
                                                                        : found->second.mismatches.data();
  }

 private:
  struct Common {
    std::vector<Mismatch> mismatches;
    bool is_eventless = false;
  };

  // Jobs are grouped by chain and task, or by chain alone if the conditions come from event labels.
  static Strings group_of(const Job& job) {
    return {job.chain(), job.plan->conditions_from_labels ? "" : job.task()};
  }

  std::map<Strings, Common> by_group_;
};

// Throws a UsageError if an override of bad_channels names a channel that does not exist.
void check_override_names(const Job& job, const JobInput& input) {
  Strings known;
  for (const Channel& channel : input.channels) known.push_back(channel.name);
  // An override that names no chain applies to all chains, so it may list any channel of the recording.
  for (const Override& row : job.overrides) {
    if (row.choice == choice::bad_channels.name && row.for_all_chains && !input.runs.empty())
      known = input.runs[0].recording.channel_names();
  }
  for (const std::string& name : Choices(job.overrides).given(choice::bad_channels).value_or(Strings())) {
    if (known.empty() || contains(known, name) || find_channel(input.channels, name) >= 0) continue;
    fail<UsageError>("the override of bad_channels for {} matches nothing: it has no channel \"{}\"; {}",
                     job.name(), name, suggest(name, known));
  }
}

// The size of one channel in one trial.
Index epoch_bytes_of(const ConditionPlan& plan, const JobInput& input) {
  return plan.epochs ? Index{sizeof(float)} * plan.epochs->window_ms.half_open(input.rate_hz).size() : 0;
}

// A rough estimate of the disk space that the job's results take, with the `saved` data.
Index output_bytes(const Request& request, const PlannedJob& planned, const std::vector<SavedData>& saved) {
  constexpr Index trial_row_bytes = 250;
  constexpr Index condition_bytes = 30'000;
  const JobInput& input = planned.input;
  Index bytes = contains(saved, SavedData::continuous) ? input.rows() * input.row_bytes() : 0;
  for (const auto& [step, given] : planned.plan().steps) bytes += step->memory(input, given).stored_bytes;
  for (std::size_t i = 0; i < input.conditions.size(); ++i) {
    if (!request.selection.has(input.conditions[i])) continue;
    const ConditionPlan& plan = planned.condition_plans[i];
    const Index epoch_bytes = epoch_bytes_of(plan, input);
    // Each CCA stores its component in every trial.
    Index rows_per_trial = contains(saved, SavedData::epochs) ? input.rows() : 0;
    for (const Potential& potential : plan.potentials) rows_per_trial += potential.cca ? 1 : 0;
    bytes += input.rows() * epoch_bytes +
             input.trials(input.conditions[i]) * (rows_per_trial * epoch_bytes + trial_row_bytes) +
             condition_bytes;
  }
  return bytes;
}

JobEstimate estimate(const Request& request, const PlannedJob& planned, const Device& device) {
  JobEstimate result{&planned.job};
  const bool has_runs = !planned.input.runs.empty();
  result.problem = planned.skipped.empty() ? "" : "does not apply, as " + planned.skipped;
  for (const Mismatch& mismatch : planned.mismatches) {
    if (mismatch.effect == Mismatch::Effect::fatal || !has_runs) result.problem = mismatch.message;
  }
  if (!has_runs && result.problem.empty()) result.problem = join(planned.notes.lines, "; ");
  if (!has_runs || !result.problem.empty()) return result;
  const MemoryNeeds needs = planned.memory_needs();
  result.least_bytes = needs.least_bytes();
  result.plan = needs.plan(greater(request.options.memory_bytes, result.least_bytes), device);
  result.output_bytes = output_bytes(request, planned, request.options.save);
  return result;
}

}  // namespace

std::vector<JobEstimate> survey(const Request& request, const std::vector<const Job*>& pending,
                                const Device& device) {
  const Study& study = *request.study;
  CommonMismatches common;
  std::vector<JobEstimate> estimates;
  for (const Job* job : pending) {
    check_interrupt();
    const PlannedJob planned(request, *job, OpenPurpose::to_estimate);
    check_override_names(*job, planned.input);
    common.add(planned);
    JobEstimate& own = estimates.emplace_back(estimate(request, planned, device));
    if (!planned.skipped.empty()) continue;
    // A joined chain computes its parents again, even where their own results are current.
    for (const Job* parent : job->parents) {
      if (!contains(pending, parent))
        own.least_bytes =
            greater(own.least_bytes,
                    estimate(request, {request, *parent, OpenPurpose::to_estimate}, device).least_bytes);
    }
  }
  // The recipe is not at fault if any other participant has what it asks for.
  for (const Job& job : study.jobs()) {
    if (common.first(job) != nullptr && !contains(pending, &job))
      common.add({request, job, OpenPurpose::to_estimate});
  }
  for (const Job* job : pending) {
    if (const Mismatch* mismatch = common.first(*job))
      fail<UsageError>("{}: {}", request.options.bids, mismatch->message);
  }
  const auto largest = std::max_element(
      estimates.begin(), estimates.end(),
      [](const JobEstimate& a, const JobEstimate& b) { return a.least_bytes < b.least_bytes; });
  if (largest != estimates.end() && largest->least_bytes > request.options.memory_bytes) {
    fail<UsageError>(
        "a memory budget of {} is too small for {}; the least that would do is --memory {} (a lower --rate "
        "needs less)",
        memory_text(request.options.memory_bytes), largest->job->name(), memory_text(largest->least_bytes));
  }
  return estimates;
}

GroupEstimate estimate_group(const Request& request) {
  Selection everyone = request.selection;
  everyone.participants.clear();
  GroupEstimate group;
  std::map<std::string, Index> subject_bytes;
  std::map<Strings, Index> average_bytes;  // by chain and condition
  for (const Job& job : request.study->jobs()) {
    check_interrupt();
    if (!everyone.has(job)) continue;
    const PlannedJob planned(request, job, OpenPurpose::to_estimate);
    if (planned.input.runs.empty() || !planned.skipped.empty() || planned.fatal_mismatch() != nullptr)
      continue;
    const Index bytes = output_bytes(request, planned, {});
    ++group.jobs;
    group.all_bytes += bytes;
    group.largest_subject_bytes =
        greater(group.largest_subject_bytes, subject_bytes[job.subject.id()] += bytes);
    for (const ConditionPlan& plan : planned.condition_plans)
      group.average_bytes =
          greater(group.average_bytes, average_bytes[{job.chain(), plan.condition}] +=
                                       planned.input.rows() * epoch_bytes_of(plan, planned.input));
  }
  group.subjects = size_of(subject_bytes);
  return group;
}

void fit_devices_to_budget(const Request& request, const std::vector<JobEstimate>& estimates,
                           std::vector<std::unique_ptr<Device>>& devices) {
  for (const JobEstimate& estimate : estimates) {
    while (size_of(devices) * estimate.least_bytes > request.options.memory_bytes) devices.pop_back();
  }
}

}  // namespace myelo
