// Copies from a recipe the settings that one chain or one condition may use. What is not copied into a plan
// is not hashed either, so changing it does not make a job run again.
#include "host/plan/planning.hpp"

#include <algorithm>
#include <optional>

#include "host/plan/first_release.hpp"
#include "host/recipe/consistency.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/settings.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

std::vector<Condition> conditions_of(const Recipe& recipe, const std::string& chain,
                                     const std::string& task) {
  std::vector<Condition> conditions;
  for (const auto& condition : recipe.conditions) {
    if (condition.runs_name() != task || !is_among(condition.chains, chain)) continue;
    const Strings labels = condition.sham_triggers > 0 ? Strings{"sham " + condition.name} : condition.events;
    conditions.push_back(
        {condition.name, labels, false, condition.sham_triggers, condition.query.value_or("")});
  }
  return conditions;
}

ReadingPlan reading_of(const Recipe& recipe, const ChainPlan& plan) {
  ReadingPlan reading{recipe.label_column, recipe.match_channels == ChannelMatching::position, recipe.events,
                      recipe.channel_edits, recipe.pool_entities};
  for (const auto& condition : recipe.conditions) {
    if (condition.runs_name() != plan.task) continue;
    for (const auto& [key, values] : condition.entities) add_once(reading.pooled_entities, key);
  }
  reading.keeps_eventless_runs = plan.conditions_from_labels
                                     ? !recipe.epochs(plan.chain)
                                     : !std::ranges::all_of(plan.conditions, &Condition::selects_events);
  return reading;
}

ChainPlan contrasts_plan(const Recipe& recipe, const std::string& chain, Purpose purpose) {
  ChainPlan plan{.chain = chain, .task = contrasts_task, .purpose = purpose};
  for (const auto& contrast : recipe.contrasts) {
    // A comparison of methods measures the heartbeat in single trials, which a contrast does not have.
    if (has_contrast(recipe, chain, contrast.name) && (purpose == Purpose::run || purpose == Purpose::sweep))
      plan.conditions.push_back(
          {.name = contrast.name, .labels = {}, .weights = recipe.weights_of(contrast.name)});
  }
  return plan;
}

// A contrast has no trials of its own to fit a spatial filter to, so its potentials do without CCA.
NamedList<PotentialSettings> potentials_of_contrast(const Recipe& recipe, const std::string& chain,
                                                    const std::string& contrast) {
  NamedList<PotentialSettings> potentials = recipe.potentials_in(chain, contrast);
  for (Potential& potential : potentials) {
    potential.cca.reset();
    potential.cca_window_ms.reset();
  }
  return potentials;
}

// Whether the potential is measured in this chain, or in another one with the same channel list.
bool has_channels_of(const Recipe& recipe, const Potential& potential, const std::string& chain) {
  return recipe.chains.named(recipe.chain_of(potential)).channels.texts() ==
         recipe.chains.named(chain).channels.texts();
}

// The potentials that a step with this scope is told about.
std::vector<ProtectedPotential> protected_potentials(const Recipe& recipe, const ChainPlan& plan,
                                                     PotentialScope scope) {
  std::vector<ProtectedPotential> watched;
  for (const Potential& potential : recipe.potentials) {
    const bool in_this_chain = recipe.chain_of(potential) == plan.chain;
    const bool in_these_channels = has_channels_of(recipe, potential, plan.chain);
    PotentialScope least_scope = PotentialScope::all;
    if (in_these_channels) least_scope = PotentialScope::these_channels;
    if (in_this_chain) least_scope = PotentialScope::this_chain;
    const NameFilter conditions = recipe.conditions_behind(potential);
    const bool in_this_task =
        plan.conditions_from_labels ||
        std::any_of(plan.conditions.begin(), plan.conditions.end(),
                    [&](const Condition& condition) { return is_among(conditions, condition.name); });
    if (scope < least_scope || !in_this_task) continue;
    watched.push_back(
        {.conditions = conditions,
         .channel = potential.channel,
         .named_channels = potential.named_channels(),
         .all_channels = potential.all_channels(),
         .search_from_ms = potential.search_ms.first_ms,
         .in_these_channels = in_these_channels,
         .widest_search = in_this_chain ? std::optional(potential.widest_search()) : std::nullopt});
  }
  return watched;
}

StepInput input_for(const Recipe& recipe, const ChainPlan& plan, const StepTraits& traits) {
  StepInput given{.potentials = protected_potentials(recipe, plan, traits.potentials)};
  given.recipe_has_potentials = traits.potentials == PotentialScope::all && !recipe.potentials.empty();
  const auto epochs = recipe.epochs(plan.chain);
  if (traits.needs_epochs) given.epochs = epochs;
  if (traits.needs_epoch_window && epochs) given.epoch_window_ms = epochs->window_ms;
  return given;
}

// The requests for an ECG that the chain's steps make, with the most important first.
std::vector<EcgRequest> ecg_requests(const Recipe& recipe, const ChainPlan& plan) {
  std::vector<EcgRequest> requests;
  for (const auto& step : recipe.listed_steps(plan.chain)) {
    const std::optional<EcgNeed> need = step->ecg_need();
    if (!need) continue;
    if (step->is_on()) {
      requests.push_back({need->is_essential ? EcgRequest::Use::essential : EcgRequest::Use::helpful,
                          step->name, need->channel});
    } else if (need->is_essential && plan.purpose != Purpose::run) {
      requests.push_back({EcgRequest::Use::for_benchmarks, step->name, need->channel});
    }
  }
  std::stable_sort(requests.begin(), requests.end(),
                   [](const EcgRequest& a, const EcgRequest& b) { return a.use < b.use; });
  return requests;
}

}  // namespace

std::shared_ptr<const ChainPlan> plan_chain(const Recipe& recipe, const std::string& chain,
                                            const std::string& task, Purpose purpose) {
  if (task == contrasts_task)
    return std::make_shared<const ChainPlan>(contrasts_plan(recipe, chain, purpose));
  const ChainSettings& settings = recipe.chains.named(chain);
  ChainPlan plan{.chain = chain,
                 .task = task,
                 .purpose = purpose,
                 .channels = settings.channels,
                 .needs = settings.needs,
                 .positions_mm = recipe.positions_mm,
                 .rate_hz = recipe.working_rate_hz(chain),
                 .conditions_from_labels = recipe.conditions_from_labels(),
                 .conditions = conditions_of(recipe, chain, task)};
  plan.reading = reading_of(recipe, plan);
  plan.ecg_requests = ecg_requests(recipe, plan);
  for (const auto& step : recipe.steps(chain)) {
    if (step->traits().order != StepOrder::epoching)
      plan.steps.push_back({step, input_for(recipe, plan, step->traits())});
  }
  for (std::size_t i = 0; i < settings.joins.size(); ++i)
    plan.joins.push_back({plan_chain(recipe, settings.joins[i], task, purpose), settings.join_references[i]});
  const bool has_sham_triggers =
      std::any_of(plan.conditions.begin(), plan.conditions.end(),
                  [](const Condition& condition) { return condition.sham_triggers > 0; });
  if (has_sham_triggers || purpose != Purpose::run) plan.seed = recipe.seed;
  if (purpose != Purpose::run)
    plan.benchmark_potentials = {rows_where(
        recipe.potentials, [&](const Potential& potential) { return recipe.chain_of(potential) == chain; })};
  return std::make_shared<const ChainPlan>(std::move(plan));
}

ConditionPlan plan_condition(const Recipe& recipe, const ChainPlan& chain, const std::string& condition) {
  ConditionPlan plan{.condition = condition,
                     .seed = static_cast<std::uint64_t>(recipe.seed),
                     .epochs = recipe.epochs(chain.chain),
                     .potentials = recipe.potentials_in(chain.chain, condition)};
  if (chain.task == contrasts_task) plan.potentials = potentials_of_contrast(recipe, chain.chain, condition);
  if (!plan.potentials.empty()) plan.detection = recipe.detection;
  const auto* settings = recipe.conditions.find(condition);
  const bool is_rest = settings != nullptr && settings->sham_triggers > 0;
  for (const Potential& potential : recipe.potentials) {
    if (is_among(recipe.conditions_behind(potential), condition) &&
        has_channels_of(recipe, potential, chain.chain))
      plan.measured_channels.add(potential.all_channels());
    if (is_rest && potential.cca && recipe.chain_of(potential) == chain.chain)
      plan.controlled_potentials.push_back(potential);
  }
  Strings trainers = recipe.training_conditions(chain.chain, condition);
  for (const auto& [member, weight] : recipe.weights_of(condition)) add_once(trainers, member);
  for (const std::string& trainer : trainers) {
    // Conditions that come from event labels have the same plan in every task.
    const auto* defined = recipe.conditions.find(trainer);
    const auto trainer_chain =
        plan_chain(recipe, chain.chain, defined != nullptr ? defined->runs_name() : "", chain.purpose);
    plan.trainer_keys.push_back(settings_key(recipe, *trainer_chain, trainer));
  }
  const ChainPlan contrasts = contrasts_plan(recipe, chain.chain, chain.purpose);
  for (const Condition& contrast : contrasts.conditions) {
    if (!std::ranges::any_of(contrast.weights, [&](const auto& member) { return member.first == condition; }))
      continue;
    for (const Potential& potential : potentials_of_contrast(recipe, chain.chain, contrast.name)) {
      if (plan.contrast_potentials.find(potential.name) == nullptr)
        plan.contrast_potentials.push_back(potential);
    }
  }
  plan.mixes_all_channels =
      chain.task == contrasts_task && std::ranges::any_of(recipe.steps(chain.chain), [](const auto& step) {
        return step->traits().mixes_all_channels;
      });
  const auto rejects = [](const auto& step) { return step->traits().rejects_stretches; };
  plan.skips_rejection = std::ranges::any_of(recipe.listed_steps(chain.chain), rejects) &&
                         std::ranges::none_of(recipe.steps(chain.chain), [&](const auto& step) {
                           return rejects(step) || step->traits().needs_epochs;
                         });
  return plan;
}

std::string settings_key(const Recipe& recipe, const ChainPlan& chain, const std::string& condition) {
  return cache_key(chain, plan_condition(recipe, chain, condition));
}

bool has_settings_of(const Recipe& recipe, const Result& result) {
  const Summary& summary = result.summary;
  const auto key_in = [&](const Recipe& of) {
    if (of.chains.find(summary.chain) == nullptr) return std::string();
    return settings_key(of, *plan_chain(of, summary.chain, summary.task, summary.made_from.purpose),
                        summary.condition);
  };
  const std::string key = key_in(recipe);
  if (key.empty() || key == summary.made_from.settings_key) return !key.empty();
  // A plan's hash changes whenever its struct gains a member. So the recipe that was stored with the result
  // is planned again, with today's structs.
  if (const auto stored = Recipe::stored(recipe.registry(), result.recipe_text()))
    return key_in(*stored) == key;
  return summary.made_from.settings_key ==
         first_release_key(recipe.document(), summary.chain, summary.task, summary.condition);
}

}  // namespace myelo
