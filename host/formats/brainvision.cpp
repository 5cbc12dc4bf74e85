// Reads BrainVision recordings: a text header (.vhdr), a text marker file (.vmrk) and a data file of binary
// or text samples.
#include <array>
#include <cmath>
#include <map>

#include "host/formats/readers.hpp"
#include "host/formats/text.hpp"
#include "host/formats/text_samples.hpp"

namespace myelo {
namespace {

// A header or marker file, both of which are in INI format. Section names and keys are stored in lower case.
// In the methods, `name` is a section's name.
class IniFile {
 public:
  IniFile(Path path, Notes& notes) : path_(std::move(path)) {
    Notes decoding;
    const std::string text = read_text(path_, decoding);
    std::string section;
    for (const std::string& raw : split(text, '\n')) {
      const std::string_view line = trim(raw);
      const std::size_t equals = line.find('=');
      if (line.starts_with('[') && line.ends_with(']')) {
        section = lower(trim(line.substr(1, line.size() - 2)));
      } else if (!line.starts_with(';') && equals != std::string::npos && section != "comment") {
        entries_[section].emplace_back(lower(trim(line.substr(0, equals))), trim(line.substr(equals + 1)));
      }
    }
    // Windows-1252 is normal for these files, so warn about it only if the file declares UTF-8.
    if (lower(get("common infos", "codepage")) == "utf-8") notes.add_all(decoding);
  }

  const std::vector<std::pair<std::string, std::string>>& section(const std::string& name) {
    return entries_[name];
  }

  std::string get(const std::string& name, std::string_view key, std::string_view fallback = "") {
    for (const auto& entry : section(name)) {
      if (entry.first == lower(key) && !entry.second.empty()) return entry.second;
    }
    return std::string(fallback);
  }

  double to_number(std::string_view key, const std::string& text) const {
    const auto value = parse_number(replace_all(text, ",", "."));
    if (!value || std::abs(*value) > 1e15)
      fail("{}: {} is \"{}\", but must be a number; correct the file", path_.string(), key, one_line(text));
    return *value;
  }

  double number(const std::string& name, std::string_view key, std::string_view fallback = "") {
    return to_number(key, get(name, key, fallback));
  }

  Index count(const std::string& name, std::string_view key) {
    const double value = number(name, key, "0");
    if (value < 0) fail("{}: {} is negative; correct the file", path_.string(), key);
    return static_cast<Index>(value);
  }

  // The index of the key's value in `choices`. A missing key gives 0, and any other value is an error.
  Index choice(const std::string& name, std::string_view key, const Strings& choices) {
    const std::string value = upper(get(name, key, choices[0]));
    if (!contains(choices, value))
      fail("{}: {}={} cannot be read; export the data as {}", path_.string(), key, one_line(value),
           join(choices, " or "));
    return index_of(choices, value);
  }

 private:
  Path path_;
  std::map<std::string, std::vector<std::pair<std::string, std::string>>> entries_;
};

// Splits a value at commas, and pads the result to at least `least` fields. The format writes a comma inside
// a field as \1.
Strings comma_fields(const std::string& value, std::size_t least) {
  Strings parts = split(value, ',');
  for (std::string& part : parts) part = replace_all(std::string(trim(part)), "\\1", ",");
  parts.resize(std::max(parts.size(), least));
  return parts;
}

void read_channels(Recording& recording, IniFile& header) {
  const double count = header.number("common infos", "NumberOfChannels");
  require_channel_count(count, recording.path);
  recording.channels.resize(static_cast<Index>(count));
  for (const auto& [key, value] : header.section("channel infos")) {
    const Index number = key.starts_with("ch") ? parse_integer(key.substr(2)).value_or(0) : 0;
    if (number < 1) continue;
    if (number > size_of(recording.channels) || !recording.channels[number - 1].unit.empty()) {
      fail("{}: Ch{} is repeated or beyond NumberOfChannels={}; correct the header", recording.path.string(),
           number, count);
    }
    const Strings parts = comma_fields(value, 4);  // name, reference, resolution, unit
    // In "Fp1,,0,5,µV" the resolution has a decimal comma.
    const bool comma = parse_integer(parts[2]) && parse_integer(parts[3]);
    const std::string resolution = comma ? parts[2] + "." + parts[3] : parts[2];
    const std::string unit = comma ? comma_fields(value, 5)[4] : parts[3];
    if (comma) recording.notes.add("{}: commas in resolutions were read as decimal marks", recording.name());
    recording.channels[number - 1] = {
        parts[0], "", unit.empty() ? "uV" : unit,
        resolution.empty() ? 1 : header.to_number(fmt::format("the resolution of Ch{}", number), resolution)};
  }
  for (Index i = 0; i < size_of(recording.channels); ++i) {
    if (recording.channels[i].unit.empty())
      fail("{}: Ch{} is missing, so its scale is unknown; restore the header", recording.path.string(),
           i + 1);
  }
}

// Opens the data file and sets `layout` up to read it. Returns the number of values in the file, over all
// channels. `by_channel` means that the channels are stored one after another (VECTORIZED).
Index open_values(IniFile& header, const Path& path, bool by_channel, FlatLayout& layout) {
  if (header.choice("common infos", "DataFormat", {"BINARY", "ASCII"}) == 1) {
    const auto text = std::make_shared<TextSamples>(path, header.count("ascii infos", "SkipLines"),
                                                    header.count("ascii infos", "SkipColumns"),
                                                    header.get("ascii infos", "DecimalSymbol", ".")[0]);
    const Index per_line = text->values_per_line();
    if (by_channel ? text->values() > per_line * layout.channels : per_line != layout.channels) {
      fail(
          "{}: lines of {} do not fit {} channels; check SkipLines, SkipColumns and DecimalSymbol in the "
          "header",
          path.string(), counted(per_line, "value"), layout.channels);
    }
    if (by_channel) layout.samples_per_channel = per_line;
    layout.read = [text](Index offset, Index bytes, std::byte* out) {
      text->read(offset / 4, bytes / 4, reinterpret_cast<float*>(out));
    };
    return text->values();
  }
  constexpr std::array types{SampleType::int16, SampleType::uint16, SampleType::int32, SampleType::float32,
                             SampleType::float64};
  layout.type = types[header.choice("binary infos", "BinaryFormat",
                                    {"INT_16", "UINT_16", "INT_32", "IEEE_FLOAT_32", "IEEE_FLOAT_64"})];
  layout.big_endian = header.choice("binary infos", "UseBigEndianOrder", {"NO", "YES"}) == 1;
  // These two calls only reject values other than 0, which are not supported.
  header.choice("binary infos", "ChannelOffset", {"0"});
  header.choice("binary infos", "SegmentHeaderSize", {"0"});
  const Index skipped = header.count("binary infos", "DataOffset");
  const auto file = std::make_shared<InputFile>(path);
  layout.read_from(file, skipped);
  return greater(0, file->size() - skipped - header.count("binary infos", "TrailerSize")) /
         sample_bytes(layout.type);
}

void attach_samples(Recording& recording, IniFile& header) {
  const Path path = find_companion(recording.path, header.get("common infos", "DataFile"), {".eeg", ".dat"},
                                   recording.notes);
  const bool by_channel =
      header.choice("common infos", "DataOrientation", {"MULTIPLEXED", "VECTORIZED"}) == 1;
  FlatLayout layout;
  const Index channels = layout.channels = size_of(recording.channels);
  const Index values = open_values(header, path, by_channel, layout);
  const auto frame_bytes = static_cast<double>(channels * sample_bytes(layout.type));
  const Index points = layout.samples_per_channel > 0 ? layout.samples_per_channel
                                                      : header.count("common infos", "DataPoints");
  const bool incomplete_frame = values % channels != 0;
  if (by_channel && points > values / channels && points <= values) {
    recording.channels.resize(values / points);
    recording.samples = points;
    recording.partial = true;
    recording.notes.add("{}: ends early; only the first {} of {} channels are whole",
                        path.filename().string(), values / points, channels);
  } else if (by_channel && (incomplete_frame || (points > 0 && points != values / channels))) {
    fail("{}: {} values do not divide into {} channels as the header says; export or download it again",
         path.string(), values, channels);
  } else {
    recording.set_length(greater(points, ceil_div(values, channels)), values / channels, path, frame_bytes);
  }
  if (by_channel) layout.samples_per_channel = recording.samples;
  recording.stored = layout;
}

void read_markers(Recording& recording, IniFile& header) {
  const std::string named = header.get("common infos", "MarkerFile");
  Path path;
  try {
    path = find_companion(recording.path, named, {".vmrk"}, recording.notes);
  } catch (const DataError&) {
    if (!named.empty())
      recording.notes.add("{}: its marker file {} is missing, so it has no markers", recording.name(), named);
    return;
  }
  IniFile markers(path, recording.notes);
  if (content_bytes(path) == 0)
    recording.notes.add("{}: is empty, so there are no markers", path.filename().string());
  for (const auto& [key, value] : markers.section("marker infos")) {
    if (!key.starts_with("mk")) continue;
    const Strings parts = comma_fields(value, 4);  // type, description, position, length
    const double position = markers.to_number("the position of " + key, parts[2]);
    // Positions count from 1, but some exporters write 0 for the start.
    const double length = parse_number(parts[3]).value_or(0);
    recording.add_event(
        {position == 0 ? 0 : position - 1, parts[0] + "/" + parts[1], parts[1], length > 1 ? length : 0});
  }
}

}  // namespace

Recording read_brainvision(const Path& path) {
  Recording recording;
  recording.path = path;
  recording.format = "BrainVision";
  IniFile header(path, recording.notes);
  if (header.section("common infos").empty())
    fail("{}: no [Common Infos] section, so not a BrainVision header; restore it", path.string());
  header.choice("common infos", "DataType", {"TIMEDOMAIN"});
  recording.rate_hz = 1e6 / header.number("common infos", "SamplingInterval");
  // Headers round the interval: 3333.333 µs means exactly 300 Hz.
  if (std::abs(recording.rate_hz - std::round(recording.rate_hz)) < 2e-6 * recording.rate_hz)
    recording.rate_hz = std::round(recording.rate_hz);
  read_channels(recording, header);
  attach_samples(recording, header);
  read_markers(recording, header);
  return recording;
}

}  // namespace myelo
