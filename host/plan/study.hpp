// A dataset and a recipe, divided into jobs.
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
  // Its jobs point into it.
  Study(const Study&) = delete;
  Study& operator=(const Study&) = delete;

  const Dataset& dataset() const { return dataset_; }
  const Recipe& recipe() const { return recipe_; }
  // Every job that the dataset has runs for, whatever is selected: by participant, then task, then chain.
  std::vector<Job>& jobs() { return jobs_; }
  const std::vector<Job>& jobs() const { return jobs_; }
  // Null if there is none.
  const Job* find_job(const SubjectSession& subject, const std::string& chain, const std::string& task) const;

  // The selection without the prefixes sub- and ses-, and with the conditions that its own are trained on.
  // Throws a UsageError for a name that the study lacks.
  Selection checked(Selection selection) const;
  // A note for each task that some of the selected participants have no runs of.
  Notes missing_tasks(const Selection& selection) const;

 private:
  // In the order of work: a task comes after those that it is trained on.
  Strings ordered_tasks() const;
  void link_job(Job& job) const;
  void find_shared_labels();

  Dataset dataset_;
  Recipe recipe_;
  std::vector<Job> jobs_;
  LabelNaming naming_;
};

}  // namespace myelo
