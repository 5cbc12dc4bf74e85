// A dataset and a recipe, divided into jobs.
#pragma once

#include "host/bids/sidecars.hpp"
#include "host/recipe/recipe.hpp"

namespace myelo {

struct Condition {
  std::string name;
  Strings labels;
  bool exact = false;  // an event's alias does not count

  Index sham_triggers = 0;

  bool has(const Event& event) const {
    return contains(labels, event.label) || (!exact && contains(labels, event.alias));
  }
};

// A researcher's replacement for an automatic choice.
struct Override {
  std::string condition;  // empty for a choice that all of a job's conditions share
  std::string choice;
  std::string target;
  std::string value;
  bool for_all_chains = false;
};

// One chain over one subject's runs of one task. The task's conditions share the cleaned signal.
struct Job {
  SubjectSession subject;
  std::string chain;
  std::string task;  // "*" for all
  std::vector<const Run*> runs;
  std::vector<Condition> conditions;  // empty if they come from the event labels
  std::vector<Override> overrides{};
  std::vector<const Job*> parents{};   // the chains that it joins
  std::vector<const Job*> trainers{};  // those with a condition that its potentials are trained on

  std::string name() const;
  Index bytes() const;
  // Its runs and those of its trainers.
  std::vector<const Run*> runs_relied_on() const;
};

// What the command line picks. An empty list picks all.
struct Selection {
  Strings participants;
  Strings sessions;
  Strings chains;
  Strings conditions;

  bool has(const SubjectSession& subject) const;
  bool has(const Job& job) const;
  // By its name or, for one that comes from an event label, by that label.
  bool has_condition(const std::string& name, const std::string& label) const;
  bool has(const Condition& condition) const {
    return has_condition(condition.name, condition.exact ? condition.labels[0] : "");
  }
};

class Study {
 public:
  Study(Dataset dataset, Recipe recipe);
  Study(const Study&) = delete;
  Study& operator=(const Study&) = delete;

  const Dataset& dataset() const { return dataset_; }
  const Recipe& recipe() const { return recipe_; }
  SidecarOptions sidecar_options() const {
    return {recipe_["label_column"].text(), recipe_["match_channels"].text() == "position"};
  }
  // All that the dataset has runs for, whatever is selected: by subject, then task, then chain.
  std::vector<Job>& jobs() { return jobs_; }
  const std::vector<Job>& jobs() const { return jobs_; }
  const Job* find_job(const SubjectSession& subject, const std::string& chain, const std::string& task) const;

  // A label that several tasks use may mean different things in them, so its conditions carry the task's
  // name.
  Condition condition_for_label(const std::string& task, const std::string& label) const;
  // Tolerates the prefixes sub- and ses-. Throws a UsageError for a name that the study lacks.
  Selection checked(Selection selection) const;
  // The selected participants that lack runs which others have.
  Notes gaps(const Selection& selection) const;

 private:
  void add_job(const SubjectSession& subject, const std::string& task, const std::string& chain);
  void link_job(Job& job) const;
  void find_shared_labels();

  Dataset dataset_;
  Recipe recipe_;
  std::vector<Job> jobs_;
  Strings shared_labels_;
  bool labels_unknown_ = false;
};

}  // namespace myelo
