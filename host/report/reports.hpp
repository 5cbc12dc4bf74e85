// Writes the HTML reports. They are assembled from what the steps and analyses offer.
#pragma once

#include "host/group/study_results.hpp"

namespace myelo {

// Writes each participant's page unless it is current, and removes those of our pages that have lost their
// results.
void write_participant_pages(const StudyResults& study);

// Writes report.html, from the findings of the group level.
void write_group_page(const StudyResults& study);

}  // namespace myelo
