#include "host/recipe/given_settings.hpp"

#include <algorithm>

#include "host/recipe/recipe.hpp"

namespace myelo {
namespace {

// A chain that lists an epoch step and turns it off is meant to measure nothing. Its potentials then get a
// warning only if the command line changes them.
bool is_meant_to_be_measured(const Recipe& recipe, const Potential& potential) {
  const Steps steps = recipe.listed_steps(recipe.chain_of(potential));
  const auto cuts_epochs = [](const auto& step) { return step->traits().order == StepOrder::epoching; };
  const auto changes_it = [&](const KeyChange& change) {
    return KeyChange{"", {"potentials", potential.name}}.covers(change.path);
  };
  return std::ranges::none_of(steps, cuts_epochs) || std::ranges::any_of(recipe.given.changes, changes_it);
}

}  // namespace

bool KeyChange::covers(const Strings& other) const {
  return path.size() <= other.size() && std::equal(path.begin(), path.end(), other.begin());
}

std::vector<IdleSetting> idle_in_whole_recipe(const Recipe& recipe) {
  std::vector<IdleSetting> idle;
  const std::vector<KeyChange>& changes = recipe.given.changes;
  for (auto change = changes.begin(); change != changes.end(); ++change) {
    if (std::any_of(change + 1, changes.end(),
                    [&](const KeyChange& later) { return later.covers(change->path); }))
      idle.push_back({change->text, "the command sets that key again"});
    if (change->path[0] == "analyses")
      idle.push_back({join(change->path, "."), "this command runs no analyses", {"run"}});
  }
  for (const Potential& potential : recipe.potentials) {
    const std::string& chain = recipe.chain_of(potential);
    if (!recipe.epochs(chain) && is_meant_to_be_measured(recipe, potential))
      idle.push_back(
          {"potentials." + potential.name, "the chain " + chain + " cuts no epochs to measure it in"});
  }
  for (const auto& analysis : recipe.analyses) {
    if (std::string reason = analysis->why_without_effect(recipe); !reason.empty())
      idle.push_back({"analyses." + analysis->name, std::move(reason)});
  }
  return idle;
}

}  // namespace myelo
