// Applies the conditions' queries to the events of a job.
#pragma once

#include "host/plan/open_job.hpp"

namespace myelo {

// Notes in each event which queries it meets. Besides the columns of events.tsv, a query may use `label`,
// `onset` and `duration`. Adds a mismatch where the query of a selected condition names a column or a text
// that the events lack, or selects nothing.
void apply_queries(const Selection& selection, OpenedJob& opened);

}  // namespace myelo
