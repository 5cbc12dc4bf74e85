// What the name of a column of events.tsv says about the trials that it flags.
#pragma once

#include "host/support/strings.hpp"

namespace myelo {

enum class TrialFlag {
  none,
  bad,        // as bad_epoch, isArtifact or rejected_trial
  status,     // says "good" or "bad"
  rejected,   // by itself, this may also be the participant's decision
  maybe_bad,  // as exclude or outlier, which may also be a factor of the design
  maybe_good  // as usable or keep, where the trials that are not flagged may be bad
};

TrialFlag trial_flag_of(std::string_view column);

}  // namespace myelo
