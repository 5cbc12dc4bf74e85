// What the label of an event says about it, in the spellings of the common formats and toolboxes.
#pragma once

#include <string_view>

namespace myelo {

// The label of a row of events.tsv that has none.
inline constexpr const char* unlabelled = "unlabelled";

// The usual label of a break in time, and what EEGLAB and ERPLAB write for it where events are numbers.
inline constexpr const char* boundary_label = "boundary";
inline constexpr const char* boundary_code = "-99";

// A BrainVision marker is "Type/Description", and exporters put other toolboxes' labels in the description.
// A label without a type is its own description.
inline std::string_view description_of(std::string_view label) { return label.substr(label.find('/') + 1); }

// Whether a label marks a break in time, not a stimulus.
bool is_join_label(std::string_view label);

// `maybe` is for words that studies also use for stimuli, as in feedback that is "good" or "bad".
enum class Verdict { no, maybe, surely };

// Whether a label marks a stretch that the recording's owner, or a program, found unusable.
Verdict marks_bad_stretch(std::string_view label);
// Whether a label could mark such a stretch, though no program writes it so, as "noise" or "eye blink".
bool hints_at_bad_stretch(std::string_view label);
// Whether the label of a bad stretch says that nothing was recorded in it, as BAD_ACQ_SKIP does.
bool marks_missing_signal(std::string_view label);
// Whether a label tells of the course of the session or of the amplifier's state, as "Start of block 2" does.
Verdict is_housekeeping(std::string_view label);

}  // namespace myelo
