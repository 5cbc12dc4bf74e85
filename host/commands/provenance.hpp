// The files that say where an output folder comes from: dataset_description.json and provenance.json.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/execute/request.hpp"
#include "host/group/study_results.hpp"
#include "host/plan/job.hpp"
#include "host/results/output_folder.hpp"
#include "host/support/error.hpp"

namespace myelo {

inline constexpr const char* provenance_file = "provenance.json";

// The dataset's name and DOI, and whether it is simulated.
DatasetOrigin origin_of(const Dataset& dataset);

void write_description(const Request& request);
void write_provenance(const Request& request, const StudyResults& study);

// What a later command, which does not see the dataset, reads back from provenance.json.
struct StoredProvenance {
  DatasetOrigin origin;
  Selection in_group;  // the participants and sessions that the group level covered
};

StoredProvenance read_provenance(const OutputFolder& out, Notes& notes);

}  // namespace myelo
