// Writes and reads recordings in myelo's own HDF5 format, the "store".
#include "host/formats/store.hpp"

#include <map>
#include <mutex>
#include <numeric>

#include "host/formats/readers.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/limits.hpp"
#include "kernels/buffer.hpp"

namespace myelo {
namespace {

constexpr std::string_view format_name = "myelo-store";

// The shape of the signal's HDF5 chunks, as channels x samples. Uncompressed chunks can be read in part, so
// they are large. A compressed chunk must be read whole, so it is small.
h5::Shape chunk_shape(const Recording& recording, bool compress) {
  const Index rows = size_of(recording.channels);
  // Divides `length` into equal parts of at most `most`, so that the last chunk is not mostly empty.
  const auto part_length = [](Index length, Index most) { return ceil_div(length, ceil_div(length, most)); };
  return {compress ? 1 : part_length(rows, 16), part_length(recording.samples, compress ? 4096 : 65536)};
}

// Reads the signal of a store. Uncompressed chunks are read directly from the file, because the HDF5 library
// allows only one thread at a time.
class ChunkReader {
 public:
  ChunkReader(const Path& path, h5::Node signal)
      : file_(path), signal_(std::move(signal)), chunk_(signal_.plain_chunk()) {}

  void read(Index row, Range samples, float* out) {
    if (chunk_.empty())
      return signal_.read_block(row, samples.first, {out, 1, samples.size(), samples.size()});
    const Index chunk_rows = chunk_[0];
    const Index chunk_samples = chunk_[1];
    for (Index at = samples.first; at < samples.end;) {
      const Index within = at % chunk_samples;
      const Index count = lesser(samples.end - at, chunk_samples - within);
      const Index offset =
          offset_of(row - row % chunk_rows, at - within) + 4 * (row % chunk_rows * chunk_samples + within);
      file_.read(offset, 4 * count, out + (at - samples.first));
      at += count;
    }
  }

 private:
  Index offset_of(Index row, Index col) {
    const std::lock_guard lock(mutex_);
    Index& offset = offsets_[{row, col}];
    if (offset <= 0) offset = signal_.chunk_offset(row, col);
    if (offset <= 0)
      fail("{}: the samples from {} on were never written; import the recording again", file_.path().string(),
           col);
    return offset;
  }

  InputFile file_;
  h5::Node signal_;
  h5::Shape chunk_;
  std::mutex mutex_;
  std::map<std::pair<Index, Index>, Index> offsets_;
};

// Collects one field of every item.
template <class Item, class Field>
auto collect_field(const std::vector<Item>& items, const Field& field) {
  std::vector<std::decay_t<std::invoke_result_t<Field, const Item&>>> values;
  values.reserve(items.size());
  for (const Item& item : items) values.push_back(std::invoke(field, item));
  return values;
}

// The unit of a channel in the store: voltages are converted to microvolts, and other units are kept.
std::string stored_unit(const Channel& channel) { return microvolts_in(channel.unit) ? "uV" : channel.unit; }

}  // namespace

void require_format(const h5::Node& root, const Path& path, std::string_view format, Index newest_version) {
  const Value version = root.attribute("format_version");
  if (root.attribute("format").text() != format || !version.is_number()) {
    fail("{}: this HDF5 file is not a {}; make one with myelo", path.string(), format);
  }
  if (version.integer() > newest_version) {
    fail("{}: has format version {}, and this release reads up to {}; update myelo", path.string(),
         version.integer(), newest_version);
  }
}

StoreWriter::StoreWriter(const Path& path, const Recording& description, bool compress)
    : file_(path),
      root_(h5::Node::create(file_)),
      signal_(root_.create_matrix("signal", {size_of(description.channels), description.samples},
                                  chunk_shape(description, compress), compress)) {
  root_.set_attribute("format", std::string(format_name));
  root_.set_attribute("format_version", store_format_version);
  root_.set_attribute("rate_hz", description.rate_hz);
  root_.set_attribute("partial", description.partial ? 1 : 0);
  root_.write("channels", description.channel_names());
  root_.write("channel_types", collect_field(description.channels, &Channel::type));
  root_.write("channel_units", collect_field(description.channels, stored_unit));
  root_.write("channel_bad",
              collect_field(description.channels, [](const Channel& c) { return Index{c.bad ? 1 : 0}; }));
  root_.write("joins", description.joins);
  root_.write("notes", description.notes.lines);
  const h5::Node events = root_.group("events");
  events.write("sample", collect_field(description.events, &Event::sample));
  events.write("label", collect_field(description.events, &Event::label));
  events.write("alias", collect_field(description.events, &Event::alias));
  events.write("duration", collect_field(description.events, &Event::duration));
}

void StoreWriter::commit() {
  root_.flush();
  file_.commit();
}

void import_recording(Device& device, const Recording& recording, const Path& path, bool compress) {
  const Index rows = size_of(recording.channels);
  if (rows == 0)
    fail("{}: holds annotations but no signal, so there is nothing to import", recording.path.string());
  StoreWriter store(path, recording, compress);
  std::vector<Index> all(rows);
  std::iota(all.begin(), all.end(), 0);
  const RawSource source = recording.source(all);
  const Index width = chunk_shape(recording, compress)[1];
  const Buffer<float> block(device, rows, width);
  for (Index first = 0; first < recording.samples; first += width) {
    check_interrupt();
    const Rows<float> part = block.rows().col_range(0, lesser(width, recording.samples - first));
    device.decode(source, first, part);
    store.write(0, first, {download(device, part).data(), rows, part.cols, part.cols});
  }
  store.commit();
}

Recording read_store(const Path& path) {
  const h5::Node root = h5::Node::open(path);
  require_format(root, path, format_name, store_format_version);
  Recording recording;
  recording.path = path;
  recording.format = "HDF5 store";
  recording.unit_fixed = true;
  recording.rate_hz = root.attribute("rate_hz").number();
  recording.partial = root.attribute("partial").number() == 1;
  recording.joins = root["joins"].read<Index>(limits::events);
  recording.notes.lines = root["notes"].read_texts(limits::events);

  const h5::Node signal = root["signal"];
  const h5::Shape shape = signal.shape();
  const Strings names = root["channels"].read_texts(limits::channels);
  const Strings types = root["channel_types"].read_texts(limits::channels);
  const Strings units = root["channel_units"].read_texts(limits::channels);
  const auto bad = root["channel_bad"].read<Index>(limits::channels);
  const auto samples = root["events"]["sample"].read<double>(limits::events);
  const Strings labels = root["events"]["label"].read_texts(limits::events);
  const Strings aliases = root["events"]["alias"].read_texts(limits::events);
  require_channel_count(static_cast<double>(names.size()), path);
  const bool agree = shape.size() == 2 && shape[0] == size_of(names) && types.size() == names.size() &&
                     units.size() == names.size() && bad.size() == names.size() &&
                     labels.size() == samples.size() && aliases.size() == samples.size();
  // The most values that a file of this size can hold. Deflate compresses by at most 1032 to 1.
  const Index max_values = content_bytes(path) / 4 * (agree && signal.plain_chunk().empty() ? 1032 : 1);
  if (!agree || shape[1] < 1 || shape[1] > max_values / shape[0]) {
    fail(
        "{}: its arrays disagree with each other or claim more than the file holds; import the recording "
        "again",
        path.string());
  }
  recording.samples = shape[1];
  for (std::size_t i = 0; i < names.size(); ++i)
    recording.channels.push_back({names[i], types[i], units[i], 1, 0, bad[i] != 0});
  std::vector<double> durations;
  if (root["events"].has("duration")) durations = root["events"]["duration"].read<double>(limits::events);
  durations.resize(samples.size());
  for (std::size_t i = 0; i < samples.size(); ++i)
    recording.add_event({samples[i], labels[i], aliases[i], durations[i]});
  const auto reader = std::make_shared<ChunkReader>(path, signal);
  recording.stored = FlatLayout{
      SampleType::float32, false, shape[0], shape[1],
      [reader, length = shape[1]](Index offset, Index bytes, std::byte* out) {
        const Index first = offset / 4 % length;
        reader->read(offset / 4 / length, {first, first + bytes / 4}, reinterpret_cast<float*>(out));
      }};
  return recording;
}

}  // namespace myelo
