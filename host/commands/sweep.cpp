// `myelo sweep`: runs a study with every combination of the varied settings, and tabulates the results.
#include <fmt/format.h>

#include "host/analyses/sweep/sweep.hpp"
#include "host/bids/dataset.hpp"
#include "host/commands/commands.hpp"
#include "host/commands/program_registry.hpp"
#include "host/commands/variants.hpp"
#include "host/commands/varied_keys.hpp"
#include "host/execute/dataset_identity.hpp"
#include "host/execute/options.hpp"
#include "host/execute/request.hpp"
#include "host/support/file_lock.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// One variant's tables, labelled with the value that it has for each varied key.
VariantResults results_of(const Variant& variant, const std::vector<VariedKey>& keys) {
  VariantResults results{.label = {}, .problem = variant.problem};
  for (std::size_t k = 0; k < keys.size(); ++k)
    results.label.values.push_back(variant.settings[k].substr(keys[k].key.size() + 1));
  if (!variant.request) return results;
  results.label.folder = variant.request->out.root.filename().string();
  results.tables.emplace(variant.request->recipe(), variant.results(),
                         [](const SubjectSession& /*subject*/) { return true; });
  return results;
}

std::vector<VariantOutcome> outcomes_of(const SweepTables& tables) {
  std::vector<VariantOutcome> outcomes;
  for (const SweepStatusRow& row : tables.status) {
    Strings settings;
    for (std::size_t k = 0; k < tables.keys.size(); ++k)
      settings.push_back(tables.keys[k] + "=" + row.label.values[k]);
    outcomes.push_back({row.state, row.participant_id, row.condition, row.message, settings});
  }
  return outcomes;
}

}  // namespace

int sweep_study(const RunOptions& options) {
  const std::vector<VariedKey> keys = parse_varied(options.varied);
  const Request base(program_registry(), options);
  Variants variants(base, "sweep");
  variants.add_grid(keys);
  variants.warn_of_settings();
  if (options.dry_run) {
    fmt::print("{}", variants.describe());
    return 0;
  }
  variants.process(SweepTables::info());

  std::vector<VariantResults> results;
  for (const Variant& variant : variants.all()) results.push_back(results_of(variant, keys));
  const SweepTables tables(distinct(keys, &VariedKey::key), results);
  if (options.does_group()) {
    const FileLock lock(base.out.top_lock());
    tables.write(base.out);
    variants.publish(sweep_page(tables, origin_of(base.dataset())).html(), SweepTables::info());
    fmt::print("{}", sweep_summary(tables));
  }
  return variants.conclude(outcomes_of(tables));
}

}  // namespace myelo
