// A recipe with every default filled in and every value checked.
#pragma once

#include <optional>

#include "host/formats/toml.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/features.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/settings.hpp"
#include "host/recipe/step.hpp"
#include "host/spatial/positions.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/value.hpp"

namespace myelo {

// A setting that the user gave, and that can have no effect.
struct IdleSetting {
  std::string key;
  std::string warning;
};

class Recipe : public GeneralSettings {
 public:
  // `source` is a built-in name or a file, and `changes` are the KEY=VALUE of --set. Throws a UsageError.
  Recipe(const Features& features, const std::string& source, const Strings& changes, Notes& notes);

  DetectionSettings detection;
  NamedList<ConditionSettings> conditions;
  NamedList<ChainSettings> chains;
  NamedList<PotentialSettings> potentials;
  Analyses analyses;
  ByName<Position> positions_mm;
  std::vector<IdleSetting> idle_settings;

  const Features& features() const { return *features_; }
  // As written, with the defaults filled in.
  const Value& document() const { return document_; }
  std::string toml() const { return toml_text(document_); }

  // A chain's steps in order: all that it lists, or those that are not turned off.
  Steps listed_steps(const std::string& chain) const;
  Steps steps(const std::string& chain) const;
  // Nothing if the chain cuts no epochs.
  std::optional<Named<EpochSettings>> epochs(const std::string& chain) const;
  // The rate that the chain is resampled to; nothing if it keeps the recording's.
  std::optional<double> working_rate_hz(const std::string& chain) const;

  const std::string& chain_of(const PotentialSettings& potential) const;
  const std::string& chain_of(const std::string& potential) const {
    return chain_of(potentials.named(potential));
  }
  NamedList<PotentialSettings> potentials_in(const std::string& chain, const std::string& condition) const;
  // The conditions from which this one's potentials take their channel, filter and latency.
  Strings trainers(const std::string& chain, const std::string& condition) const;
  // With no conditions in the recipe, each event label is one.
  bool conditions_from_labels() const { return conditions.empty(); }

  // The analyses that are of the class T.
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

  const Features* features_;
  Value document_;
  Steps all_steps_;
};

// The built-in recipe for a dataset_description.json; empty if there is none.
std::string recipe_for(const Value& description);
// What the authors of the dataset with this DOI published; null if it is not known.
Value published_for(const std::string& doi);
Strings builtin_names();

}  // namespace myelo
