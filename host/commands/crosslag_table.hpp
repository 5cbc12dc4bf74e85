// Reads a user's table of single-trial amplitudes for `myelo stats crosslag`.
#pragma once

#include "host/stats/crosslag.hpp"
#include "host/support/files.hpp"

namespace myelo {

// The column names that the user gave on the command line. Any may be empty. docs/excitability.md describes
// the layouts of the table.
struct CrosslagColumns {
  Strings sites;
  Strings nerves;
  std::string subject;
  std::string covariate;
};

CrosslagStudy read_crosslag_table(const Path& path, const CrosslagColumns& columns, Notes& notes);

}  // namespace myelo
