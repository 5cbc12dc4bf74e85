// Turns the levels of a trigger line into events.
#pragma once

#include "host/formats/recording.hpp"

namespace myelo {

// The bits of a BioSemi status channel that carry triggers. The higher ones tell of the amplifier.
inline constexpr Index trigger_bits = 0xffff;

// An event for each code that the line was sent, with only the bits of `mask`. The label is the code without
// the bits that never change, and the alias is the line's value. `levels` starts with the first sample's.
std::vector<Event> line_events(const std::vector<LineLevel>& levels, Index samples, double rate_hz,
                               Index mask);

struct LineReading {
  std::vector<LineLevel> levels{};
  Index lower_pulses = 0;  // of an analogue line: those well below the highest, whether found or not
};

// Reads a channel as a trigger line. One that holds no whole numbers is an analogue copy of a single line,
// and gets the levels 0 and 1. Throws a DataError if it is neither.
LineReading read_line(const Recording& recording, Index channel);

}  // namespace myelo
