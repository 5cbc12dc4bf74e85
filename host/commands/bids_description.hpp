// The files by which other BIDS tools understand the output folder.
#pragma once

#include "host/execute/request.hpp"

namespace myelo {

// Writes dataset_description.json, descriptions.tsv, a README unless the user has one, and .bidsignore. The
// caller must hold the folder's lock.
void describe_derivative(const Request& request);

}  // namespace myelo
