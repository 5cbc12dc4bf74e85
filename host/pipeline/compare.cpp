// `myelo compare` from start to end.
#include "host/pipeline/derivative.hpp"
#include "host/pipeline/variants.hpp"
#include "host/recipe/keys.hpp"
#include "host/report/variant_pages.hpp"
#include "host/support/console.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

// The selected chains' step against the heartbeat, whether it is turned on or not. Without a selection, the
// first chain that has one is selected.
std::string cardiac_step_name(const Recipe& recipe, Selection& selection) {
  for (const auto& [chain, settings] : recipe["chains"].table()) {
    for (const std::string& name : settings["steps"].texts()) {
      if (recipe.kind_of(name) != "cardiac" ||
          !(selection.chains.empty() || contains(selection.chains, chain)))
        continue;
      if (selection.chains.empty()) selection.chains = {chain};
      for (const std::string& other : selection.chains) {
        if (!contains(recipe["chains"][other]["steps"].texts(), name))
          fail<UsageError>("--chain {}: has no step {} to compare; leave it out", other, name);
      }
      return name;
    }
  }
  fail<UsageError>("no selected chain has a cardiac step; add one to its steps, or choose another --chain");
}

Strings chosen_methods(const Strings& typed) {
  Strings known = step_methods("cardiac");
  std::rotate(known.begin(), known.end() - 1, known.end());  // none comes first
  Strings methods;
  for (const std::string& method : typed.empty() ? known : split(join(typed, ","), ',')) {
    if (!contains(known, method))
      fail<UsageError>("--methods {}: there is no such one; {}", method, suggest(method, known));
    add_once(methods, method);
  }
  return methods;
}

}  // namespace

int compare_methods(const RunOptions& options, const Strings& typed_methods) {
  const Strings methods = chosen_methods(typed_methods);
  Request base(options);
  const Recipe& recipe = base.study->recipe();
  const std::string step = cardiac_step_name(recipe, base.selection);
  // As in the published benchmark, nothing is rejected: that would hide what a method leaves.
  Strings settings{""};
  for (const std::string& chain : base.selection.chains) {
    for (const Step& other : recipe.steps(chain)) {
      if (other.kind == "reject") add_once(settings, other.name + ".method=none");
    }
  }
  Variants variants(base);
  const auto add = [&](const std::string& method, Purpose purpose) {
    settings[0] = step + ".method=" + method;
    variants.add(settings, purpose);
  };
  for (const std::string& method : methods) {
    add(method, Purpose::compare);
    add(method, Purpose::injected);
  }
  const Index uncleaned = contains(methods, "none") ? 2 * index_of(methods, "none") : size_of(variants.all());
  if (!contains(methods, "none")) add("none", Purpose::compare);
  if (options.dry_run) {
    fmt::print("Each method is run without and with an injected response.\n{}", variants.describe());
    return 0;
  }
  variants.process({"compare.tsv", "compare_tests.tsv"}, "compare");

  std::vector<MethodResults> results;
  results.reserve(methods.size());
  for (std::size_t i = 0; i < methods.size(); ++i)
    results.push_back({methods[i], variants.all()[2 * i].results(), variants.all()[2 * i + 1].results()});
  const CompareTables tables(results, variants.all()[uncleaned].results(),
                             *make_cpu_device(base.options.threads), recipe["seed"].integer());
  if (options.level != "participant") {
    const FileLock lock(base.layout.lock("derivative"));
    tables.write(base.layout.root);
    write_file(report_path(base.layout, "compare"),
               compare_page(tables, origin_of(base.study->dataset())).html());
    fmt::print("Medians over the participants:\n{}",
               aligned_table(Tables{tables.sessions}.columns({"condition", "method", "n", "residual_percent",
                                                              "inpsr", "snr", "cov", "amplitude_kept_percent",
                                                              "latency_shift_ms", "correlation",
                                                              "trials_kept", "seconds"}),
                             compare_medians(tables)));
  }
  return variants.conclude(tables.rows, {"method"}, "compare");
}

}  // namespace myelo
