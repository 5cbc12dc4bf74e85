// A job is one chain over one participant's runs of one task. The task's conditions share its cleaned signal.
#pragma once

#include <memory>

#include "host/bids/dataset.hpp"
#include "host/plan/plans.hpp"
#include "host/results/choices.hpp"
#include "host/results/summary.hpp"

namespace myelo {

// Names the conditions of a recipe that has none, after the event labels.
struct LabelNaming {
  // A label that several tasks use may mean different things in them, so its conditions carry the task's
  // name.
  Strings shared_labels;
  bool all_may_be_shared = false;  // some runs' labels are unknown, as they are not downloaded

  Condition condition_for(const std::string& task, const std::string& label) const {
    return {all_may_be_shared || contains(shared_labels, label) ? task + "_" + label : label, {label}, true};
  }
};

struct Job {
  SubjectSession subject;
  std::shared_ptr<const ChainPlan> plan;
  std::vector<const Run*> runs;
  const LabelNaming* naming;
  std::vector<Override> overrides{};
  std::vector<const Job*> parents{};   // of the chains that it joins
  std::vector<const Job*> trainers{};  // with a condition that its potentials are trained on

  const std::string& chain() const { return plan->chain; }
  const std::string& task() const { return plan->task; }
  std::string name() const;
  // Of its recordings.
  Index bytes() const;
  // Its runs and those of its trainers.
  std::vector<const Run*> runs_relied_on() const;
  bool made(const Summary& summary) const { return summary.chain == chain() && summary.task == task(); }
};

// What the command line picks. An empty list picks all.
struct Selection {
  Strings participants{};
  Strings sessions{};
  Strings chains{};
  Strings conditions{};

  bool has(const SubjectSession& subject) const;
  bool has(const Job& job) const;
  // By its name or, for a condition that comes from an event label, by that label.
  bool has_condition(const std::string& name, const std::string& label = "") const;
  bool has(const Condition& condition) const {
    return has_condition(condition.name, condition.is_label ? condition.labels[0] : "");
  }
};

}  // namespace myelo
