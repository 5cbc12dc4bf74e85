// The parts of a recipe other than its steps and analyses. settings.cpp says what each key means.
#pragma once

#include <optional>

#include "host/formats/toml.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/named.hpp"
#include "host/signal/design.hpp"
#include "host/support/field_types.hpp"
#include "host/support/fields.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

template <>
struct Codec<Band> : PairCodec<Band> {};

enum class ChannelMatching { name, position };
inline Strings words_of(ChannelMatching /*type*/) { return {"name", "position"}; }

// The keys at the top level.
struct GeneralSettings {
  Index format_version = 1;
  std::string name = "custom";
  std::string description;
  Strings datasets;
  std::optional<double> rate_hz;  // empty for the recording's own
  Index seed = 0;
  std::string label_column = "auto";
  ChannelMatching match_channels = ChannelMatching::name;

  void fields(Fields& field);
};

struct DetectionSettings {
  double alpha = 0.025;
  Index permutations = 999;
  Index bootstraps = 1000;
  Index folds = 5;

  void fields(Fields& field);
};

// In place of a task's name: the runs of all tasks, pooled.
inline constexpr const char* all_tasks = "*";

struct ConditionSettings {
  std::string task = all_tasks;
  Strings events;
  Index sham_triggers = 0;
  NameFilter chains;

  void fields(Fields& field);
};

// A chain is a set of channels, and the steps that clean them.
struct ChainSettings {
  ChannelSet channels;
  Strings steps;
  ChannelSet needs;
  Strings joins;
  Strings join_references;

  void fields(Fields& field);
};

// How trials are cut and averaged. A chain gets these settings from its last step.
struct EpochSettings {
  enum class Method { average };
  friend Strings words_of(Method /*type*/) { return {"average"}; }

  std::optional<Method> method = Method::average;
  Span window_ms{-200, 700};
  std::optional<Span> baseline_ms = Span{-110, -10};
  bool detrend = false;
  bool sham_control = false;

  void fields(Fields& field);
};

enum class Polarity { negative, positive };
inline Strings words_of(Polarity /*type*/) { return {"negative", "positive"}; }

enum class Dipole { tangential, radial };
inline Strings words_of(Dipole /*type*/) { return {"tangential", "radial"}; }

// A potential is a named peak of the average, such as N13.
struct PotentialSettings {
  std::optional<std::string> chain;  // empty in a recipe with one chain
  NameFilter condition;
  ChannelSet channel;  // one name or one @group
  Polarity polarity = Polarity::negative;
  Span search_ms;
  std::optional<std::string> reference;
  std::optional<std::string> ventral;
  std::optional<ChannelSet> cca;
  std::optional<Span> cca_window_ms;
  double cca_half_window_ms = 5;
  Index cca_candidates = 1;
  std::optional<Dipole> cca_dipole;
  std::optional<double> trial_peak_ms;
  std::optional<std::string> trained_on;
  Span delay_ms{0, 7};
  ChannelSet benchmark_channels;
  std::optional<Span> benchmark_ms;

  void fields(Fields& field);

  int sign() const { return polarity == Polarity::negative ? -1 : 1; }
  // Whether it takes its channel, filter and latency in this condition from another condition.
  bool is_borrowed_in(const std::string& measured_condition) const {
    return trained_on && *trained_on != measured_condition;
  }
  // Where its peak may be sought, in any of its conditions.
  Span widest_search() const;
  // The single channels that it names. With one of them, a source is lost.
  ChannelSet named_channels() const;
  // All channels that its sources are made of.
  ChannelSet all_channels() const;
};

using Potential = Named<PotentialSettings>;

inline bool is_within(Span inner, Span outer) {
  return inner.first_ms >= outer.first_ms && inner.last_ms <= outer.last_ms;
}

// Throws a UsageError if the window lies outside the epochs. `key` is how a user addresses the window.
void require_inside_epochs(const std::optional<Named<EpochSettings>>& epochs, const std::string& key,
                           Span window);

// A setting's value as a recipe would spell it, for messages.
template <class T>
std::string as_written(const T& setting) {
  return toml_value(to_value(setting));
}

}  // namespace myelo
