// The head model (lead field) of the analysis `sources`, and the eLORETA filters that turn a participant's
// channels into sources in the brain.
#pragma once

#include <map>

#include "host/analyses/sources/sources.hpp"
#include "host/formats/lead_field.hpp"
#include "host/group/cohort.hpp"
#include "host/group/montage.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

class SourceModel {
 public:
  // Reads the lead field that the settings name, or else builds a spherical head with the montage's
  // electrodes.
  SourceModel(const Cohort& cohort, const Sources& analysis, const Montage& montage);

  LeadField field;
  // True if the file gave no source positions. Each source is then placed at the electrodes that see it best.
  bool placed_by_electrodes = false;

  struct Inverse {
    std::vector<Index> rows;  // the indices of the given channels that the lead field has
    Matrix filters;           // (sources x orientations) x rows
  };
  // Throws a DataError if the lead field has fewer than 8 of the channels. The next call may invalidate the
  // returned reference.
  const Inverse& inverse(const Strings& channels);

 private:
  Device& device_;
  double regularisation_;
  std::map<Strings, Inverse> cache_;  // by the list of channels
};

}  // namespace myelo
