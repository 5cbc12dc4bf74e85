// Writes the HTML reports, from the figures and sentences that the steps and analyses supply.
#pragma once

#include "host/group/study_results.hpp"

namespace myelo {

// Writes each participant's page, unless it is up to date. Removes the pages that myelo wrote for
// participants who no longer have results.
void write_participant_pages(const StudyResults& study);

// Writes report.html, unless it is up to date. analyse_group must have run first.
void write_group_page(const StudyResults& study);

}  // namespace myelo
