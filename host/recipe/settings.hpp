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

enum class Datatype { eeg, ieeg, emg };
inline Strings words_of(Datatype /*type*/) { return {"eeg", "ieeg", "emg"}; }

// The keys at the top level of a recipe.
struct GeneralSettings {
  Index format_version = 1;
  std::string name = "custom";
  std::string description;
  Strings datasets;
  std::optional<double> rate_hz;  // empty to keep the recording's rate
  Index seed = 0;
  std::string label_column = "auto";
  ChannelMatching match_channels = ChannelMatching::name;
  std::optional<Datatype> datatype;
  std::optional<std::string> pattern;
  Strings pool_entities;

  void fields(Fields& field);
};

// Where the events come from, and how they are corrected: the table [events].
struct EventSettings {
  enum class Origin { automatic, recording, line, artifact };
  friend Strings words_of(Origin /*type*/) { return {"auto", "recording", "line", "artifact"}; }
  enum class Unit { s, ms, samples };
  friend Strings words_of(Unit /*type*/) { return {"s", "ms", "samples"}; }

  Origin source = Origin::automatic;
  std::optional<std::string> channel;
  std::optional<Index> mask;
  Unit onset_unit = Unit::s;
  std::optional<std::string> onset_column;
  std::optional<std::string> shift_column;
  double shift_ms = 0;
  std::optional<Strings> bad;
  std::optional<Strings> bad_columns;

  void fields(Fields& field);
};

// Changes to the recordings' channels, made before any chain takes them: the table [channels].
struct ChannelEdits {
  ByName<std::string> rename;
  ByName<std::string> types;
  ByName<Strings> bipolar;
  Strings drop;
  std::optional<std::string> recording_reference;
  double scale = 1;

  void fields(Fields& field);
};

// How peaks are tested for significance: the table [detection].
struct DetectionSettings {
  double alpha = 0.025;
  Index permutations = 999;
  Index bootstraps = 1000;
  Index folds = 5;

  void fields(Fields& field);
};

// A condition with this as its task pools the runs of all tasks.
inline constexpr const char* all_tasks = "*";

// A condition is a set of events whose trials are averaged together.
struct ConditionSettings {
  std::string task = all_tasks;
  Strings events{};
  Index sham_triggers = 0;
  NameFilter chains{};
  std::optional<std::string> query{};
  ByName<Strings> entities{};  // the values that the runs' BIDS entities must have; each is a key of its own

  void fields(Fields& field);
  // Names the runs that it selects: the task, and any entities, as in "tms_acq-sham". Conditions with the
  // same such name are cleaned together.
  std::string runs_name() const;
};

// The BIDS entities by which a condition can select runs, besides the task.
const Strings& selectable_entities();

// A contrast is a weighted sum of the averages of some conditions, such as a difference wave.
struct ContrastSettings {
  ByName<double> weights;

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

// How trials are cut and averaged. These are the settings of the step `epoch`, which comes last in a chain.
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

// "rare less frequent", or "0.5 × left plus 0.5 × right".
std::string weighted_sum_in_words(const ByName<double>& weights);

enum class Pooling { largest, mean };
inline Strings words_of(Pooling /*type*/) { return {"largest", "mean"}; }

// A potential is a named peak of the average, such as N13.
struct PotentialSettings {
  std::optional<std::string> chain;  // may be empty if the recipe has only one chain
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
  std::optional<Span> mean_ms;
  Pooling pool = Pooling::largest;

  void fields(Fields& field);
  // Whether it is measured in the mean of a group's channels.
  bool is_pooled() const { return pool == Pooling::mean && channel.is_group(); }

  int sign() const { return polarity == Polarity::negative ? -1 : 1; }
  // Whether, in this condition, the potential takes its channel, CCA filter and latency from the condition
  // that it is trained on.
  bool is_trained_elsewhere(const std::string& measured_condition) const {
    return trained_on && *trained_on != measured_condition;
  }
  // The window that covers the search for the peak in all conditions: search_ms, widened by delay_ms if the
  // potential is trained on one condition.
  Span widest_search() const;
  // `channel` (unless that is a group), `reference` and `ventral`. If one of these is bad, the potential
  // cannot be measured in the signal that needs that channel.
  ChannelSet named_channels() const;
  // Every channel that the potential's measurement uses, with the members of groups and the channels of CCA.
  ChannelSet all_channels() const;
};

using Potential = Named<PotentialSettings>;

inline bool is_within(Span inner, Span outer) {
  return inner.first_ms >= outer.first_ms && inner.last_ms <= outer.last_ms;
}

// Throws a UsageError if the window reaches outside the epochs. `key` is the window's recipe key, for the
// message.
void require_inside_epochs(const std::optional<Named<EpochSettings>>& epochs, const std::string& key,
                           Span window);

// A setting's value as a recipe would spell it, for messages.
template <class T>
std::string as_written(const T& setting) {
  return toml_value(to_value(setting));
}

}  // namespace myelo
