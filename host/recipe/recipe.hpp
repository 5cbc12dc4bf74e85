// A recipe with every default filled in and every value checked.
#pragma once

#include "host/formats/recording.hpp"
#include "host/support/numeric.hpp"
#include "host/support/value.hpp"

namespace myelo {

struct Step {
  std::string name;
  std::string kind;
  Value settings;

  const Value& operator[](std::string_view key) const { return settings[key]; }
  const std::string& method() const { return settings["method"].text(); }
};

// Whether a step before the epochs depends on which trials there are, and on their window.
inline bool is_trial_step(const Step& step) {
  return contains(Strings{"noisy", "trials", "mirror", "windows"}, step.kind);
}

// Whether a step subtracts fits of the heartbeat from each channel by itself.
inline bool removes_beat_by_beat(const Step& step) {
  return step.method().starts_with("obs") || step.method() == "template";
}

inline Span span_of(const Value& pair) { return {pair.list().at(0).number(), pair.list().at(1).number()}; }

// Whether a key that takes names, or * for all, includes this one.
inline bool is_among(const Value& names, const std::string& name) {
  return names.text() == "*" || contains(names.texts(), name);
}

// The channels and @groups that a potential's sources are made of.
Strings channels_of(const Value& potential);

struct ChannelSelection {
  std::vector<Index> found;  // in the recipe's order, each once
  Strings absent;
};

// The exact name, or else the only one that differs just in case; -1 if there is none.
Index find_channel(const std::vector<Channel>& channels, std::string_view name);

class Recipe {
 public:
  // `source` is a built-in name or a file; `settings` are KEY=VALUE. Throws a UsageError.
  Recipe(const std::string& source, const Strings& settings, Notes& notes);

  const Value& operator[](std::string_view key) const { return document_[key]; }
  std::string toml() const;

  // The chain's steps that are not turned off.
  std::vector<Step> steps(const std::string& chain) const;
  std::string kind_of(const std::string& step) const;
  std::optional<Step> step(const std::string& chain, std::string_view kind) const;
  // The rate that the chain is resampled to; null if it keeps the recording's.
  Value rate_hz(const std::string& chain) const;
  // The conditions that lend this one's potentials their channel, filter and latency.
  Strings trainers(const std::string& chain, const std::string& condition) const;
  std::string chain_of(const std::string& potential) const;
  // Name and settings of each potential measured there.
  Value::Table potentials(const std::string& chain, const std::string& condition) const;
  // With no conditions in the recipe, each event label is one.
  bool conditions_from_labels() const { return document_["conditions"].table().empty(); }

  // Names and @groups as names and { type } tables, with no groups left.
  Value::List expand(const Strings& entries) const;
  ChannelSelection select(const Strings& entries, const std::vector<Channel>& channels) const;

 private:
  Value document_;
};

// The built-in recipe for a dataset_description.json; empty if there is none.
std::string recipe_for(const Value& description);
// What the authors of that dataset published; null if its DOI is not known.
Value published_for(const std::string& doi);
Strings builtin_names();

}  // namespace myelo
