#include "host/recipe/consistency.hpp"
#include "host/formats/toml.hpp"
#include "host/recipe/recipe.hpp"

namespace myelo {
namespace {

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
  for (const char* kind : {"ica", "trials", "windows"}) {
    if (std::count_if(steps.begin(), steps.end(), [&](const Step& step) { return step.kind == kind; }) > 1)
      fail<UsageError>("chains.{}.steps has two {} steps; keep one", chain,
                       kind == std::string_view("ica") ? "ICA" : kind);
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
  if (step.kind == "mirror" && (step["events"].texts().empty() || step["pairs"].texts().size() % 2 == 1))
    fail<UsageError>(
        "{0}.events must name the stimuli to be mirrored, and {0}.pairs an even number of channels",
        step.name);
  for (const char* key : {"patches", "eye_channels", "side_channels", "channels"})
    recipe.expand(step[key].texts());
}

void check_chain(const Recipe& recipe, const std::string& name, const Value& chain) {
  if (recipe.expand(chain["channels"].texts()).empty())
    fail<UsageError>("chains.{}.channels is empty; name some", name);
  recipe.expand(chain["needs"].texts());
  const std::vector<Step> steps = recipe.steps(name);
  check_order(name, steps);
  for (const Step& step : steps) {
    check_step(recipe, step);
    if (is_trial_step(step) && !recipe.step(name, "epoch"))
      fail<UsageError>("chains.{}.steps: {} looks at trials, so it needs an epoch step; add one", name,
                       step.name);
    if (step.kind == "windows")
      require_inside_epoch(recipe, name, step.name + ".window_ms", step["window_ms"]);
  }

  const Strings parents = chain["joins"].texts();
  require_known("chains." + name + ".joins", chain["joins"], recipe["chains"].keys(), {});
  if (parents.size() != chain["join_references"].texts().size())
    fail<UsageError>("chains.{}.join_references needs one channel for each chain in joins", name);
  for (const std::string& parent : parents) {
    if (!recipe["chains"][parent]["joins"].texts().empty())
      fail<UsageError>("chains.{}.joins: {} is itself joined; name the chains that it joins", name, parent);
    if (!(recipe.rate_hz(parent) == recipe.rate_hz(name)))
      fail<UsageError>("chains.{}.joins: its chains differ in rate; give them the same resample step", name);
  }
  for (const Step& step : parents.empty() ? std::vector<Step>() : steps) {
    if (contains(Strings{"stimulus", "resample", "cardiac", "ica"}, step.kind))
      fail<UsageError>("chains.{}.steps: {} needs the recording, so move it to the chains in joins", name,
                       step.name);
  }
}

void check_potential(const Recipe& recipe, const std::string& name, const Value& potential) {
  const std::string path = "potentials." + name;
  require_known(path + ".chain", potential["chain"], recipe["chains"].keys());
  require_conditions(recipe, path + ".condition", potential["condition"], {"*"});
  if (potential["chain"].text() == "*" && recipe["chains"].table().size() > 1) {
    fail<UsageError>("{}.chain is missing; choose from {}", path, listed(recipe["chains"].keys()));
  }
  for (const char* key : {"ventral", "reference"}) {
    if (potential[key] == potential["channel"])
      fail<UsageError>("{}.{} is its own channel; name another, or none", path, key);
  }
  for (const char* key : {"channel", "cca", "benchmark_channels"}) recipe.expand(potential[key].texts());
  for (const char* key : {"search_ms", "cca_window_ms"})
    require_inside_epoch(recipe, potential["chain"].text(), path + "." + key, potential[key]);

  const std::string& trainer = potential["trained_on"].text();
  if (trainer == "none") return;
  Strings order = recipe["conditions"].keys();
  std::erase_if(order,
                [&](const std::string& condition) { return !is_among(potential["condition"], condition); });
  if (order.empty() || order[0] != trainer)
    fail<UsageError>("{}.trained_on = \"{}\" must be the first of its conditions in [conditions]; move it up",
                     path, trainer);
}

}  // namespace

bool within(Span inner, Span outer) {
  return inner.first_ms >= outer.first_ms && inner.last_ms <= outer.last_ms;
}

void require_known(const std::string& path, const Value& names, const Strings& known, const Strings& words) {
  for (const std::string& name : names.texts()) {
    if (!contains(words, name) && !contains(known, name))
      fail<UsageError>("{} = \"{}\" does not exist; {}", path, name, suggest(name, known));
  }
}

void require_conditions(const Recipe& recipe, const std::string& path, const Value& names,
                        const Strings& words) {
  if (!recipe.conditions_from_labels()) require_known(path, names, recipe["conditions"].keys(), words);
}

void require_inside_epoch(const Recipe& recipe, const std::string& chain, const std::string& path,
                          const Value& window) {
  const auto epoch = recipe.step(chain == "*" ? recipe["chains"].keys()[0] : chain, "epoch");
  if (epoch && window.is_list() && !within(span_of(window), span_of((*epoch)["window_ms"]))) {
    fail<UsageError>("{} = {} lies outside {}.window_ms = {}; move it, or widen the epoch", path,
                     toml_value(window), epoch->name, toml_value((*epoch)["window_ms"]));
  }
}

void check_consistency(const Recipe& recipe) {
  if (recipe["chains"].table().empty())
    fail<UsageError>("it has no chain; start from the output of `myelo recipes erp`");
  for (const auto& [name, chain] : recipe["chains"].table()) check_chain(recipe, name, chain);
  const Strings chains = recipe["chains"].keys();
  if (recipe["rate_hz"].is_number() && std::none_of(chains.begin(), chains.end(), [&](const std::string& c) {
        return recipe.step(c, "resample");
      })) {
    fail<UsageError>("rate_hz = {} needs a resample step that is turned on; add one, or use --rate native",
                     recipe["rate_hz"].number());
  }
  for (const auto& [name, condition] : recipe["conditions"].table()) {
    if (condition["events"].texts().empty() == (condition["sham_triggers"].integer() == 0))
      fail<UsageError>(
          "conditions.{0}.events is missing or empty, or stands beside sham_triggers; give one of the two",
          name);
    require_known("conditions." + name + ".chains", condition["chains"], chains);
  }
  for (const auto& [name, potential] : recipe["potentials"].table()) check_potential(recipe, name, potential);
  for (const auto& [name, analysis] : recipe["analyses"].table()) check_analysis(recipe, name, analysis);
  const Value& detection = recipe["detection"];
  if (detection["alpha"].number() * (detection["permutations"].number() + 1) < 1) {
    fail<UsageError>("detection.alpha = {} can never be reached; raise detection.permutations to {}",
                     detection["alpha"].number(), std::ceil(1 / detection["alpha"].number()));
  }
}

}  // namespace myelo
