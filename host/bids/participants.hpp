// Reads the columns of participants.tsv that divide the participants into groups.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/support/field_types.hpp"

namespace myelo {

// The group of each participant who has one, by participant_id, such as "sub-01".
using ParticipantGroups = ByName<std::string>;
// By the name of the column, as the recipe spells it.
using ParticipantColumns = std::map<std::string, ParticipantGroups>;

// `key` is the recipe key that names the column. Throws a UsageError if the file or the column is missing, if
// the column does not form groups of the dataset's participants, or if nobody has one of the `wanted` levels.
ParticipantGroups read_groups(const Dataset& dataset, const std::string& key, const std::string& column,
                              const Strings& wanted, Notes& notes);

}  // namespace myelo
