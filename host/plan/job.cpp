// The name, size and runs of a job, and whether the command line selects it.
#include "host/plan/job.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "host/recipe/settings.hpp"

namespace myelo {
namespace {

bool is_selected(const Strings& selected, const std::string& name) {
  return selected.empty() || contains(selected, name);
}

}  // namespace

std::string Job::name() const {
  return fmt::format("{} {}{}", subject.id(), task() == all_tasks || task().empty() ? "" : task() + " ",
                     chain());
}

Index Job::bytes() const {
  return std::accumulate(runs.begin(), runs.end(), Index{0},
                         [](Index sum, const Run* run) { return sum + run->bytes(); });
}

std::vector<const Run*> Job::runs_relied_on() const {
  // A potential can take its CCA filter from another condition, whose job is then a training job of this one.
  std::vector<const Run*> all = runs;
  for (const Job* trainer : training_jobs) {
    if (trainer != this) all.insert(all.end(), trainer->runs.begin(), trainer->runs.end());
  }
  return all;
}

bool Selection::has(const SubjectSession& subject) const {
  return is_selected(participants, subject.participant) && is_selected(sessions, subject.session);
}

bool Selection::has(const Job& job) const {
  const std::vector<Condition>& own = job.plan->conditions;
  const bool wanted =
      own.empty() || std::any_of(own.begin(), own.end(), [&](const Condition& c) { return has(c); });
  const auto is_of_task = [&](const Job* each) {
    return is_selected(tasks, each->bids_task()) || contains(tasks, each->task());
  };
  if (job.makes_contrasts() ? !std::ranges::all_of(job.training_jobs, is_of_task) : !is_of_task(&job))
    return false;
  return wanted && has(job.subject) && is_selected(chains, job.chain());
}

bool Selection::has_condition(const std::string& name, const std::string& label) const {
  return is_selected(conditions, name) || contains(conditions, label);
}

}  // namespace myelo
