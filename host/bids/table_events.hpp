// Gives a recording the events of its events.tsv.
#pragma once

#include "host/bids/labels.hpp"

namespace myelo {

// Replaces the recording's events with the table's. The recording's bad stretches and breaks stay.
// `units_per_s` is 1 for a table in seconds, 1000 for one in milliseconds, and the rate for one in samples.
void apply_events(Recording& recording, std::shared_ptr<const EventTable> table, const LabelRule& rule,
                  double units_per_s);
// Adds only the table's bad stretches and breaks to the recording's own events.
void apply_marks(Recording& recording, const EventTable& table, const LabelRule& rule, double units_per_s);

}  // namespace myelo
