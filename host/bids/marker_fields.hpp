// Lets the fields of a recording's own markers, as EEGLAB keeps them, stand in for the columns of events.tsv.
#pragma once

#include "host/bids/labels.hpp"

namespace myelo {

// Gives the recording a table of those fields, if it has any. A marker keeps its type as its label, unless
// the rule names one of the fields. `fields` are by the events' `row`.
void take_marker_fields(Recording& recording, const ByName<Strings>& fields, const LabelRule& rule);

// Why a person should check the labels of markers with these tables, as a field may tell their conditions
// apart; empty if there is no reason.
std::string doubt_about_types(const std::vector<std::shared_ptr<const EventTable>>& tables);

}  // namespace myelo
