// `myelo stats crosslag`: a user's table of single trials.
#pragma once

#include "host/stats/crosslag.hpp"
#include "host/support/files.hpp"

namespace myelo {

// Each names columns, and may be empty. docs/excitability.md describes both layouts.
struct CrosslagColumns {
  Strings sites;
  Strings nerves;
  std::string subject;
  std::string covariate;
};

CrosslagStudy read_crosslag_table(const Path& path, const CrosslagColumns& columns, Notes& notes);

}  // namespace myelo
