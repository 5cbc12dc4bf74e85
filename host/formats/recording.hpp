// One recording, whatever its format. Opening reads only headers and events.
#pragma once

#include <optional>

#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/strings.hpp"
#include "kernels/raw_source.hpp"

namespace myelo {

struct Channel {
  std::string name;
  std::string type{};  // as in BIDS: EEG, ECG, MISC, ...
  std::string unit{};  // of the stored values after `gain`; empty if the file does not say
  double gain = 1;
  double offset = 0;
  bool bad = false;
  double rate_hz = 0;  // if stored more slowly than the recording's rate
};

struct Event {
  double sample = 0;  // from 0, with its fraction
  std::string label;
  std::string alias{};  // another name by which a recipe may ask for it
};

struct Recording {
  Path path;
  std::string format;
  double rate_hz = 0;  // 0 in a file of annotations only, whose events then count seconds
  Index samples = 0;
  double mains_hz = 0;  // as a sidecar gives it; 0 if none does
  std::vector<Channel> channels;
  std::vector<Event> events;  // ascending; some may lie outside the samples
  std::vector<Index> joins;   // the first sample after each break in time
  Notes notes;
  bool partial = false;      // some of what the header promises is missing
  bool unit_fixed = false;   // the format is always in microvolts, whatever a sidecar says
  Index resident_bytes = 0;  // memory held while reading, by a format that cannot be read in blocks

  // The stored form of the picked channels. Gains and offsets are left to source().
  std::function<RawSource(const std::vector<Index>& picks)> stored;

  // In microvolts. Other quantities keep their own unit.
  RawSource source(const std::vector<Index>& picks) const;
  Strings channel_names() const;
  std::vector<Range> stretches() const;
  bool holds(const Event& event) const;
  std::string name() const { return path.filename().string(); }

  // For readers. Takes the lesser of the two lengths, or refuses a claim that is absurd.
  void set_length(Index declared, Index present, const Path& signal_file, double bytes_per_sample);
  void add_event(Event event);
  // Checks the limits, names and types the channels, and sorts events and joins.
  void finish();
};

Recording open_recording(const Path& path);
// The extensions of the files that open_recording takes, in order of preference.
const Strings& recording_extensions();

// Nothing if `unit` is no voltage.
std::optional<double> microvolts_in(std::string_view unit);
// Whether a label marks a break in time, not a stimulus.
bool is_join_label(std::string_view label);
void require_channel_count(double count, const Path& file);
// The file beside `header` with its stem and one of `extensions`, or else the one that it names.
Path find_companion(const Path& header, std::string_view named, const Strings& extensions, Notes& notes);

// Samples that lie in one array, in a file or behind a function that acts like one.
struct FlatLayout {
  SampleType type = SampleType::float32;
  bool big_endian = false;
  Index channels = 0;
  Index samples_per_channel = 0;  // 0 if channels are interleaved
  std::function<void(Index offset, Index bytes, std::byte* out)> read;

  std::function<std::shared_ptr<const std::byte>(Index offset, Index bytes)> view{};

  void read_from(const std::shared_ptr<const InputFile>& file, Index skipped_bytes = 0);
  RawSource operator()(const std::vector<Index>& picks) const;
};

}  // namespace myelo
