// Mends the events of an EEGLAB file that is cut into epochs. Each epoch has `points` samples.
#pragma once

#include "host/formats/mat.hpp"

namespace myelo {

// Epochs that overlap each list their neighbours' events too. Keeps each event only in the epoch in which it
// lies nearest to time zero, which is the sample `zero` of an epoch.
void drop_repeated_events(Recording& recording, const Mat& events, Index points, double zero);

// EEGLAB and ERPLAB mark epochs for rejection in a first step, and leave them in the file. Makes each of them
// a bad stretch.
void mark_rejected_epochs(Recording& recording, const Mat& reject, Index points);

}  // namespace myelo
