// The HTML reports.
#pragma once

#include "host/group/collection.hpp"

namespace myelo {

// Writes each participant's page unless it is current, and removes those of ours that have lost their
// results.
void write_participant_pages(const Collection& collection);
// report.html, from the findings of the group level.
void write_group_page(const Collection& collection);

}  // namespace myelo
