// Writes a signal, and what is known of its channels and events, as tab-separated tables.
#pragma once

#include "host/formats/exported_signal.hpp"

namespace myelo {

// A row for each sample and a column for each channel, in µV, with the digits that give the same float32.
void write_sample_table(const Path& path, const ExportedSignal& signal);

// The tables that accompany the file `path` in any format: STEM_channels.tsv, and where they apply
// STEM_events.tsv, STEM_unusable.tsv and STEM_trials.tsv.
void write_companion_tables(const Path& path, const ExportedSignal& signal);

}  // namespace myelo
