// Which dataset results come from, and whether an output folder belongs to the dataset of a command.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/plan/fingerprints.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/summary.hpp"

namespace myelo {

// The dataset's name and DOI, and whether it is simulated.
DatasetOrigin origin_of(const Dataset& dataset);

// The name and the place of its source, as the derivative's dataset_description.json gives them.
std::string derivative_name(const DatasetOrigin& origin);
std::string url_of(const Dataset& dataset);

// Refuses a folder that lies among the input files, or that holds a dataset which myelo did not write.
void check_output_folder(const Path& bids, const Path& out);

// Throws a UsageError that names both datasets if the folder has results, and none of them is from this
// dataset.
void require_same_dataset(const OutputFolder& out, const Dataset& dataset, Fingerprints& fingerprints);

}  // namespace myelo
