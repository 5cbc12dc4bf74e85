#include "host/formats/toml.hpp"
#include "host/recipe/recipe.hpp"
#include "host/recipe/resolve.hpp"

namespace myelo {
namespace {

bool within(Span inner, Span outer) {
  return inner.first_ms >= outer.first_ms && inner.last_ms <= outer.last_ms;
}

void check_order(const std::string& chain, const std::vector<Step>& steps) {
  const auto rank = [](const Step& step) {
    return step.kind == "stimulus" ? 0 : step.kind == "resample" ? 1 : step.kind == "epoch" ? 3 : 2;
  };
  for (std::size_t i = 1; i < steps.size(); ++i) {
    const int before = rank(steps[i - 1]);
    if (before > rank(steps[i]) || (before == rank(steps[i]) && before != 2)) {
      fail<UsageError>(
          "chains.{}.steps: {} cannot follow {}; stimulus and resample come first and epoch last, each once",
          chain, steps[i].name, steps[i - 1].name);
    }
  }
}

void check_step(const Recipe& recipe, const Step& step) {
  if (step.kind == "epoch" && step["baseline_ms"].is_list() &&
      !within(span_of(step["baseline_ms"]), span_of(step["window_ms"]))) {
    fail<UsageError>(
        "{0}.baseline_ms = {1} lies outside {0}.window_ms = {2}; move it inside, or set it to none",
        step.name, toml_value(step["baseline_ms"]), toml_value(step["window_ms"]));
  }
  if (step.kind == "reference" && step.method() == "channels" &&
      recipe.expand(step["channels"].texts()).empty()) {
    fail<UsageError>("{0}.method = \"channels\" needs them named, as in --set {0}.channels=[M1,M2]",
                     step.name);
  }
  if (step.kind == "stimulus") recipe.expand(step["patches"].texts());
}

void require_known(const std::string& path, const std::string& name, const Strings& known) {
  if (name != "*" && !contains(known, name))
    fail<UsageError>("{} = \"{}\" does not exist; {}", path, name, suggest(name, known));
}

void check_potential(const Recipe& recipe, const std::string& name, const Value& potential) {
  const std::string path = "potentials." + name;
  require_known(path + ".chain", potential["chain"].text(), recipe["chains"].keys());
  if (!recipe.conditions_from_labels())
    require_known(path + ".condition", potential["condition"].text(), recipe["conditions"].keys());
  if (potential["chain"].text() == "*" && recipe["chains"].table().size() > 1) {
    fail<UsageError>("{}.chain is missing; choose from {}", path, listed(recipe["chains"].keys()));
  }
  if (potential["ventral"] == potential["channel"])
    fail<UsageError>("{}.ventral is its own channel; name another, or none", path);
  recipe.expand(potential["cca"].texts());
  const auto epoch = recipe.step(
      potential["chain"].text() == "*" ? recipe["chains"].keys()[0] : potential["chain"].text(), "epoch");
  if (epoch && !within(span_of(potential["search_ms"]), span_of((*epoch)["window_ms"]))) {
    fail<UsageError>("{}.search_ms = {} lies outside {}.window_ms = {}; move it, or widen the epoch", path,
                     toml_value(potential["search_ms"]), epoch->name, toml_value((*epoch)["window_ms"]));
  }
}

}  // namespace

void check_consistency(const Recipe& recipe) {
  if (recipe["chains"].table().empty())
    fail<UsageError>("it has no chain; start from the output of `myelo recipes erp`");
  for (const auto& [name, chain] : recipe["chains"].table()) {
    if (recipe.expand(chain["channels"].texts()).empty())
      fail<UsageError>("chains.{}.channels is empty; name some", name);
    const std::vector<Step> steps = recipe.steps(name);
    check_order(name, steps);
    for (const Step& step : steps) check_step(recipe, step);
  }
  const Strings chains = recipe["chains"].keys();
  if (recipe["rate_hz"].is_number() && std::none_of(chains.begin(), chains.end(), [&](const std::string& c) {
        return recipe.step(c, "resample");
      })) {
    fail<UsageError>("rate_hz = {} needs a resample step that is turned on; add one, or use --rate native",
                     recipe["rate_hz"].number());
  }
  for (const auto& [name, condition] : recipe["conditions"].table()) {
    if (condition["events"].texts().empty())
      fail<UsageError>("conditions.{}.events is empty; name a label", name);
  }
  for (const auto& [name, potential] : recipe["potentials"].table()) check_potential(recipe, name, potential);
  const Value& detection = recipe["detection"];
  if (detection["alpha"].number() * (detection["permutations"].number() + 1) < 1) {
    fail<UsageError>("detection.alpha = {} can never be reached; raise detection.permutations to {}",
                     detection["alpha"].number(), std::ceil(1 / detection["alpha"].number()));
  }
}

}  // namespace myelo
