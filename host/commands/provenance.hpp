// provenance.json, which says what the results in an output folder were made from.
#pragma once

#include "host/execute/request.hpp"
#include "host/group/study_results.hpp"
#include "host/plan/job.hpp"
#include "host/results/output_folder.hpp"
#include "host/support/error.hpp"

namespace myelo {

inline constexpr const char* provenance_file = "provenance.json";

void write_provenance(const Request& request, const StudyResults& study);

// What a later command, which does not see the dataset, reads back from provenance.json.
struct StoredProvenance {
  DatasetOrigin origin;
  Selection in_group;  // the participants and sessions that the group level covered
  Strings ids;         // of all participants and sessions that had results
  ParticipantColumns participant_columns;
};

StoredProvenance read_provenance(const OutputFolder& out, Notes& notes);
// Removes the file before results change.
void remove_provenance(const OutputFolder& out);
// Whether the first release made all of the results, and the group is the one that provenance.json describes.
bool is_as_first_release_left_it(const StudyResults& study);

}  // namespace myelo
