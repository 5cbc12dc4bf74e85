// A command line's dataset, recipe and selection, checked and ready to be worked on.
#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <optional>

#include "host/bids/dataset.hpp"
#include "host/bids/participants.hpp"
#include "host/execute/options.hpp"
#include "host/plan/fingerprints.hpp"
#include "host/plan/job.hpp"
#include "host/plan/study.hpp"
#include "host/recipe/recipe.hpp"
#include "host/recipe/registry.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/summary.hpp"
#include "host/support/files.hpp"

namespace myelo {

class Request {
 public:
  // Reads the dataset's file names, the recipe and the overrides, and writes nothing. Throws a UsageError if
  // any of them is wrong.
  Request(const Registry& registry, RunOptions given);
  // A variant of `base` with further settings. Its results lie in a folder of their own, named by a hash of
  // its recipe.
  Request(const Request& base, const Strings& settings, Purpose wanted);

  RunOptions options;  // with the defaults for the recipe, threads, memory and scratch filled in
  Purpose purpose = Purpose::run;
  OutputFolder out;
  std::unique_ptr<Study> study;
  Selection selection;
  ParticipantColumns participant_columns;      // those that the analyses group by
  std::shared_ptr<Fingerprints> fingerprints;  // shared with the variants
  // Set if --save or --redo asked for work that could not be done. Shared with the variants.
  std::shared_ptr<std::atomic<bool>> is_left_undone = std::make_shared<std::atomic<bool>>(false);

  const Recipe& recipe() const { return study->recipe(); }
  const Dataset& dataset() const { return study->dataset(); }
  // The participants in the group's statistics. Commands that process some participants add up, so only the
  // group level by itself narrows the group.
  Selection group_members() const { return options.does_participants() ? Selection() : selection; }

  // Whether the command line selects a result. `row` is the result's Summary or StatusRow.
  template <class Row>
  bool selects(const SubjectSession& subject, const Row& row) const {
    const Job* job = study->find_job(subject, row.chain, row.task);
    if (job == nullptr || !selection.has(*job)) return false;
    const bool stands_for_whole_task = job->plan->conditions_from_labels && row.label.empty();
    return stands_for_whole_task || selection.has_condition(row.condition, row.label);
  }

  // Warns of input files whose change cannot be ruled out, and leaves the fingerprints for the next command.
  void conclude_inputs() const;

 private:
  mutable std::optional<std::map<std::string, Path>> stored_variants_;  // read when first needed
};

}  // namespace myelo
