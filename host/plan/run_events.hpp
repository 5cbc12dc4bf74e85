// Opens a run as a recipe asks: with its channels edited, and its events from the chosen source.
#pragma once

#include "host/plan/open_job.hpp"

namespace myelo {

// The label of the stimuli that are found from their artifacts.
inline constexpr const char* artifact_label = "stimulus";

// Throws a DataError if the run cannot be read. Adds what the plan names and the run lacks to `mismatches`.
Recording open_planned_run(const Dataset& dataset, const Run& run, const ReadingPlan& plan,
                           const LabelRule& labels, OpenPurpose opening, std::vector<Mismatch>& mismatches);

struct KnownLabels {
  Strings labels;
  bool is_complete = true;  // false if some are in recordings that are not downloaded
};

// The event labels of one participant's runs of a task. Where events.tsv has them, no recording is opened.
KnownLabels event_labels(const Dataset& dataset, const std::vector<const Run*>& runs,
                         const ReadingPlan& plan);

}  // namespace myelo
