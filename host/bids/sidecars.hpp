// Reads a run's BIDS sidecars (_eeg.json, channels.tsv and events.tsv), and applies them to its recording.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/bids/labels.hpp"
#include "host/formats/recording.hpp"

namespace myelo {

struct SidecarOptions {
  std::optional<LabelRule> labels{};  // empty to choose them from the run's own table
  bool ignores_event_table = false;   // take only bad stretches and breaks from events.tsv
  bool channels_by_position = false;  // match the rows of channels.tsv to channels by order, not by name
  // How many of the time units of events.tsv make a second; empty if it counts samples.
  std::optional<double> units_per_s = 1;
};

// All _eeg.json files that apply, merged so that the most specific wins. Quoted numbers become numbers.
Value run_metadata(const Dataset& dataset, const Run& run, Notes& notes);
// The rows of channels.tsv, or nothing if the run has no such file.
std::optional<std::vector<Channel>> sidecar_channels(const Dataset& dataset, const Run& run, Notes& notes);

// Opens a run's recording. Where sidecars exist, they supply the events, the channel types and further bad
// channels.
Recording open_run(const Dataset& dataset, const Run& run, const SidecarOptions& options = {});
// Like open_run, but also works for a run that is not downloaded. The result then comes from the sidecars
// alone, and has no samples to read.
Recording describe_run(const Dataset& dataset, const Run& run, const SidecarOptions& options);
// Whether all of the run's signal files and sidecars can be read.
bool is_available(const Dataset& dataset, const Run& run);
// Opens one recording. If it lies in a BIDS dataset, its sidecars are applied as in open_run.
Recording open_with_sidecars(const Path& path);

}  // namespace myelo
