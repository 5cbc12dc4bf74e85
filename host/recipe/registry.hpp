// The kinds of step and analysis that recipes can use.
#pragma once

#include <memory>

#include "host/recipe/analysis.hpp"
#include "host/recipe/step.hpp"

namespace myelo {

// One kind of step or analysis, as `Base` says: its name in recipes, and how to construct one.
template <class Base>
struct Kind {
  const char* name;
  std::shared_ptr<Base> (*construct)();

  // Makes a step or analysis of this kind with default settings. `own_name` is its name in the recipe.
  std::shared_ptr<Base> make(const std::string& own_name = "") const {
    std::shared_ptr<Base> made = construct();
    made->name = own_name;
    made->kind = name;
    return made;
  }
};

struct Registry {
  std::vector<Kind<Step>> steps;
  std::vector<Kind<Analysis>> analyses;
  // These analyses run without an entry in the recipe. The group report shows the opening ones before the
  // recipe's own analyses, and the closing ones after them.
  Analyses opening_analyses;
  Analyses closing_analyses;

  // The opening analyses, one of each kind with default settings, and the closing analyses.
  Analyses all_analyses() const {
    Analyses all = opening_analyses;
    for (const Kind<Analysis>& kind : analyses) all.push_back(kind.make());
    all.insert(all.end(), closing_analyses.begin(), closing_analyses.end());
    return all;
  }
};

}  // namespace myelo
