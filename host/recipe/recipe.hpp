// A recipe with every default filled in and every value checked.
#pragma once

#include <optional>

#include "host/formats/toml.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/given_settings.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/registry.hpp"
#include "host/recipe/settings.hpp"
#include "host/recipe/step.hpp"
#include "host/spatial/positions.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/value.hpp"

namespace myelo {

class Recipe : public GeneralSettings {
 public:
  // `source` is the name of a built-in recipe or the path of a file. `changes` are the KEY=VALUE arguments of
  // --set. Throws a UsageError if the recipe is invalid.
  Recipe(const Registry& registry, const std::string& source, const Strings& changes, Notes& notes);
  // The recipe that toml() once gave this text for, perhaps in another version of the program. Null if it is
  // invalid. Each text is parsed only once.
  static std::shared_ptr<const Recipe> stored(const Registry& registry, const std::string& text);

  DetectionSettings detection;
  EventSettings events;
  ChannelEdits channel_edits;
  NamedList<ConditionSettings> conditions;
  NamedList<ContrastSettings> contrasts;
  NamedList<ChainSettings> chains;
  NamedList<PotentialSettings> potentials;
  Analyses analyses;
  ByName<Position> positions_mm;
  Strings group_names;
  GivenSettings given;
  // If the conditions come from event labels: each key that names one, with that name. The checks of the
  // recipe fill this in, and leave it to whoever knows the labels.
  mutable ByName<std::string> named_conditions;

  const Registry& registry() const { return *registry_; }
  // The recipe as it was written, with the changes applied and the defaults filled in.
  const Value& document() const { return document_; }
  std::string toml() const { return toml_text(document_); }

  // All steps that the chain lists, in order.
  Steps listed_steps(const std::string& chain) const;
  // The same, without the steps that are turned off (method = "none").
  Steps steps(const std::string& chain) const;
  // The settings of the chain's epoch step; nothing if the chain cuts no epochs.
  std::optional<Named<EpochSettings>> epochs(const std::string& chain) const;
  // The rate that the chain resamples to; nothing if the chain keeps the recording's rate.
  std::optional<double> working_rate_hz(const std::string& chain) const;

  // The name of the chain that a potential is measured in.
  const std::string& chain_of(const PotentialSettings& potential) const;
  const std::string& chain_of(const std::string& potential) const {
    return chain_of(potentials.named(potential));
  }
  NamedList<PotentialSettings> potentials_in(const std::string& chain, const std::string& condition) const;
  // The other conditions that this condition's potentials are `trained_on`: those from which they take their
  // channel, CCA filter and latency.
  Strings training_conditions(const std::string& chain, const std::string& condition) const;
  // The groups that stand for all channels of the type EEG, and for no others.
  Strings groups_of_eeg() const;
  // The weights of a contrast over conditions that have trials, with those of any contrasts in it multiplied
  // out. Empty if `name` is no contrast.
  ByName<double> weights_of(const std::string& name) const;
  // The conditions and then the contrasts, in the recipe's order.
  Strings condition_names() const;
  // The conditions whose trials a potential is measured in, by themselves or through a contrast.
  NameFilter conditions_behind(const PotentialSettings& potential) const;
  // If the recipe defines no conditions, each event label becomes a condition.
  bool conditions_from_labels() const { return conditions.empty(); }

  // The recipe's analyses that are of the class T.
  template <class T>
  std::vector<const T*> analyses_of_type() const {
    std::vector<const T*> found;
    for (const auto& analysis : analyses) {
      if (const auto* typed = dynamic_cast<const T*>(analysis.get())) found.push_back(typed);
    }
    return found;
  }

 private:
  friend class RecipeParser;

  explicit Recipe(const Registry& registry) : registry_(&registry) {}

  const Registry* registry_;
  Value document_;
  Steps all_steps_;
};

// The name of the built-in recipe that fits this dataset_description.json; empty if none does.
std::string recipe_for(const Value& description);
// The results that the authors of the dataset with this DOI published; null if the program has none.
Value published_for(const std::string& doi);
Strings builtin_names();

}  // namespace myelo
