// Decides which of a dataset's runs are cleaned and averaged together.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/recipe/settings.hpp"

namespace myelo {

// Whether the run has the condition's task and entities.
bool selects_run(const ConditionSettings& condition, const Run& run);
// Throws a UsageError if no run of the dataset has an entity's value that the condition asks for.
void require_entities(const Named<ConditionSettings>& condition, const Dataset& dataset);
// The entities, such as acq, in which these runs differ. `run`, the task, the participant, the session and
// those that are `pooled` do not count.
Strings differing_entities(const std::vector<const Run*>& runs, const Strings& pooled);
// The values that the runs have for an entity, with "n/a" for a run that lacks it.
Strings values_of_entity(const std::vector<const Run*>& runs, const std::string& key);
// For a recipe without conditions: the name of the set that each of the dataset's runs belongs to. That is
// its task, with the entities in which some participant's runs of that task differ, as in "tms_acq-sham".
Strings run_set_names(const Dataset& dataset, const Strings& pooled);

}  // namespace myelo
