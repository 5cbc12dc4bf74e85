// Draws one value per electrode as a coloured map of the scalp, or of a grid of electrodes on the back.
#pragma once

#include <optional>

#include "host/html/colours.hpp"
#include "host/html/plot.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// `positions_mm` is channels x 3. The channel with the index `marked` gets a ring. Returns nothing if fewer
// than four channels have both a position and a value, or if those lie on one line.
std::optional<Drawing> electrode_map(const Matrix& positions_mm, const Numbers& values,
                                     const ColourScale& scale, Index marked = -1);

}  // namespace myelo
