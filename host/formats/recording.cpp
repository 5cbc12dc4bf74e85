#include "host/formats/recording.hpp"

#include <array>
#include <map>
#include <set>

#include "host/formats/channel_types.hpp"
#include "host/formats/other_formats.hpp"
#include "host/formats/readers.hpp"
#include "host/formats/text.hpp"
#include "host/support/limits.hpp"
#include "host/support/numeric.hpp"
#include "kernels/arithmetic.hpp"

namespace myelo {
namespace {

struct Reader {
  const char* extension;
  Recording (*read)(const Path&);
};

constexpr std::array readers{Reader{".h5", read_store}, Reader{".set", read_eeglab},
                             Reader{".vhdr", read_brainvision}, Reader{".bdf", read_edf},
                             Reader{".edf", read_edf}};

// Names unnamed channels and numbers duplicates as MNE-Python does, so that sidecars written with it match.
void make_names_unique(std::vector<Channel>& channels, const std::string& file, Notes& notes) {
  std::map<std::string, Index> uses;
  for (Index i = 0; i < size_of(channels); ++i) {
    std::string& name = channels[i].name;
    name = trim(name).empty() ? fmt::format("EEG {:03}", i) : std::string(trim(name));
    ++uses[name];
  }
  std::map<std::string, Index> next;
  for (Channel& channel : channels) {
    const std::string name = channel.name;
    if (uses[name] == 1) continue;
    notes.add("{}: several channels are named {}, so they are numbered", file, name);
    while (uses.contains(channel.name)) channel.name = fmt::format("{}-{}", name, next[name]++);
    uses[channel.name] = 1;
  }
}

}  // namespace

std::optional<double> microvolts_in(std::string_view unit) {
  std::string plain = lower(trim(unit));
  // Accept the micro sign, Greek mu, and the micro sign's UTF-8 bytes misread as Windows-1252.
  for (const char* micro : {"\u00c2\u00b5", "\u00b5", "\u03bc", "micro"})
    plain = replace_all(plain, micro, "u");
  for (const auto& [from, to] :
       {std::pair{"volts", "v"}, {"volt", "v"}, {"milli", "m"}, {"nano", "n"}, {" ", ""}})
    plain = replace_all(plain, from, to);
  for (const auto& [name, factor] : {std::pair{"uv", 1.0}, {"mv", 1e3}, {"v", 1e6}, {"nv", 1e-3}}) {
    if (plain == name) return factor;
  }
  return std::nullopt;
}

void decode_on_host(const RawSource& source, Range samples, float* out) {
  std::vector<std::byte> block(samples.size() * source.bytes_per_sample());
  source.read_all(samples, block.data());
  for (Index row = 0; row < size_of(source.channels); ++row) {
    for (Index t = 0; t < samples.size(); ++t)
      *out++ = decoded_value(source.layout(), source.channels[row], block.data(), samples.size(), row, t);
  }
}

void require_channel_count(double count, const Path& file) {
  if (!(count >= 1) || count != std::floor(count))
    fail("{}: the header claims {} channels; it is damaged, so export or download it again", file.string(),
         count);
  if (count > limits::channels)
    fail(
        "{}: lists {} channels, which is above the limit of {}; if that number is right, export fewer "
        "channels",
        file.string(), count, limits::channels);
}

Path find_companion(const Path& header, std::string_view named, const Strings& extensions, Notes& notes) {
  // Ignore any folder in `named`, which refers to the computer that made the recording. Symbolic links are
  // not resolved: if the header is a link, its other files are beside the link.
  const std::string name(trim(named.substr(named.find_last_of("/\\") + 1)));
  Strings tried;
  const std::string stem = header.stem().string();
  if (Path(name).stem() == stem) tried.push_back(name);
  for (const std::string& extension : extensions) add_once(tried, stem + extension);
  if (!name.empty()) add_once(tried, name);
  for (const std::string& candidate : tried) {
    const Path given(candidate);
    for (const std::string& spelling :
         {candidate, given.stem().string() + upper(given.extension().string())}) {
      Path path = header.parent_path() / spelling;
      if (!path_exists(path)) continue;
      if (!name.empty() && spelling != name)
        notes.add("{}: names {}, but {} beside it was read", header.filename().string(), name, spelling);
      return path;
    }
  }
  fail("{}: its companion file is missing (tried {}); put it beside the header", header.string(),
       join(tried, " and "));
}

RawSource FlatLayout::operator()(const std::vector<Index>& picks) const {
  RawSource source{type, big_endian, samples_per_channel == 0 ? channels : 0, {}, {}};
  for (const Index pick : picks) source.channels.push_back({pick});
  source.read = [layout = *this, picks](Range samples, Range rows, std::byte* block) {
    const Index size = sample_bytes(layout.type);
    if (layout.samples_per_channel == 0)
      return layout.read(samples.first * layout.channels * size, samples.size() * layout.channels * size,
                         block);
    for (Index row = rows.first; row < rows.end; ++row) {
      layout.read((picks[row] * layout.samples_per_channel + samples.first) * size, samples.size() * size,
                  block);
      block += samples.size() * size;
    }
  };
  if (view && samples_per_channel == 0) {
    source.view = [map = view, frame_bytes = channels * sample_bytes(type)](Range samples) {
      return map(samples.first * frame_bytes, samples.size() * frame_bytes);
    };
  }
  return source;
}

void FlatLayout::read_from(const std::shared_ptr<const InputFile>& file, Index skipped_bytes) {
  read = [=](Index offset, Index bytes, std::byte* out) { file->read(skipped_bytes + offset, bytes, out); };
#if defined(__x86_64__)
  if (__builtin_cpu_is("amd")) return;  // on AMD processors, copying pages is faster than mapping them
#endif
  // Map the file only if the array starts at a multiple of 8 bytes, so that its values are aligned.
  if (skipped_bytes % 8 == 0)
    view = [=](Index offset, Index bytes) { return file->view(skipped_bytes + offset, bytes); };
}

RawSource Recording::source(const std::vector<Index>& picks) const {
  RawSource raw = stored(picks);
  for (Index row = 0; row < size_of(picks); ++row) {
    const Channel& channel = channels[picks[row]];
    const double factor = microvolts_in(channel.unit).value_or(1);
    raw.channels[row].gain = channel.gain * factor;
    raw.channels[row].offset = channel.offset * factor;
  }
  return raw;
}

std::vector<float> Recording::values(const std::vector<Index>& picks, Range range) const {
  std::vector<float> decoded(picks.size() * range.size());
  decode_on_host(source(picks), range, decoded.data());
  return decoded;
}

Strings Recording::channel_names() const {
  Strings names;
  for (const Channel& channel : channels) names.push_back(channel.name);
  return names;
}

std::vector<Range> Recording::stretches() const {
  std::vector<Range> ranges;
  Index first = 0;
  ranges.reserve(joins.size());
  for (const Index join : joins) ranges.push_back({std::exchange(first, join), join});
  if (first < samples) ranges.push_back({first, samples});
  return ranges;
}

bool Recording::holds(const Event& event) const {
  return rate_hz == 0 || (nearest_sample(event.sample) >= 0 && event.sample < static_cast<double>(samples));
}

void Recording::set_length(Index declared, Index present, const Path& signal_file, double bytes_per_sample) {
  const double expected_bytes = static_cast<double>(declared) * bytes_per_sample;
  if (present == 0 || declared / 1000 > present) {
    fail("{}: the header claims {:.0f} bytes of samples, but {} holds {}; export or download it again",
         path.string(), expected_bytes, signal_file.filename().string(),
         counted(content_bytes(signal_file), "byte"));
  }
  samples = std::min(declared, present);
  if (present >= declared) return;
  partial = true;
  notes.add("{}: ends early, with {} of {:.0f} bytes; {:.1f} of {:.1f} s were used",
            signal_file.filename().string(), content_bytes(signal_file), expected_bytes,
            static_cast<double>(present) / rate_hz, static_cast<double>(declared) / rate_hz);
}

void Recording::add_event(Event event) {
  if (size_of(events) == limits::events)
    fail("{}: more than the limit of {} events; split the recording", path.string(), limits::events);
  if (std::isfinite(event.sample)) {
    events.push_back(std::move(event));
  } else {
    notes.add("{}: events without a time were skipped", name());
  }
}

void Recording::finish() {
  if (!channels.empty() && !(rate_hz >= limits::lowest_rate_hz && rate_hz <= limits::highest_rate_hz)) {
    fail("{}: a sampling rate of {} Hz is outside the limits of {} to {:.0f} Hz; correct the header",
         path.string(), rate_hz, limits::lowest_rate_hz, limits::highest_rate_hz);
  }
  make_names_unique(channels, name(), notes);
  guess_channel_types(channels);
  for (Event& event : events) {
    for (std::string* label : {&event.label, &event.alias}) *label = visible_text(*label);
  }
  std::stable_sort(events.begin(), events.end(),
                   [](const Event& a, const Event& b) { return a.sample < b.sample; });
  for (const Event& event : events) {
    if (is_join_label(event.label)) joins.push_back(nearest_sample(event.sample));
  }
  std::erase_if(joins, [&](Index join) { return join <= 0 || join >= samples; });
  std::sort(joins.begin(), joins.end());
  joins.erase(std::unique(joins.begin(), joins.end()), joins.end());
}

const Strings& recording_extensions() {
  static const Strings extensions = [] {
    Strings all;
    for (const Reader& reader : readers) all.emplace_back(reader.extension);
    return all;
  }();
  return extensions;
}

Recording open_recording(const Path& path) {
  const Index reader = index_of(recording_extensions(), lower(path.extension().string()));
  if (const std::string advice = how_to_convert(path); !advice.empty() && path_exists(path))
    fail("{}", advice);
  if (reader < 0 && path_exists(path))
    fail("{}: not a known kind of recording; name a file that ends in {}", path.string(),
         short_list(recording_extensions()));
  require_readable(path);
  Recording recording = readers.at(reader).read(path);
  recording.finish();
  return recording;
}

}  // namespace myelo
