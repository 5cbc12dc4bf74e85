// What `myelo info` says: as a tree for --json, and as text.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/formats/recording.hpp"

namespace myelo {

Value recording_info(const Recording& recording);
std::string recording_text(const Value& info);

// `recipe` is the built-in one that knows the dataset, or empty.
Value dataset_info(const Dataset& dataset, const std::string& recipe);
std::string dataset_text(const Value& info);

}  // namespace myelo
