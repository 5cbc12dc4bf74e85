// A continuous recording, independent of its file format. Opening one reads only the header and the events;
// samples are read on demand.
#pragma once

#include <optional>

#include "host/formats/markers.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/files.hpp"
#include "host/support/strings.hpp"
#include "kernels/raw_source.hpp"

namespace myelo {

struct Channel {
  std::string name;
  std::string type{};  // as in BIDS: EEG, ECG, MISC, ...
  std::string unit{};  // the unit of stored value * gain + offset; empty if the file does not say
  double gain = 1;
  double offset = 0;
  bool bad = false;
  double rate_hz = 0;            // the channel's own rate if it is lower than the recording's; otherwise 0
  bool type_is_guessed = false;  // from the name, as neither the file nor a sidecar gives one
  bool type_is_given = false;    // by the recipe, so that nothing casts doubt on it
  bool is_reference = false;     // the recording's reference electrode, which some makers store as zeros
  bool is_bipolar = false;       // the recipe has made it from two others, so it has no reference
  std::string recorded_name{};   // set only if the recipe has renamed the channel
};

struct Event {
  double sample = 0;  // the onset, counted from 0; may be fractional
  std::string label;
  std::string alias{};     // a second label by which a recipe may select the event
  double duration = 0;     // in the unit of `sample`; 0 if unknown
  Strings other_labels{};  // any further labels by which a recipe may select it
  Index row = -1;          // its row in the recording's event_table; -1 if it has none
  bool is_from_line = false;

  // The remaining members are set when a job opens the recording.
  bool marks_bad_stretch = false;
  bool is_bad_trial = false;  // events.tsv marks it so, as by the status `bad`
  Strings queries{};          // those of the conditions' queries that it meets
};

// The value that a trigger line holds from this sample on.
struct LineLevel {
  double sample = 0;
  Index value = 0;
};

struct EventTable;

struct Recording {
  Path path;
  std::string format;
  double rate_hz = 0;  // 0 if the file has only annotations; Event::sample is then in seconds
  Index samples = 0;
  double mains_hz = 0;  // the power line frequency from a sidecar; 0 if unknown
  std::vector<Channel> channels;
  std::vector<Event> events;            // sorted by onset; some may lie outside the data
  std::vector<Index> joins;             // the first sample after each break in time, such as a pause
  std::vector<LineLevel> trigger_line;  // the status channel of an EDF or BDF file
  std::shared_ptr<const EventTable> event_table;  // events.tsv, or else the markers' fields; may be null
  Notes notes;
  bool partial = false;      // the file is truncated: it holds less than its header declares
  bool unit_fixed = false;   // the format is always in microvolts, whatever a sidecar says
  Index resident_bytes = 0;  // memory held while reading, by a format that cannot be read in blocks

  // Set by a reader whose markers have further fields. Returns each field's cells, by the events' `row`.
  std::function<ByName<Strings>()> marker_fields;
  // Set by the format's reader. Returns a source of the picked channels' stored values, without gains and
  // offsets; source() adds those.
  std::function<RawSource(const std::vector<Index>& picks)> stored;

  // A source of the picked channels in microvolts. Channels that are not voltages keep their own unit.
  RawSource source(const std::vector<Index>& picks) const;
  // The same samples decoded on the host, as picks x samples. For a few channels only.
  std::vector<float> values(const std::vector<Index>& picks, Range range) const;
  Strings channel_names() const;
  // The continuous ranges of samples between the breaks in `joins`.
  std::vector<Range> stretches() const;
  // Whether the event lies within the data.
  bool holds(const Event& event) const;
  std::string name() const { return path.filename().string(); }

  // For format readers. Sets `samples` to the smaller of the length that the header declares and the length
  // present in `signal_file`, and warns if the file is short. Throws if almost all of the data are missing.
  void set_length(Index declared, Index present, const Path& signal_file, double bytes_per_sample);
  void add_event(Event event);
  // Called after a format reader. Checks the sampling rate, makes channel names unique, guesses missing
  // channel types, and sorts the events and joins.
  void finish();
};

Recording open_recording(const Path& path);
// The extensions of the files that open_recording takes, in order of preference.
const Strings& recording_extensions();

// The number of microvolts in one `unit`, such as 1000 for "mV"; nullopt if it is not a unit of voltage.
std::optional<double> microvolts_in(std::string_view unit);
// Decodes these samples of every channel of the source on the host, to channels x samples.
void decode_on_host(const RawSource& source, Range samples, float* out);
void require_channel_count(double count, const Path& file);
// Finds a data or marker file in the folder of `header`. Files with the header's stem and one of `extensions`
// are preferred to `named`, the name written in the header, which is stale after a renaming. Throws a
// DataError if there is no such file.
Path find_companion(const Path& header, std::string_view named, const Strings& extensions, Notes& notes);

// Describes samples that are stored as one contiguous array, interleaved or channel after channel. It can be
// assigned to Recording::stored.
struct FlatLayout {
  SampleType type = SampleType::float32;
  bool big_endian = false;
  Index channels = 0;
  Index samples_per_channel = 0;  // 0 if channels are interleaved
  // Copies a range of the array's bytes to `out`.
  std::function<void(Index offset, Index bytes, std::byte* out)> read;

  // Optional: returns a range of the array's bytes without a copy, or null if that is not possible.
  std::function<std::shared_ptr<const std::byte>(Index offset, Index bytes)> view{};

  // Sets `read` and `view` for an array that starts `skipped_bytes` into `file`.
  void read_from(const std::shared_ptr<const InputFile>& file, Index skipped_bytes = 0);
  RawSource operator()(const std::vector<Index>& picks) const;
};

}  // namespace myelo
