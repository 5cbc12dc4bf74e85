// Turns what an output folder stores into the signals that `myelo export` writes. Each function throws a
// DataError if the stored arrays do not fit together.
#pragma once

#include "host/formats/exported_signal.hpp"
#include "host/results/results_file.hpp"

namespace myelo {

// A result has no average if it has no trials, or its chain cuts no epochs.
bool has_average(const Result& result);
// Whether --save epochs writes a file for the result. An average need not come from trials of its own.
bool has_epochs(const Result& result);

// `file` is what --save wrote for the result.
ExportedSignal exported_continuous(const Result& result, const Path& file);
ExportedSignal exported_epochs(const Result& result, const Path& file);
ExportedSignal exported_average(const Result& result);
// `file` is the one that holds the averages, for messages.
ExportedSignal exported_grand_average(const Averages& averages, const Path& file);

}  // namespace myelo
