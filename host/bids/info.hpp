// What `myelo info` says about a recording or a dataset. The fields are the keys that --json prints.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/formats/recording.hpp"
#include "host/support/fields.hpp"

namespace myelo {

struct EventInfo {
  std::optional<Index> sample;
  std::string label;
  double onset_s = 0;

  void fields(Fields& field) {
    field("sample", sample, "The nearest sample, counted from 0. Null in a file of annotations only.");
    field("label", label, "The event's name.");
    field("onset_s", onset_s, "The time from the start of the recording.");
  }
};

struct RecordingInfo {
  std::string path;
  std::string format;
  std::optional<double> rate_hz;
  Index samples = 0;
  double duration_s = 0;
  Strings channels;
  Strings channel_types;
  Strings bad_channels;
  std::vector<Index> joins;
  bool partial = false;
  Strings notes;
  ByName<Index> event_counts;
  Index events_outside = 0;
  std::vector<EventInfo> events;

  void fields(Fields& field) {
    field("path", path, "The file that was opened.");
    field("format", format, "The name of its format.");
    field("rate_hz", rate_hz, "The sampling rate. Null in a file of annotations only.");
    field("samples", samples, "The number of samples in each channel.");
    field("duration_s", duration_s, "The length of the recording.");
    field("channels", channels, "The name of each channel.");
    field("channel_types", channel_types, "The BIDS type of each channel.");
    field("bad_channels", bad_channels, "The names of the channels that are marked as bad.");
    field("joins", joins, "The first sample after each break in time.");
    field("partial", partial, "Whether some of the data that the header promises are missing.");
    field("notes", notes, "Warnings from reading the file.");
    field("event_counts", event_counts, "How many of `events` have each label.");
    field("events_outside", events_outside, "How many events lie before or after the samples.");
    field("events", events, "All other events.");
  }
};

struct TaskInfo {
  Index participants = 0;
  Index runs = 0;
  ByName<Index> events;
  Strings labelling;

  void fields(Fields& field) {
    field("participants", participants, "How many have a run of this task.");
    field("runs", runs, "The number of runs of all participants together.");
    field("events", events, "How many events of those runs have each label.");
    field("labelling", labelling, "Which columns of events.tsv give the labels, for each way that occurs.");
  }
};

// An entry of dataset_description.json. It is printed as it is, even if it has the wrong type.
struct DescriptionEntry {
  Value value;
};

template <>
struct Codec<DescriptionEntry> {
  static constexpr FieldShape shape = FieldShape::other;
  static Value to_value(const DescriptionEntry& entry) { return entry.value; }
  static DescriptionEntry from_value(const Value& value) { return {value}; }
};

struct DatasetInfo {
  std::string path;
  DescriptionEntry name;
  DescriptionEntry doi;
  bool simulated = false;
  Strings participants;
  Strings sessions;
  Index runs = 0;
  Index bytes = 0;
  Index runs_not_downloaded = 0;
  ByName<TaskInfo> tasks;
  Strings problems;
  Strings notes;
  std::optional<std::string> recipe;
  std::string command;

  void fields(Fields& field) {
    field("path", path, "The dataset's root folder.");
    field("name", name, "Name in dataset_description.json.");
    field("doi", doi, "DatasetDOI in dataset_description.json.");
    field("simulated", simulated, "Whether `myelo simulate` made it.");
    field("participants", participants, "Their labels, without sub-.");
    field("sessions", sessions, "Their labels, without ses-.");
    field("runs", runs, "The number of recordings.");
    field("bytes", bytes, "The size of all recordings, whether downloaded or not.");
    field("runs_not_downloaded", runs_not_downloaded, "How many have files that git-annex has yet to fetch.");
    field("tasks", tasks, "A summary of each task.");
    field("problems", problems, "Files that are missing or broken.");
    field("notes", notes, "Lesser warnings.");
    field("recipe", recipe, "The built-in recipe for this dataset, if there is one.");
    field("command", command, "A shell command that would process the dataset.");
  }
};

RecordingInfo recording_info(const Recording& recording);
// Opens the header and sidecars of every run. `recipe` is the built-in recipe for the dataset, or empty.
// `command` is left to the caller.
DatasetInfo dataset_info(const Dataset& dataset, const std::string& recipe);

}  // namespace myelo
