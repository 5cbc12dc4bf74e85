// What each kind of analysis needs of the rest of its recipe.
#include "host/formats/toml.hpp"
#include "host/recipe/consistency.hpp"
#include "host/support/strings.hpp"

namespace myelo {
namespace {

Strings analyses_of_kind(const Recipe& recipe, std::string_view kind) {
  Strings names = recipe["analyses"].keys();
  std::erase_if(names,
                [&](const std::string& name) { return recipe["analyses"][name]["kind"].text() != kind; });
  return names;
}

void require_kept(const Recipe& recipe, const std::string& chain, const std::string& path,
                  const Value& window) {
  const auto step = recipe.step(chain, "windows");
  if (!step || !within(span_of(window), span_of((*step)["window_ms"])))
    fail<UsageError>("{} = {} needs a windows step in the chain {} that covers it; add or widen one", path,
                     toml_value(window), chain);
}

void require_measured(const Recipe& recipe, const std::string& path, const std::string& potential,
                      const std::string& condition) {
  if (!is_among(recipe["potentials"][potential]["condition"], condition))
    fail<UsageError>("{}: {} is not measured in {}; add that to potentials.{}.condition", path, potential,
                     condition, potential);
}

void check_imaging(const Recipe& recipe, const std::string& path, const Value& analysis) {
  const std::string& kind = analysis["kind"].text();
  for (const std::string& landmark : analysis["landmarks"].texts())
    require_measured(recipe, path, landmark, analysis["condition"].text());
  if (kind == "latencies" && analysis["potentials"].texts().size() != 2)
    fail<UsageError>("{}.potentials must name 2 potentials", path);
  if (!contains(Strings{"images", "pointwise", "connectivity"}, kind)) return;
  for (const std::string& chain : analysis[kind == "images" ? "chains" : "chain"].texts()) {
    require_known(path + ".chain", chain, recipe["chains"].keys(), {});
    require_inside_epoch(recipe, chain, path + ".window_ms", analysis["window_ms"]);
    if (analysis["fit"].text() == "trials")
      require_kept(recipe, chain, path + ".window_ms", analysis["window_ms"]);
  }
  const Span window = span_of(analysis["window_ms"]);
  if (window.last_ms - window.first_ms >= 200 * analysis["step_ms"].number())
    fail<UsageError>("{} would have over 200 frames; raise its step_ms", path);
  if ((100 - analysis["percentile"].number()) * (analysis["surrogates"].number() + 1) < 100 - 1e-6)
    fail<UsageError>("{}.percentile can never be reached; raise its surrogates", path);
}

void check_sites(const Recipe& recipe, const std::string& path, const Value& analysis) {
  const Strings potentials = analysis["potentials"].texts();
  const Strings conditions = analysis["conditions"].texts();
  const Strings nerves = analysis["nerves"].texts();
  if (potentials.empty() || potentials.size() > 2 || conditions.size() != potentials.size() ||
      (!nerves.empty() && nerves.size() != potentials.size()))
    fail<UsageError>("{} needs one or two potentials, and as many conditions{}", path,
                     nerves.empty() ? "" : " and nerves");
  if (potentials.size() == 2 && (potentials[0] == potentials[1] || conditions[0] == conditions[1]))
    fail<UsageError>("{} names a potential or a condition twice; give each site its own", path);
  for (std::size_t site = 0; site < potentials.size(); ++site) {
    require_measured(recipe, path, potentials[site], conditions[site]);
    if (!nerves.empty()) require_measured(recipe, path, nerves[site], conditions[site]);
    const auto task = [&](std::size_t i) { return recipe["conditions"][conditions[i]]["task"]; };
    if (analysis["kind"].text() == "crosslag") {
      if (!(task(site) == task(0))) fail<UsageError>("{}.conditions must alternate within one task", path);
      continue;
    }
    if (recipe["potentials"][potentials[site]]["cca"].text() == "none" ||
        recipe.chain_of(potentials[site]) != recipe.chain_of(potentials[0]))
      fail<UsageError>("{}.potentials need CCA, in one chain; set potentials.{}.cca", path, potentials[site]);
    require_kept(recipe, recipe.chain_of(potentials[site]), path + ".window_ms", analysis["window_ms"]);
  }
}

void check_sources(const Recipe& recipe, const std::string& path, const Value& analysis) {
  const Strings potentials = recipe["analyses"][analysis["prestimulus"].text()]["potentials"].texts();
  if (potentials.size() == 2)
    require_kept(recipe, recipe.chain_of(potentials[0]), path + ".psi_window_ms", analysis["psi_window_ms"]);
  for (const char* key : {"first_region", "second_region"}) {
    for (const std::string& number : analysis[key].texts()) {
      if (parse_integer(number).value_or(0) < 1)
        fail<UsageError>("{}.{} has \"{}\"; give source numbers, from 1", path, key, number);
    }
  }
}

}  // namespace

void check_analysis(const Recipe& recipe, const std::string& name, const Value& analysis) {
  const std::string path = "analyses." + name;
  const std::string& kind = analysis["kind"].text();
  require_known(path + ".potential", analysis["potential"], recipe["potentials"].keys(),
                {kind == "clusters" ? "none" : ""});
  require_known(path + ".chain", analysis["chain"], recipe["chains"].keys(), {"none"});
  require_conditions(recipe, path + ".condition", analysis["condition"], {});
  require_conditions(recipe, path + ".conditions", analysis["conditions"], {});
  require_conditions(recipe, path + ".control", analysis["control"], {"none", "sham"});
  const Index wanted = kind == "paired" || kind == "pointwise" ? 2 : kind == "interaction" ? 3 : 0;
  if (wanted > 0 && size_of(analysis["conditions"].texts()) != wanted)
    fail<UsageError>("{}.conditions must name {} conditions", path, wanted);
  if (kind == "mixed_models") {
    Strings columns;
    for (const std::string& potential : recipe["potentials"].keys()) {
      for (const char* source : {"_recorded", "_ventral", "_cca", "_cca_heldout"})
        columns.push_back(potential + source);
    }
    require_known(path + ".levels", analysis["levels"], columns, {});
  }
  require_known(path + ".chains", analysis["chains"].is_number() ? Value() : analysis["chains"],
                recipe["chains"].keys(), {});
  for (const char* key : {"landmarks", "potentials", "nerves"})
    require_known(path + "." + key, analysis[key], recipe["potentials"].keys(), {});
  for (const char* key : {"channels", "regions"}) recipe.expand(analysis[key].texts());
  for (const char* other : {"warping", "prestimulus"})
    require_known(path + "." + other, analysis[other], analyses_of_kind(recipe, other),
                  {other[0] == 'w' ? "none" : ""});
  check_imaging(recipe, path, analysis);
  if (kind == "prestimulus" || kind == "crosslag") check_sites(recipe, path, analysis);
  if (kind == "sources") check_sources(recipe, path, analysis);
  if (kind != "clusters") return;
  const bool of_chain = analysis["chain"].text() != "none";
  if (of_chain == (analysis["potential"].text() != "none") ||
      of_chain == recipe.expand(analysis["channels"].texts()).empty())
    fail<UsageError>("{} needs either a chain and its channels, or a potential", path);
  if (analysis["control"].text() == "none") return;
  const auto epoch = recipe.step(analysis["chain"].text(), "epoch");
  if (!of_chain || (epoch && !(*epoch)["sham_control"].flag()))
    fail<UsageError>("{}.control needs a chain whose epoch step has sham_control = true", path);
}

}  // namespace myelo
