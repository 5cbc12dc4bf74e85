// Finds the events that mark stretches which the recording's owner, or a program, found unusable.
#pragma once

#include "host/plan/open_job.hpp"

namespace myelo {

// Marks those events, and notes their labels.
void find_bad_stretches(const ChainPlan& plan, OpenedJob& opened);

}  // namespace myelo
