// Lets the fields of a recording's own markers, as EEGLAB keeps them, stand in for the columns of events.tsv.
#pragma once

#include "host/bids/labels.hpp"

namespace myelo {

// Whether the recording's event table is an events.tsv, and not made of its markers' fields.
inline bool has_events_tsv(const Recording& recording) {
  return recording.event_table && !recording.event_table->is_of_markers;
}

// Makes the fields the recording's event table. Each field has a cell for each marker, found by the marker's
// `row`. A marker keeps its type as its label, unless the rule names one of the fields.
void take_marker_fields(Recording& recording, const ByName<Strings>& fields, const LabelRule& rule);

// A reason for review if a field seems to tell conditions apart that the markers' types do not; else empty.
std::string doubt_about_types(const std::vector<std::shared_ptr<const EventTable>>& tables);

}  // namespace myelo
