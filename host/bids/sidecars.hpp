// What a run's sidecars say, and the recording as they amend it.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/formats/recording.hpp"

namespace myelo {

struct SidecarOptions {
  std::string label_column = "auto";  // of events.tsv
  bool channels_by_position = false;  // take the names in channels.tsv row by row
};

// The merged _eeg.json files. Numbers in quotes count as numbers.
Value run_metadata(const Dataset& dataset, const Run& run, Notes& notes);
// Nothing if the run has no such table. Events count seconds here.
std::optional<std::vector<Channel>> sidecar_channels(const Dataset& dataset, const Run& run, Notes& notes);
std::optional<std::vector<Event>> sidecar_events(const Dataset& dataset, const Run& run,
                                                 const std::string& label_column, Notes& notes);

// Events, channel types and marks come from the sidecars where they exist, else from the recording.
Recording open_run(const Dataset& dataset, const Run& run, const SidecarOptions& options = {});
// The same if the run is downloaded. Otherwise what its sidecars promise, with no samples to read.
Recording describe_run(const Dataset& dataset, const Run& run, const SidecarOptions& options);
// Whether every file that the run depends on is there to be read.
bool is_available(const Dataset& dataset, const Run& run);
// As open_run if `path` lies in a BIDS dataset, and otherwise the recording alone.
Recording open_with_sidecars(const Path& path);

}  // namespace myelo
