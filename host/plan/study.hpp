// A study is a dataset and a recipe, divided into jobs: one for each participant, session, task and chain.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/plan/job.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/summary.hpp"
#include "host/support/error.hpp"

namespace myelo {

class Study {
 public:
  Study(Dataset dataset, Recipe recipe, Purpose purpose);
  // The jobs hold pointers into the study, so it cannot be copied or moved.
  Study(const Study&) = delete;
  Study& operator=(const Study&) = delete;

  const Dataset& dataset() const { return dataset_; }
  const Recipe& recipe() const { return recipe_; }
  // Every job that the dataset has runs for, whether selected or not, ordered by participant, task and chain.
  std::vector<Job>& jobs() { return jobs_; }
  const std::vector<Job>& jobs() const { return jobs_; }
  // The tasks in the order of processing. A task comes after those that its potentials are trained on, and
  // the contrasts come last.
  Strings ordered_tasks() const;
  // Null if there is no such job.
  const Job* find_job(const SubjectSession& subject, const std::string& chain, const std::string& task) const;

  // Returns the selection without the prefixes sub- and ses-, and adds the conditions that the selected ones
  // are trained on. Throws a UsageError for a name that the study lacks, or if no job is selected.
  Selection checked(Selection selection) const;
  // A note for each task that some of the selected participants have no runs of, and for each in which the
  // group mixes participants whose runs differ in an entity such as acq, or in the column of their labels.
  Notes irregular_tasks(const Selection& selection) const;

 private:
  // The participant's runs that the plan is for.
  std::vector<const Run*> runs_for(const ChainPlan& plan, const SubjectSession& subject) const;
  // Whether the job has the condition, or may have it as far as the labels are known.
  bool may_hold(const Job& job, const std::string& condition) const;
  // The jobs with a condition that is part of one of this job's contrasts.
  std::vector<const Job*> contrasted_jobs(const Job& of) const;
  // Sets the job's parents and training_jobs.
  void link_job(Job& job) const;
  // Finds the event labels of each task, and which of them occur in more than one.
  void find_labels();
  Notes differing_label_columns(const Selection& selection) const;
  // Throws a UsageError if the recipe names a condition that no event label gives.
  void check_named_conditions() const;

  Dataset dataset_;
  Recipe recipe_;
  std::vector<Job> jobs_;
  LabelNaming naming_;
  // The next two are used only if the conditions come from event labels.
  Strings run_sets_;                               // for each run of the dataset: the task of its jobs
  std::map<std::string, Strings> labels_of_task_;  // empty unless they were needed
};

// Returns the labels that the user typed after `option`, split at commas and without `prefix` (such as
// "sub-"). Throws a UsageError for a label that is not among `known`.
Strings known_labels(const Strings& typed, const Strings& known, std::string_view prefix,
                     std::string_view option);

}  // namespace myelo
