// Checks that the chains, steps, conditions, potentials and analyses of a recipe fit each other.
#include "host/recipe/consistency.hpp"

#include <cmath>

#include "host/formats/channel_types.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/query.hpp"
#include "host/recipe/registry.hpp"
#include "host/recipe/settings.hpp"
#include "host/recipe/step.hpp"
#include "host/support/error.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

// The required order of steps in words, such as "stimulus and resample come first and epoch last".
std::string order_rule(const Registry& registry) {
  Strings first;
  Strings last;
  for (const Kind<Step>& kind : registry.steps) {
    const StepOrder order = kind.make()->traits().order;
    if (order != StepOrder::cleaning) (order < StepOrder::cleaning ? first : last).emplace_back(kind.name);
  }
  return fmt::format("{} come first and {} last", list_in_words(first), list_in_words(last));
}

void check_order(const Recipe& recipe, const std::string& chain, const Steps& steps) {
  Strings single_kinds;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const StepTraits traits = steps[i]->traits();
    const StepOrder before = i == 0 ? traits.order : steps[i - 1]->traits().order;
    if (i > 0 && (before > traits.order || (before == traits.order && before != StepOrder::cleaning)))
      fail<UsageError>("chains.{}.steps: {} cannot follow {}; {}, each once", chain, steps[i]->name,
                       steps[i - 1]->name, order_rule(recipe.registry()));
    if (contains(single_kinds, steps[i]->kind))
      fail<UsageError>("chains.{}.steps has two {} steps; keep one", chain, steps[i]->kind);
    if (traits.once_in_a_chain) single_kinds.push_back(steps[i]->kind);
  }
}

// A chain with `joins` takes cleaned channels from other chains, instead of reading the recordings.
void check_joins(const Recipe& recipe, const Named<ChainSettings>& chain) {
  require_chains(recipe, "chains." + chain.name + ".joins", chain.joins);
  if (chain.joins.size() != chain.join_references.size())
    fail<UsageError>("chains.{}.join_references needs one channel for each chain in joins", chain.name);
  if (chain.joins.empty()) return;
  for (const std::string& parent : chain.joins) {
    if (!recipe.chains.named(parent).joins.empty())
      fail<UsageError>("chains.{}.joins: {} is itself joined; name the chains that it joins", chain.name,
                       parent);
    if (recipe.working_rate_hz(parent) != recipe.working_rate_hz(chain.name))
      fail<UsageError>("chains.{}.joins: its chains differ in rate; give them the same resample step",
                       chain.name);
  }
  for (const auto& step : recipe.steps(chain.name)) {
    if (step->traits().needs_recording)
      fail<UsageError>("chains.{}.steps: {} needs the recording, so move it to the chains in joins",
                       chain.name, step->name);
  }
}

void check_chain(const Recipe& recipe, const Named<ChainSettings>& chain) {
  if (chain.channels.is_empty()) fail<UsageError>("chains.{}.channels is empty; name some", chain.name);
  const Steps steps = recipe.steps(chain.name);
  check_order(recipe, chain.name, steps);
  const auto epochs = recipe.epochs(chain.name);
  for (const auto& step : steps) {
    step->check(epochs);
    if (step->traits().needs_epochs && !epochs)
      fail<UsageError>("chains.{}.steps: {} looks at trials, so it needs an epoch step; add one", chain.name,
                       step->name);
  }
  check_joins(recipe, chain);
}

// The names that the filter spells out; none if it accepts every name.
Strings explicit_names(const NameFilter& filter) {
  return rows_where(filter.value_or(Strings()), [](const std::string& name) { return name != "*"; });
}

void check_condition(const Recipe& recipe, const Named<ConditionSettings>& condition) {
  const std::string path = "conditions." + condition.name;
  require_chains(recipe, path + ".chains", explicit_names(condition.chains));
  const bool selects_events = !condition.events.empty() || condition.query;
  const bool needs_trials = std::ranges::any_of(recipe.chains, [&](const auto& chain) {
    return is_among(condition.chains, chain.name) && recipe.epochs(chain.name);
  });
  if (condition.sham_triggers > 0 ? selects_events : needs_trials && !selects_events)
    fail<UsageError>(
        "{}.events is missing or empty, or stands beside sham_triggers; give events or a query, or else "
        "sham_triggers",
        path);
  try {
    if (condition.query) Query{*condition.query};
  } catch (const UsageError& error) {
    fail<UsageError>("{}.query: {}", path, error.what());
  }
}

void check_contrasts(const Recipe& recipe) {
  constexpr std::size_t most_contrasts_within =
      16;  // each level of them can double the work of multiplying out
  Strings earlier;
  std::size_t within = 0;
  for (const auto& contrast : recipe.contrasts) {
    const std::string key = "contrasts." + contrast.name + ".weights";
    if (recipe.conditions.find(contrast.name) != nullptr)
      fail<UsageError>("contrasts.{} has the name of a condition; rename one", contrast.name);
    for (const auto& [member, weight] : contrast.weights) {
      if (recipe.contrasts.find(member) != nullptr && !contains(earlier, member))
        fail<UsageError>("{} names the contrast {}, which must come before it; move that up", key, member);
      within += contains(earlier, member) &&
                        std::ranges::any_of(recipe.contrasts.named(member).weights,
                                            [&](const auto& inner) { return contains(earlier, inner.first); })
                    ? 1
                    : 0;
      require_conditions(recipe, key, {member});
    }
    if (within > most_contrasts_within)
      fail<UsageError>("{}: contrasts lie too deep within each other; name the conditions", key);
    if (recipe.weights_of(contrast.name).empty())
      fail<UsageError>("{} has no weight other than 0; write it as in {{ rare = 1, frequent = -1 }}", key);
    if (std::ranges::none_of(recipe.chains, [&](const auto& chain) {
          return has_contrast(recipe, chain.name, contrast.name);
        }))
      fail<UsageError>("{}: no chain cuts epochs of all its conditions; give them one chain", key);
    earlier.push_back(contrast.name);
  }
}

void check_channel_edits(const ChannelEdits& edits) {
  for (const auto& [channel, type] : edits.types) {
    if (!contains(bids_channel_types(), upper(type)))
      fail<UsageError>("channels.types.{} = \"{}\" is no BIDS channel type; {}", channel, type,
                       list_and_suggest(type, bids_channel_types()));
  }
  for (const auto& [name, pair] : edits.bipolar) {
    if (pair.size() != 2 || pair[0] == pair[1])
      fail<UsageError>("channels.bipolar.{} must name two different channels, as in [\"F7\", \"F8\"]", name);
  }
  for (const auto& [channel, name] : edits.rename) {
    if (trim(name).empty() || name.starts_with('@') || name == "*")
      fail<UsageError>("channels.rename.{} = \"{}\" cannot be a channel's name; choose another", channel,
                       name);
  }
}

void check_potential(const Recipe& recipe, const Potential& potential) {
  const std::string path = "potentials." + potential.name;
  if (potential.chain) require_chains(recipe, path + ".chain", {*potential.chain});
  require_conditions(recipe, path + ".condition", explicit_names(potential.condition));
  if (!potential.chain && recipe.chains.size() > 1)
    fail<UsageError>("{}.chain is missing; choose from {}", path, short_list(recipe.chains.names()));
  if (potential.ventral == potential.channel.text())
    fail<UsageError>("{}.ventral is its own channel; name another, or none", path);
  if (potential.reference == potential.channel.text())
    fail<UsageError>("{}.reference is its own channel; name another, or none", path);
  const auto epochs = recipe.epochs(recipe.chain_of(potential));
  require_inside_epochs(epochs, path + ".search_ms", potential.search_ms);
  if (potential.mean_ms) require_inside_epochs(epochs, path + ".mean_ms", *potential.mean_ms);
  if (potential.cca_window_ms)
    require_inside_epochs(epochs, path + ".cca_window_ms", *potential.cca_window_ms);
  if (!potential.trained_on) return;
  const auto* first = first_where(recipe.conditions, [&](const auto& condition) {
    return is_among(potential.condition, condition.name);
  });
  if (first == nullptr || first->name != *potential.trained_on)
    fail<UsageError>("{}.trained_on = \"{}\" must be the first of its conditions in [conditions]; move it up",
                     path, *potential.trained_on);
}

}  // namespace

void require_known(const std::string& key, const Strings& names, const Strings& known) {
  for (const std::string& name : names) {
    if (!contains(known, name))
      fail<UsageError>("{} = \"{}\" does not exist; {}", key, name, suggest(name, known));
  }
}

void require_chains(const Recipe& recipe, const std::string& key, const Strings& names) {
  require_known(key, names, recipe.chains.names());
}

void require_potentials(const Recipe& recipe, const std::string& key, const Strings& names) {
  require_known(key, names, recipe.potentials.names());
}

void require_conditions(const Recipe& recipe, const std::string& key, const Strings& names) {
  if (!recipe.conditions_from_labels()) return require_known(key, names, recipe.condition_names());
  for (const std::string& name : names) {
    if (recipe.contrasts.find(name) == nullptr) recipe.named_conditions.emplace_back(key, name);
  }
}

void require_conditions_with_trials(const Recipe& recipe, const std::string& key, const Strings& names) {
  require_conditions(recipe, key, names);
  for (const std::string& name : names) {
    if (recipe.contrasts.find(name) != nullptr)
      fail<UsageError>("{} = \"{}\" is a contrast, which has no single trials; name its conditions", key,
                       name);
  }
}

bool has_contrast(const Recipe& recipe, const std::string& chain, const std::string& contrast) {
  return recipe.epochs(chain) && std::ranges::all_of(recipe.weights_of(contrast), [&](const auto& member) {
           const auto* condition = recipe.conditions.find(member.first);
           return condition == nullptr || is_among(condition->chains, chain);
         });
}

void require_two(const std::string& key, const Strings& names) {
  if (names.size() != 2 || names[0] == names[1]) fail<UsageError>("{} must name two different ones", key);
}

void require_measured(const Recipe& recipe, const std::string& key, const std::string& potential,
                      const std::string& condition) {
  if (!is_among(recipe.potentials.named(potential).condition, condition))
    fail<UsageError>("{0}: {1} is not measured in {2}; add that to potentials.{1}.condition", key, potential,
                     condition);
}

void require_stored_trials(const Recipe& recipe, const std::string& chain, const std::string& key,
                           Span window) {
  for (const auto& step : recipe.steps(chain)) {
    if (const auto stored = step->stored_window_ms(); stored && is_within(window, *stored)) return;
  }
  fail<UsageError>("{} = {} needs a windows step in the chain {} that covers it; add or widen one", key,
                   as_written(window), chain);
}

void check_consistency(const Recipe& recipe) {
  if (recipe.chains.empty())
    fail<UsageError>("it has no chain; start from the output of `myelo recipes erp`");
  bool resamples = false;
  for (const auto& chain : recipe.chains) {
    check_chain(recipe, chain);
    resamples = resamples || recipe.working_rate_hz(chain.name).has_value();
  }
  if (recipe.rate_hz && !resamples)
    fail<UsageError>("rate_hz = {} needs a resample step that is turned on; add one, or use --rate native",
                     *recipe.rate_hz);
  check_channel_edits(recipe.channel_edits);
  for (const auto& condition : recipe.conditions) check_condition(recipe, condition);
  check_contrasts(recipe);
  for (const Potential& potential : recipe.potentials) check_potential(recipe, potential);
  for (const auto& analysis : recipe.analyses) analysis->check(recipe);
  const DetectionSettings& detection = recipe.detection;
  // The smallest p-value that a permutation test can give is 1 / (permutations + 1).
  if (detection.alpha * static_cast<double>(detection.permutations + 1) < 1)
    fail<UsageError>("detection.alpha = {} can never be reached; raise detection.permutations to {}",
                     detection.alpha, std::ceil(1 / detection.alpha));
}

}  // namespace myelo
