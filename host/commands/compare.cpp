// `myelo compare`: runs a study with each method of removing the heartbeat, and measures how well each does.
#include <algorithm>
#include <map>
#include <memory>

#include "host/analyses/compare/compare.hpp"
#include "host/commands/commands.hpp"
#include "host/commands/program_registry.hpp"
#include "host/commands/variants.hpp"
#include "host/execute/dataset_identity.hpp"
#include "host/execute/options.hpp"
#include "host/execute/request.hpp"
#include "host/plan/job.hpp"
#include "host/recipe/recipe.hpp"
#include "host/recipe/registry.hpp"
#include "host/recipe/step.hpp"
#include "host/results/summary.hpp"
#include "host/support/error.hpp"
#include "host/support/file_lock.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

// The method of a step that is turned off.
constexpr const char* no_method = "none";

bool is_compared(const std::shared_ptr<const Step>& step) { return step->traits().is_compared; }

// The kind of step whose methods are compared, with its default settings.
std::shared_ptr<const Step> compared_kind(const Registry& registry) {
  return first_where(registry.steps, [](const Kind<Step>& kind) { return is_compared(kind.make()); })->make();
}

// The name of the step whose methods are compared, whether that step is turned on or not. All selected chains
// must have it. If no chain is selected, the first chain with such a step is put into `selection`.
std::string compared_step(const Recipe& recipe, Selection& selection) {
  for (const auto& chain : recipe.chains) {
    const Steps candidates = rows_where(recipe.listed_steps(chain.name), is_compared);
    if (candidates.empty() || !(selection.chains.empty() || contains(selection.chains, chain.name))) continue;
    const std::string& name = candidates[0]->name;
    if (selection.chains.empty()) selection.chains = {chain.name};
    for (const std::string& other : selection.chains) {
      if (!contains(recipe.chains.named(other).steps, name))
        fail<UsageError>("--chain {}: has no step {} to compare; leave it out", other, name);
    }
    return name;
  }
  fail<UsageError>("no selected chain has a {} step; add one to its steps, or choose another --chain",
                   compared_kind(recipe.registry())->kind);
}

// The methods that --methods names, each once, or all methods if it names none.
Strings chosen_methods(const Strings& typed) {
  Strings known = methods_of(*compared_kind(program_registry()));
  std::rotate(known.begin(), known.end() - 1, known.end());  // none comes first
  Strings methods;
  for (const std::string& method : typed.empty() ? known : split(join(typed, ","), ',')) {
    if (!contains(known, method))
      fail<UsageError>("--methods {}: there is no such one; {}", method, suggest(method, known));
    add_once(methods, method);
  }
  return methods;
}

// The settings that turn off the rejection of stretches. As in the published benchmark, nothing is rejected,
// since that would hide what a method leaves of the heartbeat.
Strings settings_without_rejection(const Request& base) {
  Strings settings;
  for (const std::string& chain : base.selection.chains) {
    for (const auto& step : base.recipe().steps(chain)) {
      if (step->traits().rejects_stretches)
        add_once(settings, fmt::format("{}.method={}", step->name, no_method));
    }
  }
  return settings;
}

}  // namespace

int compare_methods(const RunOptions& options, const Strings& typed_methods) {
  const Strings methods = chosen_methods(typed_methods);
  Request base(program_registry(), options);
  const std::string step = compared_step(base.recipe(), base.selection);
  Variants variants(base, "compare");
  // Adds a variant, and returns its index.
  const auto add = [&](const std::string& method, Purpose purpose) {
    Strings settings = settings_without_rejection(base);
    settings.insert(settings.begin(), step + ".method=" + method);
    variants.add(settings, purpose);
    return variants.all().size() - 1;
  };
  // Each method runs twice: on the signal as recorded, and with a known response injected. These map the
  // method to the index of its variant.
  std::map<std::string, std::size_t> plain;
  std::map<std::string, std::size_t> injected;
  for (const std::string& method : methods) {
    plain[method] = add(method, Purpose::compare);
    injected[method] = add(method, Purpose::injected);
  }
  // The uncleaned signal is the baseline for every method, so it is needed even if `none` was not asked for.
  if (!plain.contains(no_method)) plain[no_method] = add(no_method, Purpose::compare);
  variants.warn_of_settings();
  if (options.dry_run) {
    fmt::print("Each method is run without and with an injected response.\n{}", variants.describe());
    return 0;
  }
  variants.process(CompareTables::info());

  const auto results_at = [&](std::size_t index) { return variants.all()[index].results(); };
  std::vector<MethodResults> results;
  results.reserve(methods.size());
  for (const std::string& method : methods)
    results.push_back({method, method == no_method, results_at(plain[method]), results_at(injected[method])});
  const CompareTables tables(results, results_at(plain[no_method]), *make_cpu_device(base.options.threads),
                             base.recipe().seed);
  if (options.does_group()) {
    const FileLock lock(base.out.top_lock());
    tables.write(base.out);
    variants.publish(compare_page(tables, origin_of(base.dataset())).html(), CompareTables::info());
    fmt::print("{}", tables.summary());
  }
  std::vector<VariantOutcome> outcomes;
  outcomes.reserve(tables.rows.size());
  for (const MethodRow& row : tables.rows)
    outcomes.push_back({row.state, row.participant_id, row.condition, row.message, {"method=" + row.method}});
  return variants.conclude(outcomes);
}

}  // namespace myelo
