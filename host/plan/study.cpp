// Divides a dataset into jobs by a recipe, and checks what the command line selects of them.
#include "host/plan/study.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <set>

#include "host/bids/sidecars.hpp"
#include "host/formats/recording.hpp"
#include "host/plan/job_channels.hpp"
#include "host/plan/planning.hpp"
#include "host/plan/plans.hpp"
#include "host/plan/run_events.hpp"
#include "host/plan/run_sets.hpp"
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
      fail<UsageError>("{} {}: there is no such one; {}", option, label, list_and_suggest(label, known));
  }
  return labels;
}

Study::Study(Dataset dataset, Recipe recipe, Purpose purpose)
    : dataset_(std::move(dataset)), recipe_(std::move(recipe)) {
  Strings entities = selectable_entities();
  for (const Run& run : dataset_.runs()) {
    for (const auto& [key, value] : run.entities) add_once(entities, key);
  }
  known_labels(recipe_.pool_entities, entities, "", "pool_entities =");
  if (recipe_.conditions_from_labels()) run_sets_ = run_set_names(dataset_, recipe_.pool_entities);
  for (const auto& analysis : recipe_.analyses) {
    Strings sessions = distinct(dataset_.subjects(), &SubjectSession::session);
    std::erase(sessions, "");
    known_labels(analysis->sessions(), sessions, "ses-", analysis->key("sessions") + " =");
  }
  for (const auto& condition : recipe_.conditions) require_entities(condition, dataset_);
  std::vector<std::shared_ptr<const ChainPlan>> plans;
  for (const std::string& task : ordered_tasks()) {
    for (const auto& chain : recipe_.chains) plans.push_back(plan_chain(recipe_, chain.name, task, purpose));
  }
  std::erase_if(plans,
                [](const auto& plan) { return plan->conditions.empty() && !plan->conditions_from_labels; });
  for (const SubjectSession& subject : dataset_.subjects()) {
    for (const auto& plan : plans) {
      Job job{subject, plan, runs_for(*plan, subject), &naming_};
      if (!job.runs.empty() || job.makes_contrasts()) jobs_.push_back(std::move(job));
    }
  }
  if (distinct(run_sets_, std::identity()).size() > 1 || !recipe_.named_conditions.empty()) find_labels();
  check_named_conditions();
  std::vector<Job> kept;
  for (const Job& job : jobs_) {
    if (!job.makes_contrasts() || !contrasted_jobs(job).empty()) kept.push_back(job);
  }
  jobs_ = std::move(kept);
  for (Job& job : jobs_) link_job(job);
}

Strings Study::ordered_tasks() const {
  Strings tasks = distinct(run_sets_, std::identity());
  for (const auto& condition : recipe_.conditions) {
    const Index place = index_of(tasks, condition.runs_name());
    for (const auto& chain : recipe_.chains) {
      for (const std::string& trainer : recipe_.training_conditions(chain.name, condition.name)) {
        if (place >= 0 && place < index_of(tasks, recipe_.conditions.named(trainer).runs_name()))
          fail<UsageError>("conditions.{0} is trained on {1}, whose task comes later; move {1} up",
                           condition.name, trainer);
      }
    }
    add_once(tasks, condition.runs_name());
  }
  if (!recipe_.contrasts.empty()) tasks.emplace_back(contrasts_task);
  return tasks;
}

std::vector<const Run*> Study::runs_for(const ChainPlan& plan, const SubjectSession& subject) const {
  std::vector<const Run*> runs;
  for (std::size_t i = 0; plan.task != contrasts_task && i < dataset_.runs().size(); ++i) {
    const Run& run = dataset_.runs()[i];
    if (run.subject == subject &&
        (plan.conditions_from_labels ? run_sets_[i] == plan.task
                                     : selects_run(recipe_.conditions.named(plan.conditions[0].name), run)))
      runs.push_back(&run);
  }
  return runs;
}

bool Study::may_hold(const Job& job, const std::string& condition) const {
  if (!job.plan->conditions_from_labels)
    return !rows_where(job.plan->conditions, &Condition::name, condition).empty();
  const auto labels = labels_of_task_.find(job.task());
  return labels == labels_of_task_.end() ||
         std::ranges::any_of(labels->second, [&](const std::string& label) {
           return naming_.condition_for(job.task(), label).name == condition;
         });
}

std::vector<const Job*> Study::contrasted_jobs(const Job& of) const {
  std::vector<const Job*> found;
  for (const Job& job : jobs_) {
    if (job.subject != of.subject || job.chain() != of.chain() || job.makes_contrasts()) continue;
    for (const Condition& contrast : of.plan->conditions) {
      const auto is_held = [&](const auto& member) { return may_hold(job, member.first); };
      if (std::ranges::any_of(contrast.weights, is_held) && !contains(found, &job)) found.push_back(&job);
    }
  }
  return found;
}

void Study::link_job(Job& job) const {
  for (const ChainPlan::Join& parent : job.plan->joins) {
    if (job.parents.emplace_back(find_job(job.subject, parent.chain->chain, job.task())) == nullptr)
      fail<UsageError>("conditions.{}.chains has {} but not {}, which it joins; add that",
                       job.plan->conditions[0].name, job.chain(), parent.chain->chain);
  }
  if (job.makes_contrasts()) job.training_jobs = contrasted_jobs(job);
  for (const Condition& condition : job.plan->conditions) {
    for (const std::string& name : recipe_.training_conditions(job.chain(), condition.name)) {
      const Job* trainer = find_job(job.subject, job.chain(), recipe_.conditions.named(name).runs_name());
      if (trainer != nullptr && !contains(job.training_jobs, trainer)) job.training_jobs.push_back(trainer);
    }
  }
}

void Study::find_labels() {
  std::map<std::string, std::set<std::string>> tasks_of;
  Strings unknown_tasks;
  for (const Job& job : jobs_) {
    if (job.chain() != recipe_.chains[0].name || job.makes_contrasts()) continue;
    const KnownLabels found = event_labels(dataset_, job.runs, job.plan->reading);
    if (!found.is_complete) add_once(unknown_tasks, job.task());
    for (const std::string& label : found.labels) tasks_of[label].insert(job.task());
    labels_of_task_.try_emplace(job.task());
  }
  for (const auto& [label, tasks] : tasks_of) {
    if (tasks.size() > 1) naming_.shared_labels.push_back(label);
    for (const std::string& task : tasks) labels_of_task_[task].push_back(label);
  }
  naming_.all_may_be_shared = !unknown_tasks.empty() && labels_of_task_.size() > 1;
  for (const std::string& task : unknown_tasks) labels_of_task_.erase(task);
}

void Study::check_named_conditions() const {
  if (recipe_.named_conditions.empty()) return;
  Strings names;
  for (const auto& [task, labels] : labels_of_task_) {
    for (const std::string& label : labels) names.push_back(naming_.condition_for(task, label).name);
  }
  // Without any label, something else is wrong, and the jobs say what.
  if (names.empty()) return;
  for (const auto& [key, name] : recipe_.named_conditions) {
    const auto holds_it = [&, &wanted = name](const Job& job) {
      return !job.makes_contrasts() && may_hold(job, wanted);
    };
    if (std::ranges::none_of(jobs_, holds_it))
      fail<UsageError>("{}: {}", dataset_.root().string(),
                       missing_label(fmt::format("{} = \"{}\"", key, name), name, names).message);
  }
  for (const auto& contrast : recipe_.contrasts) {
    if (contains(names, contrast.name))
      fail<UsageError>("contrasts.{} has the name of an event label; rename it", contrast.name);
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
    selection.conditions = known_labels(selection.conditions, recipe_.condition_names(), "", "--condition");
  Strings tasks = dataset_.tasks();
  for (const std::string& name : run_sets_) add_once(tasks, name);
  selection.tasks = known_labels(selection.tasks, tasks, "task-", "--task");
  selection.contrasts = rows_where(
      selection.conditions, [&](const std::string& name) { return recipe_.contrasts.find(name) != nullptr; });
  for (const std::string& contrast : selection.contrasts) {
    for (const auto& [member, weight] : recipe_.weights_of(contrast)) add_once(selection.conditions, member);
  }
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

// The column of labels is chosen for each participant, so a code from one column can land in the same
// condition as the same code from another. This reads every events.tsv, and is skipped for a recipe that
// names the collections it was written for.
Notes Study::differing_label_columns(const Selection& selection) const {
  Notes notes;
  if (recipe_.label_column != "auto" || !recipe_.datasets.empty() ||
      recipe_.events.source != EventSettings::Origin::automatic)
    return notes;
  std::map<std::string, std::map<std::string, Strings>> owners;  // by the task, and then by the column
  for (const Job& job : jobs_) {
    if (!selection.has(job) || job.chain() != recipe_.chains[0].name) continue;
    const std::string column = choose_labels(dataset_, job.runs, "auto").main_column;
    if (!column.empty()) add_once(owners[job.task()][column], job.subject.id());
  }
  for (const auto& [task, by_column] : owners) {
    Strings parts;
    for (const auto& [column, ids] : by_column)
      parts.push_back(fmt::format("{} for {}", column, short_list(ids, 3)));
    if (parts.size() > 1)
      notes.add(
          "the labels{} come from different columns of events.tsv ({}), so a condition may not mean the same "
          "for everyone; set label_column",
          task == all_tasks ? "" : " of the task " + task, one_line(join(parts, "; ")));
  }
  return notes;
}

Notes Study::irregular_tasks(const Selection& selection) const {
  Notes notes = differing_label_columns(selection);
  for (const auto& condition : recipe_.conditions) {
    if (!selection.has_condition(condition.name) || condition.sham_triggers > 0) continue;
    if (!selection.tasks.empty() && !contains(selection.tasks, condition.task)) continue;
    Strings lacking;
    for (const SubjectSession& subject : dataset_.subjects()) {
      const auto has_task = [&](const Job& job) {
        return job.subject == subject && job.task() == condition.runs_name();
      };
      if (selection.has(subject) && std::none_of(jobs_.begin(), jobs_.end(), has_task))
        lacking.push_back(subject.id());
    }
    if (!lacking.empty())
      notes.add("no runs of the task {} for {}", condition.runs_name(), short_list(lacking));
  }
  std::map<std::pair<std::string, std::string>, std::pair<const Job*, std::vector<const Run*>>>
      by_task_and_session;
  for (const Job& job : jobs_) {
    if (!selection.has(job) || !differing_entities(job.runs, job.plan->reading.pooled_entities).empty())
      continue;
    auto& [first, runs] = by_task_and_session[{job.task(), job.subject.session}];
    first = &job;
    runs.insert(runs.end(), job.runs.begin(), job.runs.end());
  }
  for (const auto& [task_and_session, entry] : by_task_and_session) {
    const auto& [job, runs] = entry;
    for (const std::string& key : differing_entities(runs, job->plan->reading.pooled_entities))
      notes.add(
          "the participants' runs of the task {0} differ in {1} ({2}), and the group's results mix them; if "
          "that "
          "matters, give each its own condition with conditions.NAME.{1}, and if not, set pool_entities={1}",
          job->task(), key, short_list(values_of_entity(runs, key), 4));
  }
  return notes;
}

}  // namespace myelo
