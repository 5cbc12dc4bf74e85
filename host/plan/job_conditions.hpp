// The part of opening a job that finds the events of each condition.
#pragma once

#include "host/plan/open_job.hpp"

namespace myelo {

// Checks the recipe's conditions against the events, or makes conditions from the labels. Then drops the runs
// that have no event of any condition. `rule` is how the rows of events.tsv got their labels.
void find_conditions(const Job& job, const Selection& selection, const LabelRule& rule, OpenedJob& opened);

}  // namespace myelo
