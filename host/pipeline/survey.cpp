#include "host/pipeline/survey.hpp"

#include <set>
#include "host/study/overrides.hpp"
#include "host/support/allowance.hpp"
#include "host/support/console.hpp"
#include "host/support/interrupt.hpp"

namespace myelo {
namespace {

// The mismatches that every job of a kind has shown so far.
class CommonMismatches {
 public:
  void add(const Job& job, const JobInput& input) {
    if ((input.runs.empty() && input.mismatches.empty()) || !input.skipped.empty())
      return;  // it proves nothing
    if (input.runs.empty() && seen(job) && job.conditions.empty()) return;
    const bool replace = !seen(job) || std::exchange(only_eventless_[kind(job)], false);
    only_eventless_[kind(job)] = replace && input.runs.empty() && job.conditions.empty();
    std::vector<Mismatch>& common = by_kind_[kind(job)];
    if (replace) common = input.mismatches;
    std::erase_if(common, [&](const Mismatch& mismatch) {
      return std::none_of(input.mismatches.begin(), input.mismatches.end(),
                          [&](const Mismatch& other) { return other.subject == mismatch.subject; });
    });
  }

  bool seen(const Job& job) const { return by_kind_.contains(kind(job)); }
  const Mismatch* first(const Job& job) const {
    return seen(job) && !by_kind_.at(kind(job)).empty() ? by_kind_.at(kind(job)).data() : nullptr;
  }

 private:
  static std::string kind(const Job& job) {
    return job.conditions.empty() ? job.chain : job.chain + "\t" + job.task;
  }

  std::map<std::string, std::vector<Mismatch>> by_kind_;
  std::map<std::string, bool>
      only_eventless_;  // a task without events, such as rest, says nothing of the others
};

void check_override_names(const Job& job, const JobInput& input) {
  Strings known;
  for (const Channel& channel : input.channels) known.push_back(channel.name);
  // A row without a chain lists the bad channels of all.
  for (const Override& row : job.overrides) {
    if (row.choice == "bad_channels" && row.for_all_chains && !input.runs.empty())
      known = input.runs[0].recording.channel_names();
  }
  for (const std::string& name : channel_list(Choices(job).given("", "bad_channels", "").value_or(""))) {
    if (known.empty() || contains(known, name) || find_channel(input.channels, name) >= 0) continue;
    fail<UsageError>("the override of bad_channels for {} matches nothing: it has no channel \"{}\"; {}",
                     job.name(), name, suggest(name, known));
  }
}

Index output_bytes(const Request& request, const Job& job, const JobInput& input) {
  const Recipe& recipe = request.study->recipe();
  const auto step = recipe.step(job.chain, "epoch");
  const Index epoch_bytes = step ? 4 * span_of((*step)["window_ms"]).half_open(input.rate_hz).size() : 0;
  Index bytes = request.saves("continuous") ? 4 * input.rows() * input.samples : 0;
  for (const Condition& condition : input.conditions) {
    if (!request.selection.has(condition)) continue;
    Index rows_per_trial = request.saves("epochs") ? input.rows() : 0;
    for (const auto& potential : recipe.potentials(job.chain, condition.name))
      rows_per_trial += potential.value["cca"].text() == "none" ? 0 : 1;
    bytes +=
        input.rows() * epoch_bytes + input.trials(condition) * (rows_per_trial * epoch_bytes + 250) + 30'000;
  }
  return bytes;
}

Estimate estimate(const Request& request, const Job& job, const JobInput& input, const Device& device) {
  Estimate result{&job};
  result.problem = input.skipped.empty() ? "" : "does not apply, as " + input.skipped;
  for (const Mismatch& mismatch : input.mismatches) {
    if (mismatch.fatal || input.runs.empty()) result.problem = mismatch.message;
  }
  if (input.runs.empty() && result.problem.empty()) result.problem = join(input.notes.lines, "; ");
  if (input.runs.empty() || !result.problem.empty()) return result;
  const MemoryNeeds needs(request.study->recipe(), job, input);
  result.least_bytes = needs.least_bytes();
  result.plan = needs.plan(greater(request.options.memory_bytes, result.least_bytes), device);
  result.output_bytes = output_bytes(request, job, input);
  return result;
}

Index absent_bytes(const Job& job) {
  Index bytes = 0;
  for (const Run* run : job.runs) {
    for (const Path& file : run->signal_files) bytes += is_dangling(file) ? content_bytes(file) : 0;
  }
  return bytes;
}

}  // namespace

std::vector<Estimate> survey(const Request& request, const std::vector<const Job*>& pending,
                             const Device& device) {
  const Study& study = *request.study;
  CommonMismatches common;
  std::vector<Estimate> estimates;
  for (const Job* job : pending) {
    check_interrupt();
    const JobInput input = open_job(study, *job, request.selection, request.purpose, true);
    check_override_names(*job, input);
    common.add(*job, input);
    Index& least_bytes = estimates.emplace_back(estimate(request, *job, input, device)).least_bytes;
    for (const Job* parent : input.skipped.empty() ? job->parents : std::vector<const Job*>()) {
      if (!contains(pending, parent))
        least_bytes = greater(
            least_bytes, estimate(request, *parent,
                                  open_job(study, *parent, request.selection, request.purpose, true), device)
                             .least_bytes);
    }
  }
  // What another participant meets is this one's misfortune, not a fault of the recipe.
  for (const Job& job : study.jobs()) {
    if (common.first(job) != nullptr && !contains(pending, &job))
      common.add(job, open_job(study, job, request.selection, request.purpose, true));
  }
  for (const Job* job : pending) {
    if (const Mismatch* mismatch = common.first(*job))
      fail<UsageError>("{}: {}", request.options.bids, mismatch->message);
  }
  const auto largest =
      std::max_element(estimates.begin(), estimates.end(),
                       [](const Estimate& a, const Estimate& b) { return a.least_bytes < b.least_bytes; });
  if (largest != estimates.end() && largest->least_bytes > request.options.memory_bytes) {
    fail<UsageError>(
        "a memory budget of {} is too small for {}; the least that would do is --memory {} (a lower --rate "
        "needs less)",
        memory_text(request.options.memory_bytes), largest->job->name(), memory_text(largest->least_bytes));
  }
  return estimates;
}

void fit_devices_to_budget(const Request& request, const std::vector<Estimate>& estimates,
                           std::vector<std::unique_ptr<Device>>& devices) {
  for (const Estimate& estimate : estimates) {
    while (size_of(devices) * estimate.least_bytes > request.options.memory_bytes) devices.pop_back();
  }
}

std::string describe_plan(const Request& request, const std::vector<Estimate>& estimates) {
  Value::List rows;
  Index read = 0;
  Index absent = 0;
  Index output = 0;
  MemoryPlan most;
  std::map<std::string, Index> absent_by_subject;
  std::set<std::string> tasks_read;
  for (const Job& job : request.study->jobs()) {
    if (!request.selection.has(job)) continue;
    Value& row = rows.emplace_back(Value::Table{
        {"job", job.name()}, {"runs", size_of(job.runs)}, {"action", "skip"}, {"note", "up to date"}});
    const auto found =
        std::find_if(estimates.begin(), estimates.end(), [&](const Estimate& e) { return e.job == &job; });
    if (found == estimates.end()) continue;
    const Index missing = absent_bytes(job);
    Strings notes = found->problem.empty() ? Strings() : Strings{found->problem};
    for (const Run* run : job.runs) {
      if (!run->problem.empty()) add_once(notes, run->problem);
    }
    if (missing > 0)
      notes.push_back(bytes_text(missing) +
                      (request.options.fetch ? " to fetch" : " not downloaded; add --fetch"));
    if (!found->plan.resident) notes.push_back(bytes_text(found->plan.scratch_bytes) + " of scratch");
    row.at("action") = missing > 0 && request.options.fetch ? "fetch, process" : "process";
    row.at("read") = bytes_text(job.bytes());
    row.at("memory") = memory_text(found->plan.peak_bytes);
    row.at("note") = join(notes, "; ");
    if (tasks_read.insert(job.subject.id() + " " + job.task).second) {  // a task's chains share one read
      read += job.bytes();
      absent += missing;
      absent_by_subject[job.subject.id()] += missing;
    }
    output += found->output_bytes;
    most.peak_bytes = greater(most.peak_bytes, found->plan.peak_bytes);
    most.scratch_bytes = greater(most.scratch_bytes, found->plan.scratch_bytes);
  }
  Index held = 0;
  Index previous = 0;
  for (const auto& [id, bytes] : absent_by_subject)
    held = greater(held, std::exchange(previous, bytes) + bytes);
  const bool fetch = request.options.fetch;
  return aligned_table({"job", "runs", "action", "read", "memory", "note"}, rows) +
         fmt::format(
             "\nWould process {} and skip {}, reading {}{}.\nEstimated memory: {} of a budget of "
             "{}.\nEstimated disk: {} of results, {} of scratch{}.\n",
             counted(size_of(estimates), "job"), rows.size() - estimates.size(), bytes_text(read),
             absent == 0 ? ""
                         : fmt::format(", of which {} {}", bytes_text(absent),
                                       fetch ? "would be fetched" : "are not downloaded"),
             memory_text(most.peak_bytes), memory_text(request.options.memory_bytes), bytes_text(output),
             bytes_text(most.scratch_bytes),
             fetch ? fmt::format(", {} of fetched files at a time", bytes_text(held)) : "");
}

}  // namespace myelo
