#include "host/pipeline/study.hpp"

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
  return fmt::format("{} {}{}", sitting.id(), task == "*" || task.empty() ? "" : task + " ", chain);
}

Index Job::bytes() const {
  return std::accumulate(runs.begin(), runs.end(), Index{0},
                         [](Index sum, const Run* run) { return sum + run->bytes(); });
}

bool Selection::has(const Sitting& sitting) const {
  return picks(participants, sitting.participant) && picks(sessions, sitting.session);
}

bool Selection::has_condition(const std::string& name, const std::string& label) const {
  return picks(conditions, name) || contains(conditions, label);
}

bool Selection::has(const Job& job) const {
  const bool wanted = job.conditions.empty() || std::any_of(job.conditions.begin(), job.conditions.end(),
                                                            [&](const Condition& c) { return has(c); });
  return wanted && has(job.sitting) && picks(chains, job.chain);
}

Study::Study(Dataset dataset, Recipe recipe) : dataset_(std::move(dataset)), recipe_(std::move(recipe)) {
  for (const Sitting& sitting : dataset_.sittings()) {
    for (const std::string& chain : recipe_["chains"].keys()) add_jobs(sitting, chain);
  }
  if (recipe_.conditions_from_labels() && dataset_.tasks().size() > 1) find_shared_labels();
}

void Study::add_jobs(const Sitting& sitting, const std::string& chain) {
  Strings tasks = recipe_.conditions_from_labels() ? dataset_.tasks() : Strings();
  for (const auto& condition : recipe_["conditions"].table()) add_once(tasks, condition.value["task"].text());
  for (const std::string& task : tasks) {
    Job job{sitting, chain, task, {}, {}};
    for (const Run& run : dataset_.runs()) {
      if (run.sitting == sitting && (task == "*" || run.task == task)) job.runs.push_back(&run);
    }
    for (const auto& [name, condition] : recipe_["conditions"].table()) {
      if (condition["task"].text() == task) job.conditions.push_back({name, condition["events"].texts()});
    }
    if (!job.runs.empty()) jobs_.push_back(std::move(job));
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

const Job* Study::find_job(const Sitting& sitting, const std::string& chain, const std::string& task) const {
  const auto found = std::find_if(jobs_.begin(), jobs_.end(), [&](const Job& job) {
    return job.sitting == sitting && job.chain == chain && job.task == task;
  });
  return found == jobs_.end() ? nullptr : &*found;
}

Selection Study::checked(Selection selection) const {
  Strings participants;
  Strings sessions;
  for (const Sitting& sitting : dataset_.sittings()) {
    add_once(participants, sitting.participant);
    if (!sitting.session.empty()) add_once(sessions, sitting.session);
  }
  selection.participants = known_labels(selection.participants, participants, "sub-", "--participant-label");
  selection.sessions = known_labels(selection.sessions, sessions, "ses-", "--session-label");
  selection.chains = known_labels(selection.chains, recipe_["chains"].keys(), "", "--chain");
  if (!recipe_.conditions_from_labels())
    selection.conditions =
        known_labels(selection.conditions, recipe_["conditions"].keys(), "", "--condition");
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
    for (const Sitting& sitting : dataset_.sittings()) {
      if (selection.has(sitting) &&
          find_job(sitting, recipe_["chains"].keys()[0], condition["task"].text()) == nullptr)
        lacking.push_back(sitting.id());
    }
    if (!lacking.empty() && selection.has_condition(name, ""))
      notes.add("no runs of the task {} for {}", condition["task"].text(), listed(lacking));
  }
  return notes;
}

}  // namespace myelo
