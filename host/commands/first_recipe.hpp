// `myelo init`: writes a short, commented recipe for a dataset.
#pragma once

#include "host/bids/dataset.hpp"

namespace myelo {

// The recipe runs as it is. Its comments say what was found, and hold the lines that users add next.
std::string first_recipe(const Dataset& dataset, const DatasetOptions& options);

}  // namespace myelo
