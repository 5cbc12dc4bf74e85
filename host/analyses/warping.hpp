// The analysis `warping` stretches each participant's time so that their peaks line up. Other analyses can
// use the same stretching.
#pragma once

#include <optional>

#include "host/group/cohort.hpp"
#include "host/group/montage.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/support/fields.hpp"

namespace myelo {

// The setting `warping` of those other analyses.
struct WarpingChoice {
  std::optional<std::string> analysis;

  void fields(Fields& field) {
    field("warping", analysis,
          "An analysis of kind warping, by which each participant's time is stretched first; or none.")
        .or_word("none");
  }
  // Throws a UsageError if the recipe has no warping analysis of that name. `user` is the analysis that has
  // this setting.
  void check(const Recipe& recipe, const Analysis& user) const;
  // The conversion from the group's times to each participant's. Null if no warping is set.
  TimeMapping mapping(const Cohort& cohort) const;
};

}  // namespace myelo
