#include "host/formats/channel_types.hpp"

#include <array>

namespace myelo {
namespace {

// Letters that tell the type wherever they stand in a name.
constexpr std::array<std::pair<const char*, const char*>, 10> telling_parts{{{"ECG", "ECG"},
                                                                             {"EKG", "ECG"},
                                                                             {"EOG", "EOG"},
                                                                             {"EMG", "EMG"},
                                                                             {"RESP", "RESP"},
                                                                             {"TRIG", "TRIG"},
                                                                             {"STATUS", "TRIG"},
                                                                             {"STI ", "TRIG"},
                                                                             {"MARKER", "TRIG"},
                                                                             {"EVENT", "TRIG"}}};

// Words that tell it only as a whole word of the name.
const std::vector<std::pair<const char*, Strings>> telling_words{
    {"ECG", {"heart", "herz", "cardio", "cardiac", "coeur", "mlii"}},
    {"EOG", {"heo", "veo", "heol", "heor", "veou", "veol"}},
    {"RESP", {"breath", "breathing", "breathbelt", "airflow", "atem", "atmung"}},
    {"TRIG", {"ttl", "sti"}},
    {"GSR", {"gsr", "eda", "scr"}},
    {"PPG", {"ppg", "plet", "pleth"}},
    {"TEMP", {"temp", "temperature"}},
    {"MISC",
     {"acc", "accx",  "accy",       "accz",    "accel",     "gyro",  "gyrox", "gyroy",      "gyroz",
      "erg", "photo", "photodiode", "photic",  "diode",     "audio", "mic",   "microphone", "stimtrak",
      "spo", "sao",   "battery",    "counter", "timestamp", "force", "pupil", "gaze"}}};

// X, Y and Z, or x_dir and the like.
bool names_an_axis(const std::string& name, char axis) {
  const Strings words = words_in(name);
  return !words.empty() && words[0] == std::string(1, axis) &&
         (name.size() == 1 || words.back() == "dir" || words.back() == "axis");
}

}  // namespace

const Strings& bids_channel_types() {
  static const Strings types{"EEG",
                             "ECG",
                             "EKG",
                             "EOG",
                             "HEOG",
                             "VEOG",
                             "EMG",
                             "MISC",
                             "TRIG",
                             "RESP",
                             "REF",
                             "AUDIO",
                             "EYEGAZE",
                             "GSR",
                             "PPG",
                             "PUPIL",
                             "SYSCLOCK",
                             "TEMP",
                             "ECOG",
                             "SEEG",
                             "DBS",
                             "ADC",
                             "DAC",
                             "PD",
                             "OTHER",
                             "ACCEL",
                             "GYRO",
                             "MAGN",
                             "LATENCY",
                             "HLU",
                             "FITERR",
                             "MEGMAG",
                             "MEGGRADAXIAL",
                             "MEGGRADPLANAR",
                             "MEGREFMAG",
                             "MEGREFGRADAXIAL",
                             "MEGREFGRADPLANAR",
                             "MEGOTHER"};
  return types;
}

std::string type_by_name(std::string_view name) {
  const std::string capitals = upper(name);
  for (const auto& [part, type] : telling_parts) {
    if (capitals.find(part) != std::string::npos) return type;
  }
  for (const std::string& word : words_in(name)) {
    for (const auto& [type, words] : telling_words) {
      if (contains(words, word)) return type;
    }
  }
  return "";
}

void guess_channel_types(std::vector<Channel>& channels) {
  // An X by itself may be an electrode. With a Y and a Z, it is an accelerometer.
  const bool has_axes = std::ranges::all_of(std::string_view("xyz"), [&](char axis) {
    return std::ranges::any_of(channels, [&](const Channel& each) { return names_an_axis(each.name, axis); });
  });
  for (Channel& channel : channels) {
    if (!channel.type.empty()) continue;
    channel.type_is_guessed = true;
    channel.type = type_by_name(channel.name);
    if (!channel.type.empty()) continue;
    const bool is_axis = has_axes && std::ranges::any_of(std::string_view("xyz"), [&](char axis) {
                           return names_an_axis(channel.name, axis);
                         });
    channel.type = !is_axis && (channel.unit.empty() || microvolts_in(channel.unit)) ? "EEG" : "MISC";
  }
}

}  // namespace myelo
