// `myelo sweep` from start to end.
#include "host/pipeline/derivative.hpp"
#include "host/pipeline/variants.hpp"
#include "host/report/variant_pages.hpp"
#include "host/support/console.hpp"

namespace myelo {
namespace {

// For each potential with a held-out source, the variants that did best in it.
void print_best(const SweepTables& tables) {
  constexpr std::size_t most_shown = 5;
  Value::List shown;
  for (Value::List rows : leading_sweep_rows(tables)) {
    if (!rank_by_held_out(rows)) continue;
    rows.resize(std::min(rows.size(), most_shown));
    shown.insert(shown.end(), rows.begin(), rows.end());
  }
  if (shown.empty()) return;
  Strings columns = Tables{tables.sessions}.columns({"condition", "potential"});
  columns.insert(columns.end(), tables.keys.begin(), tables.keys.end());
  columns.insert(columns.end(), {"n", "heldout_snr_median", "amplitude_mean", "residual_percent_median"});
  fmt::print(
      "The best by held-out SNR. An effect measured with the settings that did best on the same data is "
      "inflated.\n{}",
      aligned_table(columns, shown));
}

}  // namespace

int sweep_study(const RunOptions& options) {
  const std::vector<VariedKey> keys = parse_varied(options.varied);
  const Request base(options);
  Variants variants(base);
  variants.add_grid(keys);
  if (options.dry_run) {
    fmt::print("{}", variants.describe());
    return 0;
  }
  variants.process({"sweep.tsv", "sweep_group.tsv", "sweep_status.tsv"}, "sweep");

  std::vector<VariantResults> results;
  for (const Variant& variant : variants.all()) {
    VariantResults& own = results.emplace_back(VariantResults{{}, "", variant.problem, {}});
    for (std::size_t k = 0; k < keys.size(); ++k)
      own.values.push_back({keys[k].key, variant.settings[k].substr(keys[k].key.size() + 1)});
    if (!variant.request) continue;
    own.folder = variant.request->layout.root.filename().string();
    own.tables = make_tables(variant.request->study->recipe(), variant.results(), {});
  }
  const SweepTables tables(results);
  if (options.level != "participant") {
    const FileLock lock(base.layout.lock("derivative"));
    tables.write(base.layout.root);
    write_file(report_path(base.layout, "sweep"),
               sweep_page(tables, origin_of(base.study->dataset())).html());
    print_best(tables);
  }
  return variants.conclude(tables.status, tables.keys, "sweep");
}

}  // namespace myelo
