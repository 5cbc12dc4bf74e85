#include "host/simulate/preset.hpp"

#include "host/formats/toml.hpp"
#include "host/recipe/builtin.hpp"

namespace myelo {
namespace simulation {
namespace {

// A task and `people` also hold tables whose names the preset chooses. These functions take such a table,
// and return false for a struct that has none.
bool add_named_table(Task& task, const std::string& name, const Value& table);
bool add_named_table(People& people, const std::string& name, const Value& table);
template <class T>
bool add_named_table(T& /*object*/, const std::string& /*name*/, const Value& /*table*/) {
  return false;
}

template <class T>
void read_key(T& object, const Fields& fields, const std::string& key, const Value& value) {
  const Index place = index_of(fields.keys(), key);
  if (place < 0) {
    if (value.is_table() && add_named_table(object, key, value)) return;
    fail<UsageError>("there is no such key; {}", suggest(key, fields.keys()));
  }
  const Field& field = fields[place];
  if (field.shape != FieldShape::other && !field.accepts(value))
    fail<UsageError>("is {}; write {}", toml_value(value), field.expectation());
  field.set(value);
}

// Reads a struct from a table. Unlike the usual Codec, it refuses unknown keys, missing keys and wrong types.
template <class T>
struct StrictCodec {
  static constexpr FieldShape shape = FieldShape::other;
  static Value to_value(const T& object) { return fields_of(object).stored(); }
  static T from_value(const Value& table) {
    if (!table.is_table()) fail<UsageError>("is {}; write a table", toml_value(table));
    T object{};
    const Fields fields = fields_of(object);
    for (const auto& [key, value] : table.table()) {
      try {
        read_key(object, fields, key, value);
      } catch (const UsageError& error) {
        fail<UsageError>("{}: {}", key, error.what());
      }
    }
    for (const Field& field : fields) {
      if (field.is_required && table[field.key].is_null()) fail<UsageError>("{} is missing", field.key);
    }
    return object;
  }
};

}  // namespace
}  // namespace simulation

template <>
struct Codec<simulation::Part> : simulation::StrictCodec<simulation::Part> {};
template <>
struct Codec<simulation::Rhythm> : simulation::StrictCodec<simulation::Rhythm> {};
template <>
struct Codec<simulation::Potential> : simulation::StrictCodec<simulation::Potential> {};
template <>
struct Codec<simulation::Task> : simulation::StrictCodec<simulation::Task> {};
template <>
struct Codec<simulation::RealisticNoise> : simulation::StrictCodec<simulation::RealisticNoise> {};
template <>
struct Codec<simulation::People> : simulation::StrictCodec<simulation::People> {};
template <>
struct Codec<simulation::PulseTrain> : simulation::StrictCodec<simulation::PulseTrain> {};
template <>
struct Codec<simulation::DemoSize> : simulation::StrictCodec<simulation::DemoSize> {};
template <>
struct Codec<simulation::Preset> : simulation::StrictCodec<simulation::Preset> {};

template <>
struct Codec<simulation::Vector3> {
  static constexpr FieldShape shape = FieldShape::other;
  static Value to_value(const simulation::Vector3& xyz) { return std::vector(xyz.begin(), xyz.end()); }
  static simulation::Vector3 from_value(const Value& value) {
    const std::vector<double> xyz = value.numbers();
    if (xyz.size() != 3 || !is_known({xyz[0], xyz[1], xyz[2]}))
      fail<UsageError>("has {}; write three numbers", toml_value(value));
    return {{xyz[0], xyz[1], xyz[2]}};
  }
};

// The usual Codec would read a misspelt trouble as "none".
template <>
struct Codec<std::vector<simulation::Trouble>> {
  static constexpr FieldShape shape = FieldShape::names;
  static Value to_value(const std::vector<simulation::Trouble>& troubles) {
    Value::List words;
    for (const simulation::Trouble trouble : troubles) words.emplace_back(word(trouble));
    return words;
  }
  static std::vector<simulation::Trouble> from_value(const Value& value) {
    return simulation::parse_troubles(value.texts(), "the entry");
  }
};

namespace simulation {
namespace {

bool add_named_table(Task& task, const std::string& name, const Value& table) {
  task.potentials.emplace_back(name, from_value<Potential>(table));
  return true;
}

bool add_named_table(People& people, const std::string& name, const Value& table) {
  people.parts.emplace_back(name, from_value<RealisticNoise>(table));
  return true;
}

const char* builtin_preset_text(const std::string& recipe) {
  Strings names;
  for (const BuiltinRecipe& preset : builtin_presets()) {
    if (preset.name == recipe) return preset.text;
    names.emplace_back(preset.name);
  }
  fail<UsageError>("--recipe {}: the simulator has no such preset; {}", recipe, suggest(recipe, names));
}

// Parses the text. Where `parts` is the name of another preset, that preset's parts take its place.
Value preset_document(std::string_view toml, const std::string& name) {
  Value document = parse_toml(toml, name);
  if (document["parts"].is_text()) {
    const std::string other = document["parts"].text();
    document.at("parts") = preset_document(builtin_preset_text(other), other)["parts"];
  }
  return document;
}

}  // namespace

void Part::fields(Fields& field) {
  field("type", type).required();
  field("positions", positions);
  field("standard", standard);
  field("listed", listed);
  field("heartbeat_uv", heartbeat_uv).required();
  field("noise_uv", noise_uv).required();
  field("bursts", bursts);
  field("blink_uv", blink_uv);
  field("loose", loose);
}

std::vector<Electrode> Part::electrodes() const {
  std::vector<Electrode> all;
  all.reserve(positions.size() + standard.size());
  for (const auto& [name, position] : positions) all.push_back({name, position});
  for (const std::string& name : standard) all.push_back({name, standard_position(name)});
  return all;
}

void SourceSite::fields(Fields& field) {
  field("centre", centre).required();
  field("reach_mm", reach_mm);
  field("counter", counter);
  field("opposite", opposite);
  field("at_opposite", at_opposite);
  field("beneath", beneath);
  field("moment", moment);
}

void Rhythm::fields(Fields& field) {
  site.fields(field);
  field("band_hz", band_hz).required();
  field("size_uv", size_uv).required();
  field("follows", follows);
  field("delay_ms", delay_ms).at_least(0);
  field("share", share).between(0, 1);
}

void Potential::fields(Fields& field) {
  site.fields(field);
  field("latency_ms", latency_ms).required();
  field("amplitude_uv", amplitude_uv).required();
  field("amplitude_spread", amplitude_spread);
  field("width_ms", width_ms).required();
  field("monophasic", monophasic);
  field("speed_m_per_s", speed_m_per_s);
  field("sizes", sizes);
  field("interaction", interaction);
  field("shared", shared).between(-1, 1);
  field("carry", carry).between(-1, 1);
  field("rhythm", rhythm);
  field("per_log_rhythm", per_log_rhythm);
}

void Task::fields(Fields& field) {
  field("events", events);
  field("order", order);
  field("mirrored", mirrored);
  field("intervals_ms", intervals_ms);
  field("trials", trials);
  field("optional", optional);
}

void RealisticNoise::fields(Fields& field) {
  field("artifact_ends_ms", artifact_ends_ms).required();
  field("lower_artifact_ends_ms", lower_artifact_ends_ms);
  field("reference_noise_uv", reference_noise_uv).required();
  field("sensor_noise_uv", sensor_noise_uv);
  field("muscles", muscles).required();
  field("muscle_reach_mm", muscle_reach_mm).required();
  field("muscle_uv", muscle_uv).required();
  field("lower_muscle_uv", lower_muscle_uv);
  field("own_noise_uv", own_noise_uv);
  field("drift_uv", drift_uv).required();
}

void People::fields(Fields& field) {
  field("latency_spread", latency_spread).required();
  field("amplitude_spread", amplitude_spread).required();
  field("noise_spread", noise_spread).required();
}

void PulseTrain::fields(Fields& field) {
  field("rate_hz", rate_hz).required();
  field("length_ms", length_ms).required();
  field("size_uv", size_uv).required();
}

void DemoSize::fields(Fields& field) {
  field("participants", participants);
  field("rate_hz", rate_hz);
  field("trials", trials);
  field("settings", settings);
}

void Preset::fields(Fields& field) {
  field("rate_hz", rate_hz).required();
  field("format", format);
  field("trials", trials).required();
  field("interval_ms", interval_ms).required();
  field("jitter_ms", jitter_ms);
  field("margin_ms", margin_ms);
  field("artifact_uv", artifact_uv).required();
  field("mains_uv", mains_uv);
  field("stature", stature);
  field("people", people);
  field("train", train);
  field("troubles", troubles);
  field("parts", parts).required();
  field("rhythms", rhythms);
  field("tasks", tasks).required();
  field("demo", demo);
}

std::vector<Trouble> parse_troubles(const Strings& names, std::string_view origin) {
  std::vector<Trouble> troubles;
  for (const std::string& name : names) {
    const std::optional<Trouble> trouble = parse_word<Trouble>(name);
    if (!trouble)
      fail<UsageError>("{} {}: there is no such trouble; {}", origin, name,
                       suggest(name, words_of(Trouble{})));
    troubles.push_back(*trouble);
  }
  return troubles;
}

Preset parse_preset(std::string_view toml, const std::string& name) {
  const Value document = preset_document(toml, name);
  try {
    return from_value<Preset>(document);
  } catch (const UsageError& error) {
    fail<UsageError>("preset {}: {}", name, error.what());
  }
}

Preset load_preset(const std::string& recipe) { return parse_preset(builtin_preset_text(recipe), recipe); }

}  // namespace simulation
}  // namespace myelo
