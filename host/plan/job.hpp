// A job is one chain (a set of channels and the steps that clean them) run over one participant's recordings
// of one task. All conditions of the task are measured in the job's cleaned signal.
#pragma once

#include <memory>

#include "host/bids/dataset.hpp"
#include "host/plan/plans.hpp"
#include "host/results/choices.hpp"
#include "host/results/summary.hpp"

namespace myelo {

// If a recipe defines no conditions, each event label becomes one. This gives those conditions their names.
struct LabelNaming {
  // The labels that occur in several tasks. Such a label may mean something else in each, so its conditions
  // are named TASK_LABEL.
  Strings shared_labels;
  bool all_may_be_shared = false;  // true if some runs are not downloaded, so their labels are unknown

  Condition condition_for(const std::string& task, const std::string& label) const {
    return {all_may_be_shared || contains(shared_labels, label) ? task + "_" + label : label, {label}, true};
  }
};

// A job's task without any entities: "tms" for "tms_acq-sham".
inline std::string bids_task_of(const std::string& task) { return task.substr(0, task.find('_')); }

struct Job {
  SubjectSession subject;
  std::shared_ptr<const ChainPlan> plan;
  std::vector<const Run*> runs;
  const LabelNaming* naming;
  std::vector<Override> overrides{};
  std::vector<const Job*> parents{};        // the jobs whose cleaned channels this one joins
  std::vector<const Job*> training_jobs{};  // the jobs with a condition that this one's potentials are
                                            // trained on, or its contrasts use

  const std::string& chain() const { return plan->chain; }
  const std::string& task() const { return plan->task; }
  std::string bids_task() const { return bids_task_of(task()); }
  bool makes_contrasts() const { return task() == contrasts_task; }
  std::string name() const;
  // The size of the job's recordings.
  Index bytes() const;
  // The job's own runs, and those of its training_jobs.
  std::vector<const Run*> runs_relied_on() const;
  // Whether the result belongs to this job's chain and task.
  bool owns(const Summary& summary) const { return summary.chain == chain() && summary.task == task(); }
};

// What stands for the whole of a task that has no event labels.
inline Condition eventless_condition(const Job& job) { return {"task-" + job.task(), {}}; }

// The parts of a study that the command line selects. An empty list selects all.
struct Selection {
  Strings participants{};
  Strings sessions{};
  Strings chains{};
  Strings conditions{};
  Strings tasks{};
  Strings contrasts{};  // those of `conditions` that are contrasts

  bool has(const SubjectSession& subject) const;
  bool has(const Job& job) const;
  // A condition is selected by its name or, if it is named after an event label, by that label.
  bool has_condition(const std::string& name, const std::string& label = "") const;
  bool has(const Condition& condition) const {
    return has_condition(condition.name, condition.is_label ? condition.labels[0] : "");
  }
};

}  // namespace myelo
