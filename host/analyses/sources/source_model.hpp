// The head model of the analysis `sources`, and its inverse for each participant's channels.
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
  // The built-in sphere takes its electrodes from the montage.
  SourceModel(const Cohort& cohort, const Sources& analysis, const Montage& montage);

  LeadField field;
  bool placed_by_electrodes =
      false;  // the lead field has no positions, so each source lies under its strongest ones

  struct Inverse {
    std::vector<Index> rows;  // those of the channels that the lead field has
    Matrix filters;           // (sources x orientations) x those
  };
  // Throws a DataError if under 8 match.
  const Inverse& inverse(const Strings& channels);

 private:
  Device& device_;
  double regularisation_;
  std::map<Strings, Inverse> known_;
};

}  // namespace myelo
