#include "host/plan/run_sets.hpp"

namespace myelo {

bool selects_run(const ConditionSettings& condition, const Run& run) {
  const auto fits = [&](const std::pair<std::string, Strings>& entity) {
    return std::ranges::any_of(entity.second, [&](const std::string& value) {
      return value == "*" || run.has_entity(entity.first, value) ||
             (value == "n/a" && !run.entities.contains(entity.first));
    });
  };
  return (condition.task == all_tasks || run.task == condition.task) &&
         std::ranges::all_of(condition.entities, fits);
}

void require_entities(const Named<ConditionSettings>& condition, const Dataset& dataset) {
  std::vector<const Run*> runs;
  for (const Run& run : dataset.runs()) {
    if (selects_run({.task = condition.task}, run)) runs.push_back(&run);
  }
  for (const auto& [key, values] : runs.empty() ? ByName<Strings>() : condition.entities) {
    for (const std::string& value : values) {
      const ConditionSettings alone{.entities = {{key, {value}}}};
      if (std::ranges::none_of(runs, [&](const Run* run) { return selects_run(alone, *run); }))
        fail<UsageError>("conditions.{}.{} = \"{}\": no run has that; {}", condition.name, key, value,
                         list_and_suggest(value, values_of_entity(runs, key)));
    }
  }
}

Strings values_of_entity(const std::vector<const Run*>& runs, const std::string& key) {
  return distinct(
      runs, [&](const Run* run) { return run->entities.contains(key) ? run->entities.at(key) : "n/a"; });
}

Strings differing_entities(const std::vector<const Run*>& runs, const Strings& pooled) {
  // `split` numbers the files of one long run.
  const Strings ignored{"sub", "ses", "task", "run", "split"};
  Strings keys;
  for (const Run* run : runs) {
    for (const auto& [key, value] : run->entities) {
      if (!contains(ignored, key) && !contains(pooled, key)) add_once(keys, key);
    }
  }
  std::erase_if(keys, [&](const std::string& key) { return values_of_entity(runs, key).size() == 1; });
  return keys;
}

Strings run_set_names(const Dataset& dataset, const Strings& pooled) {
  std::map<std::pair<std::string, std::string>, std::vector<const Run*>> by_task_and_subject;
  for (const Run& run : dataset.runs()) by_task_and_subject[{run.task, run.subject.id()}].push_back(&run);
  std::map<std::string, Strings> keys_of_task;
  for (const auto& [task_and_subject, runs] : by_task_and_subject) {
    for (const std::string& key : differing_entities(runs, pooled))
      add_once(keys_of_task[task_and_subject.first], key);
  }
  Strings names;
  for (const Run& run : dataset.runs()) {
    std::string& name = names.emplace_back(run.task);
    for (const auto& [key, value] : run.entities) {
      if (contains(keys_of_task[run.task], key)) name += fmt::format("_{}-{}", key, value);
    }
  }
  return names;
}

}  // namespace myelo
