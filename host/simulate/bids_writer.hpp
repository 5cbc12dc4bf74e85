// Writes the files of a simulated BIDS dataset.
#pragma once

#include "host/simulate/simulated_run.hpp"

namespace myelo::simulation {

// Removes the recordings of an earlier simulation. Throws a UsageError if the folder holds another dataset,
// or any files but no simulation.
void clear_folder(const Path& root);

// dataset_description.json, README and .bidsignore.
void write_dataset_description(const Path& root, const std::string& recipe);

// A `stem` is a path up to the BIDS suffix, such as sub-001/eeg/sub-001_task-median_run-01.

// electrodes.tsv and coordsystem.json, unless the preset lists no electrodes.
void write_electrodes(const Preset& preset, const std::string& stem);
// The recording, with its channels.tsv, events.tsv and eeg.json. `seed` is that of the sensor noise.
void write_run(const SimulatedRun& run, const std::string& task, FileFormat format, std::uint64_t seed,
               const std::string& stem, Device& device);

// participants.tsv, for ids such as sub-001.
void write_participants(const Path& root, const Strings& ids);
// truth.json, with an entry for each run.
void write_ground_truth(const Path& root, const ByName<GroundTruth>& runs);

}  // namespace myelo::simulation
