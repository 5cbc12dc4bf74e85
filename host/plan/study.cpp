// Divides a dataset into jobs by a recipe, and checks what the command line selects of them.
#include "host/plan/study.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <set>

#include "host/bids/sidecars.hpp"
#include "host/formats/recording.hpp"
#include "host/plan/planning.hpp"
#include "host/plan/plans.hpp"
#include "host/recipe/settings.hpp"

namespace myelo {

Strings known_labels(const Strings& typed, const Strings& known, std::string_view prefix,
                     std::string_view option) {
  Strings labels;
  for (const std::string& word : typed) {
    if (contains(known, word)) {  // a known label may itself hold a comma
      labels.push_back(word);
    } else {
      for (const std::string& label : split(word, ',')) labels.push_back(label);
    }
  }
  for (std::string& label : labels) {
    if (!prefix.empty() && label.starts_with(prefix) && !contains(known, label))
      label.erase(0, prefix.size());
    if (!contains(known, label))
      fail<UsageError>("{} {}: there is no such one; {}", option, label, suggest(label, known));
  }
  return labels;
}

Study::Study(Dataset dataset, Recipe recipe, Purpose purpose)
    : dataset_(std::move(dataset)), recipe_(std::move(recipe)) {
  std::vector<std::shared_ptr<const ChainPlan>> plans;
  for (const std::string& task : ordered_tasks()) {
    for (const auto& chain : recipe_.chains) plans.push_back(plan_chain(recipe_, chain.name, task, purpose));
  }
  std::erase_if(plans,
                [](const auto& plan) { return plan->conditions.empty() && !plan->conditions_from_labels; });
  for (const SubjectSession& subject : dataset_.subjects()) {
    for (const auto& plan : plans) {
      Job job{subject, plan, {}, &naming_};
      for (const Run& run : dataset_.runs()) {
        if (run.subject == subject && (plan->task == all_tasks || run.task == plan->task))
          job.runs.push_back(&run);
      }
      if (!job.runs.empty()) jobs_.push_back(std::move(job));
    }
  }
  for (Job& job : jobs_) link_job(job);
  if (recipe_.conditions_from_labels() && dataset_.tasks().size() > 1) find_shared_labels();
}

Strings Study::ordered_tasks() const {
  if (recipe_.conditions_from_labels()) return dataset_.tasks();
  Strings tasks;
  for (const auto& condition : recipe_.conditions) {
    const Index place = index_of(tasks, condition.task);
    for (const auto& chain : recipe_.chains) {
      for (const std::string& trainer : recipe_.training_conditions(chain.name, condition.name)) {
        if (place >= 0 && place < index_of(tasks, recipe_.conditions.named(trainer).task))
          fail<UsageError>("conditions.{0} is trained on {1}, whose task comes later; move {1} up",
                           condition.name, trainer);
      }
    }
    add_once(tasks, condition.task);
  }
  return tasks;
}

void Study::link_job(Job& job) const {
  for (const ChainPlan::Join& parent : job.plan->joins) {
    if (job.parents.emplace_back(find_job(job.subject, parent.chain->chain, job.task())) == nullptr)
      fail<UsageError>("conditions.{}.chains has {} but not {}, which it joins; add that",
                       job.plan->conditions[0].name, job.chain(), parent.chain->chain);
  }
  for (const Condition& condition : job.plan->conditions) {
    for (const std::string& name : recipe_.training_conditions(job.chain(), condition.name)) {
      const Job* trainer = find_job(job.subject, job.chain(), recipe_.conditions.named(name).task);
      if (trainer != nullptr && !contains(job.training_jobs, trainer)) job.training_jobs.push_back(trainer);
    }
  }
}

void Study::find_shared_labels() {
  std::map<std::string, std::set<std::string>> tasks_of;
  for (const Run& run : dataset_.runs()) {
    try {
      Notes ignored;
      auto events = sidecar_events(dataset_, run, recipe_.label_column, ignored);
      if (!events || events->empty()) {
        naming_.all_may_be_shared = naming_.all_may_be_shared || (!events && !run.downloaded());
        events = open_recording(run.header).events;
      }
      for (const Event& event : *events) tasks_of[event.label].insert(run.task);
    } catch (const DataError&) {  // the job reports an unreadable run when it opens it
    }
  }
  for (const auto& [label, tasks] : tasks_of) {
    if (tasks.size() > 1) naming_.shared_labels.push_back(label);
  }
}

const Job* Study::find_job(const SubjectSession& subject, const std::string& chain,
                           const std::string& task) const {
  const auto found = std::find_if(jobs_.begin(), jobs_.end(), [&](const Job& job) {
    return job.subject == subject && job.chain() == chain && job.task() == task;
  });
  return found == jobs_.end() ? nullptr : &*found;
}

Selection Study::checked(Selection selection) const {
  Strings participants;
  Strings sessions;
  for (const SubjectSession& subject : dataset_.subjects()) {
    add_once(participants, subject.participant);
    if (!subject.session.empty()) add_once(sessions, subject.session);
  }
  selection.participants = known_labels(selection.participants, participants, "sub-", "--participant-label");
  selection.sessions = known_labels(selection.sessions, sessions, "ses-", "--session-label");
  selection.chains = known_labels(selection.chains, recipe_.chains.names(), "", "--chain");
  if (!recipe_.conditions_from_labels())
    selection.conditions = known_labels(selection.conditions, recipe_.conditions.names(), "", "--condition");
  const Strings typed_conditions = selection.conditions;  // a copy, as the loop adds to the list
  for (const std::string& condition : typed_conditions) {
    for (const std::string& chain : recipe_.chains.names()) {
      for (const std::string& trainer : recipe_.training_conditions(chain, condition))
        add_once(selection.conditions, trainer);
    }
  }
  if (std::none_of(jobs_.begin(), jobs_.end(), [&](const Job& job) { return selection.has(job); })) {
    Strings wanted;
    for (const auto& condition : recipe_.conditions) {
      if (selection.has_condition(condition.name)) add_once(wanted, condition.task);
    }
    fail<UsageError>(
        "{}: the selected participants have no runs{}; the dataset's tasks are {}. Select others, set "
        "conditions.NAME.task, or try --recipe erp",
        dataset_.root().string(), wanted.empty() ? "" : " of the task " + short_list(wanted),
        short_list(dataset_.tasks()));
  }
  return selection;
}

Notes Study::missing_tasks(const Selection& selection) const {
  Notes notes;
  for (const auto& condition : recipe_.conditions) {
    if (!selection.has_condition(condition.name) || condition.sham_triggers > 0) continue;
    Strings lacking;
    for (const SubjectSession& subject : dataset_.subjects()) {
      const auto has_task = [&](const Job& job) {
        return job.subject == subject && job.task() == condition.task;
      };
      if (selection.has(subject) && std::none_of(jobs_.begin(), jobs_.end(), has_task))
        lacking.push_back(subject.id());
    }
    if (!lacking.empty()) notes.add("no runs of the task {} for {}", condition.task, short_list(lacking));
  }
  return notes;
}

}  // namespace myelo
