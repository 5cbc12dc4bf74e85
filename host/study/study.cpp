#include "host/study/study.hpp"

#include <set>

namespace myelo {
namespace {

bool picks(const Strings& picked, const std::string& name) {
  return picked.empty() || contains(picked, name);
}

Strings known_labels(const Strings& typed, const Strings& known, std::string_view prefix,
                     std::string_view option) {
  Strings labels;
  for (const std::string& word : typed) {
    for (const std::string& label : contains(known, word) ? Strings{word} : split(word, ','))
      labels.push_back(label);
  }
  for (std::string& label : labels) {
    if (!prefix.empty() && label.starts_with(prefix) && !contains(known, label))
      label.erase(0, prefix.size());
    if (!contains(known, label))
      fail<UsageError>("{} {}: there is no such one; {}", option, label, suggest(label, known));
  }
  return labels;
}

}  // namespace

std::string Job::name() const {
  return fmt::format("{} {}{}", subject.id(), task == "*" || task.empty() ? "" : task + " ", chain);
}

Index Job::bytes() const {
  return std::accumulate(runs.begin(), runs.end(), Index{0},
                         [](Index sum, const Run* run) { return sum + run->bytes(); });
}

std::vector<const Run*> Job::runs_relied_on() const {
  std::vector<const Run*> all = runs;
  for (const Job* trainer : trainers) {
    if (trainer != this) all.insert(all.end(), trainer->runs.begin(), trainer->runs.end());
  }
  return all;
}

bool Selection::has(const SubjectSession& subject) const {
  return picks(participants, subject.participant) && picks(sessions, subject.session);
}

bool Selection::has_condition(const std::string& name, const std::string& label) const {
  return picks(conditions, name) || contains(conditions, label);
}

bool Selection::has(const Job& job) const {
  const bool wanted = job.conditions.empty() || std::any_of(job.conditions.begin(), job.conditions.end(),
                                                            [&](const Condition& c) { return has(c); });
  return wanted && has(job.subject) && picks(chains, job.chain);
}

Study::Study(Dataset dataset, Recipe recipe) : dataset_(std::move(dataset)), recipe_(std::move(recipe)) {
  Strings tasks = recipe_.conditions_from_labels() ? dataset_.tasks() : Strings();
  for (const auto& condition : recipe_["conditions"].table()) {
    // A task comes after those that it is trained on.
    for (const std::string& chain : recipe_["chains"].keys()) {
      for (const std::string& trainer : recipe_.trainers(chain, condition.key)) {
        const std::string& earlier = recipe_["conditions"][trainer]["task"].text();
        if (const Index at = index_of(tasks, condition.value["task"].text());
            at >= 0 && at < index_of(tasks, earlier))
          fail<UsageError>("conditions.{} is trained on {}, whose task comes later; move {} up",
                           condition.key, trainer, trainer);
      }
    }
    add_once(tasks, condition.value["task"].text());
  }
  for (const SubjectSession& subject : dataset_.subjects()) {
    for (const std::string& task : tasks) {
      for (const std::string& chain : recipe_["chains"].keys()) add_job(subject, task, chain);
    }
  }
  for (Job& job : jobs_) link_job(job);
  if (recipe_.conditions_from_labels() && dataset_.tasks().size() > 1) find_shared_labels();
}

void Study::add_job(const SubjectSession& subject, const std::string& task, const std::string& chain) {
  Job job{subject, chain, task, {}, {}};
  for (const Run& run : dataset_.runs()) {
    if (run.subject == subject && (task == "*" || run.task == task)) job.runs.push_back(&run);
  }
  for (const auto& [name, condition] : recipe_["conditions"].table()) {
    if (condition["task"].text() != task || !is_among(condition["chains"], chain)) continue;
    const Index shams = condition["sham_triggers"].integer();
    job.conditions.push_back(
        {name, shams > 0 ? Strings{"sham " + name} : condition["events"].texts(), false, shams});
  }
  if (!job.runs.empty() && (!job.conditions.empty() || recipe_.conditions_from_labels()))
    jobs_.push_back(std::move(job));
}

void Study::link_job(Job& job) const {
  for (const std::string& chain : recipe_["chains"][job.chain]["joins"].texts()) {
    if (job.parents.emplace_back(find_job(job.subject, chain, job.task)) == nullptr)
      fail<UsageError>("conditions.{}.chains has {} but not {}, which it joins; add that",
                       job.conditions[0].name, job.chain, chain);
  }
  for (const Condition& condition : job.conditions) {
    for (const std::string& name : recipe_.trainers(job.chain, condition.name)) {
      const Job* trainer = find_job(job.subject, job.chain, recipe_["conditions"][name]["task"].text());
      if (trainer != nullptr && !contains(job.trainers, trainer)) job.trainers.push_back(trainer);
    }
  }
}

void Study::find_shared_labels() {
  std::map<std::string, std::set<std::string>> tasks_of;
  for (const Run& run : dataset_.runs()) {
    try {
      Notes ignored;
      auto events = sidecar_events(dataset_, run, sidecar_options().label_column, ignored);
      if (!events || events->empty()) {
        labels_unknown_ = labels_unknown_ || (!events && !run.downloaded());
        events = open_recording(run.header).events;
      }
      for (const Event& event : *events) tasks_of[event.label].insert(run.task);
    } catch (const DataError&) {  // reported when the run's own turn comes
    }
  }
  for (const auto& [label, tasks] : tasks_of) {
    if (tasks.size() > 1) shared_labels_.push_back(label);
  }
}

Condition Study::condition_for_label(const std::string& task, const std::string& label) const {
  return {labels_unknown_ || contains(shared_labels_, label) ? task + "_" + label : label, {label}, true};
}

const Job* Study::find_job(const SubjectSession& subject, const std::string& chain,
                           const std::string& task) const {
  const auto found = std::find_if(jobs_.begin(), jobs_.end(), [&](const Job& job) {
    return job.subject == subject && job.chain == chain && job.task == task;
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
  selection.chains = known_labels(selection.chains, recipe_["chains"].keys(), "", "--chain");
  if (!recipe_.conditions_from_labels())
    selection.conditions =
        known_labels(selection.conditions, recipe_["conditions"].keys(), "", "--condition");
  for (const std::string& condition : Strings(selection.conditions)) {
    for (const std::string& chain : recipe_["chains"].keys()) {
      for (const std::string& trainer : recipe_.trainers(chain, condition))
        add_once(selection.conditions, trainer);
    }
  }
  if (std::none_of(jobs_.begin(), jobs_.end(), [&](const Job& job) { return selection.has(job); })) {
    Strings wanted;
    for (const auto& [name, condition] : recipe_["conditions"].table()) {
      if (selection.has_condition(name, "")) add_once(wanted, condition["task"].text());
    }
    fail<UsageError>(
        "{}: the selected participants have no runs{}; the dataset's tasks are {}. Select others, set "
        "conditions.NAME.task, or try --recipe erp",
        dataset_.root().string(), wanted.empty() ? "" : " of the task " + listed(wanted),
        listed(dataset_.tasks()));
  }
  return selection;
}

Notes Study::gaps(const Selection& selection) const {
  Notes notes;
  for (const auto& [name, condition] : recipe_["conditions"].table()) {
    Strings lacking;
    for (const SubjectSession& subject : dataset_.subjects()) {
      const auto has_task = [&, task = condition["task"].text()](const Job& job) {
        return job.subject == subject && job.task == task;
      };
      if (selection.has(subject) && std::none_of(jobs_.begin(), jobs_.end(), has_task))
        lacking.push_back(subject.id());
    }
    if (!lacking.empty() && selection.has_condition(name, "") && condition["sham_triggers"].integer() == 0)
      notes.add("no runs of the task {} for {}", condition["task"].text(), listed(lacking));
  }
  return notes;
}

}  // namespace myelo
