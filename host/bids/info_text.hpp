// What `myelo info` prints without --json. Unless `all` is set, it fits on a screen.
#pragma once

#include "host/bids/info.hpp"

namespace myelo {

std::string info_text(const RecordingInfo& info, bool all);
std::string info_text(const DatasetInfo& info, bool all);

}  // namespace myelo
