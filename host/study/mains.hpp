// The frequency of the mains: from the recipe, the sidecar or the spectrum.
#pragma once

#include "host/signal/mains_lines.hpp"
#include "host/study/job_input.hpp"

namespace myelo {

// From the raw spectrum of a few channels. `host` works in the host's memory.
MainsLines recorded_mains(Device& host, const JobInput& input);

// What the sidecars give; NaN if they give none.
double stated_mains_hz(const JobInput& input);

// The frequency that a notch step names, by its line_hz or by a band around 50 or 60 Hz; NaN if it names
// none.
double named_mains_hz(const Step& notch);
// Whether the notch is one against the mains, and not against something else.
bool is_mains_notch(const Step& step);

// The frequency for a notch against the mains, with a note where the three sources disagree.
double choose_mains_hz(const Step& notch, double stated_hz, const std::vector<double>& lines_hz,
                       Notes& notes);

// The step with this frequency in place of each "auto". With `forced`, also in place of the one it names.
Step with_mains(Step notch, double mains_hz, bool forced = false);

}  // namespace myelo
