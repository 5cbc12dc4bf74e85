#include "host/plan/channel_edits.hpp"
#include "host/formats/channel_types.hpp"

namespace myelo {
namespace {

// How a channel is made from those of the file: one of them, less another unless `minus` is -1.
struct Derivation {
  Index plus = 0;
  Index minus = -1;
};

// The stored values of the picked channels. If one is bipolar, all are delivered as float32: the bipolar ones
// in microvolts, and the others as they are stored.
RawSource derived_source(const std::shared_ptr<const Recording>& file,
                         const std::vector<Derivation>& picked) {
  if (std::ranges::all_of(picked, [](Derivation each) { return each.minus < 0; })) {
    std::vector<Index> picks;
    picks.reserve(picked.size());
    for (const Derivation each : picked) picks.push_back(each.plus);
    return file->stored(picks);
  }
  RawSource source{SampleType::float32, false, 0, std::vector<RawChannel>(picked.size()), {}};
  source.read = [file, picked](Range samples, Range rows, std::byte* block) {
    // Each channel takes two rows, of which the second is subtracted.
    std::vector<Index> picks;
    for (Index row = rows.first; row < rows.end; ++row)
      picks.insert(picks.end(),
                   {picked[row].plus, picked[row].minus < 0 ? picked[row].plus : picked[row].minus});
    RawSource parts = file->source(picks);
    for (Index row = 0; row < rows.size(); ++row) {
      if (picked[rows.first + row].minus >= 0) continue;
      parts.channels[2 * row] = {parts.channels[2 * row].column};
      parts.channels[2 * row + 1] = {parts.channels[2 * row].column, 0, 0};
    }
    const Index length = samples.size();
    std::vector<float> values(picks.size() * length);
    decode_on_host(parts, samples, values.data());
    auto* out = reinterpret_cast<float*>(block);
    for (Index row = 0; row < rows.size(); ++row) {
      for (Index t = 0; t < length; ++t)
        *out++ = values[2 * row * length + t] - values[(2 * row + 1) * length + t];
    }
  };
  return source;
}

class ChannelEditor {
 public:
  ChannelEditor(Recording& recording, std::vector<Mismatch>& mismatches)
      : recording_(recording), mismatches_(mismatches), file_channels_(recording.channels) {
    for (Index i = 0; i < size_of(channels_); ++i) derivations_.push_back({i});
  }

  void rename(const ByName<std::string>& names) {
    // All are looked up first, so that two channels can swap their names.
    std::vector<Index> places;
    for (const auto& [old_name, name] : names) places.push_back(find("rename", old_name));
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (places[i] < 0) continue;
      Channel& channel = channels_[places[i]];
      channel.recorded_name = std::exchange(channel.name, names[i].second);
      if (channel.type_is_guessed && !type_by_name(channel.name).empty())
        channel.type = type_by_name(channel.name);
    }
    for (const auto& [old_name, name] : names) require_unique("rename", name);
  }

  void add_bipolar(const std::string& name, const Strings& pair) {
    const Index plus = find("bipolar", pair[0]);
    const Index minus = find("bipolar", pair[1]);
    if (plus < 0 || minus < 0) return;
    if (derivations_[plus].minus >= 0 || derivations_[minus].minus >= 0)
      return refuse("bipolar", name + " is made from another bipolar channel; name two recorded ones");
    Channel channel{name, type_by_name(name).empty() ? channels_[plus].type : type_by_name(name), "uV"};
    channel.is_bipolar = true;
    channel.bad = channels_[plus].bad || channels_[minus].bad;
    channel.rate_hz = std::max(channels_[plus].rate_hz, channels_[minus].rate_hz);
    if (!microvolts_in(channels_[plus].unit) || !microvolts_in(channels_[minus].unit)) channel.unit.clear();
    channels_.push_back(channel);
    derivations_.push_back({plus, minus});
    require_unique("bipolar", name);
  }

  void retype(const std::string& name, const std::string& type) {
    const Index place = find("types", name);
    if (place < 0) return;
    channels_[place].type = replace_all(upper(type), "EKG", "ECG");
    channels_[place].type_is_guessed = false;
    channels_[place].type_is_given = true;
  }

  void set_reference(const std::string& name) {
    const Index place = find("recording_reference", name);
    for (Index i = 0; i < size_of(channels_); ++i) channels_[i].is_reference = i == place;
  }

  void drop(const std::string& name) {
    const Index place = find("drop", name);
    if (place < 0) return;
    channels_.erase(channels_.begin() + place);
    derivations_.erase(derivations_.begin() + place);
  }

  // Makes the recording read its new channels.
  void connect() {
    if (!recording_.stored) return;
    const auto file = std::make_shared<Recording>();
    file->channels = file_channels_;
    file->stored = recording_.stored;
    recording_.stored = [file, derivations = derivations_](const std::vector<Index>& picks) {
      std::vector<Derivation> picked;
      picked.reserve(picks.size());
      for (const Index pick : picks) picked.push_back(derivations[pick]);
      return derived_source(file, picked);
    };
  }

 private:
  Index find(const char* key, const std::string& name) {
    const Index place = find_channel(channels_, name);
    if (place < 0)
      mismatches_.push_back({fmt::format("channels.{} {}", key, name),
                             fmt::format("channels.{}: there is no channel \"{}\"; {}", key, name,
                                         list_and_suggest(name, recording_.channel_names())),
                             Mismatch::Effect::warning});
    return place;
  }

  void refuse(const char* key, const std::string& cause) {
    mismatches_.push_back({cause, fmt::format("channels.{}: {}", key, cause), Mismatch::Effect::fatal});
  }

  void require_unique(const char* key, const std::string& name) {
    if (rows_where(channels_, &Channel::name, name).size() > 1)
      refuse(key, fmt::format("two channels would be named \"{}\"; choose another name", name));
  }

  Recording& recording_;
  std::vector<Channel>& channels_ = recording_.channels;
  std::vector<Mismatch>& mismatches_;
  std::vector<Channel> file_channels_;
  std::vector<Derivation> derivations_;  // for each of channels_
};

}  // namespace

void edit_channels(const ChannelEdits& edits, Recording& recording, std::vector<Mismatch>& mismatches) {
  for (Channel& channel : recording.channels) {
    if (channel.type == "TRIG" || (!channel.unit.empty() && !microvolts_in(channel.unit))) continue;
    channel.gain *= edits.scale;
    channel.offset *= edits.scale;
  }
  ChannelEditor editor(recording, mismatches);
  editor.rename(edits.rename);
  for (const auto& [name, pair] : edits.bipolar) editor.add_bipolar(name, pair);
  for (const auto& [name, type] : edits.types) editor.retype(name, type);
  if (edits.recording_reference) editor.set_reference(*edits.recording_reference);
  for (const std::string& name : distinct(edits.drop, std::identity())) editor.drop(name);
  if (!edits.bipolar.empty() || !edits.drop.empty()) editor.connect();
}

}  // namespace myelo
