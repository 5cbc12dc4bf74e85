// The kinds of step and analysis that recipes can use.
#pragma once

#include <memory>

#include "host/recipe/analysis.hpp"
#include "host/recipe/step.hpp"

namespace myelo {

template <class Base>
struct Kind {
  const char* name;
  std::shared_ptr<Base> (*construct)();

  // With its default settings.
  std::shared_ptr<Base> make(const std::string& own_name = "") const {
    std::shared_ptr<Base> made = construct();
    made->name = own_name;
    made->kind = name;
    return made;
  }
};

struct Features {
  std::vector<Kind<Step>> steps;
  std::vector<Kind<Analysis>> analyses;
  // These need no entry in a recipe. The group report shows the first before the recipe's analyses, and the
  // second after them.
  Analyses opening_analyses;
  Analyses closing_analyses;

  // One analysis of every sort, in the order of the report.
  Analyses all_analyses() const {
    Analyses all = opening_analyses;
    for (const Kind<Analysis>& kind : analyses) all.push_back(kind.make());
    all.insert(all.end(), closing_analyses.begin(), closing_analyses.end());
    return all;
  }
};

}  // namespace myelo
