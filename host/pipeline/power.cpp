// `myelo power` from start to end.
#include "host/formats/json.hpp"
#include "host/group/analyses.hpp"
#include "host/group/power_analysis.hpp"
#include "host/pipeline/devices.hpp"
#include "host/pipeline/options.hpp"
#include "host/report/reports.hpp"
#include "host/study/keys.hpp"
#include "host/support/allowance.hpp"
#include "host/support/console.hpp"

namespace myelo {
namespace {

// Each word is a number, or FIRST:LAST:STEP, which ends with LAST.
std::vector<Index> parse_counts(const Strings& words, const char* option, Index most) {
  std::vector<Index> counts;
  for (const std::string& item : words.empty() ? Strings() : split(join(words, ","), ',')) {
    std::vector<Index> parts;
    for (const std::string& part : split(item, ':')) parts.push_back(parse_integer(trim(part)).value_or(0));
    if (parts.size() == 1) parts = {parts[0], parts[0], 1};
    if (parts.size() != 3 || parts[0] < 2 || parts[1] < parts[0] || parts[1] > most || parts[2] < 1)
      fail<UsageError>("{} {}: give whole numbers from 2 to {}, as in 10,20,50, or a range such as 5:1000:10",
                       option, item, most);
    for (Index count = parts[0]; count < parts[1]; count += lesser(parts[2], most)) counts.push_back(count);
    counts.push_back(parts[1]);
  }
  std::sort(counts.begin(), counts.end());
  counts.erase(std::unique(counts.begin(), counts.end()), counts.end());
  if (counts.size() > 2000)
    fail<UsageError>("{}: {} values are more than the limit of 2000; take larger steps", option,
                     counts.size());
  return counts;
}

std::vector<SubjectSummaries> finished_results(const Layout& layout, const Recipe& recipe) {
  std::vector<SubjectSummaries> results;
  for (const SubjectSession& subject : layout.subjects()) {
    const std::vector<Entry> entries = read_entries(layout.results(subject));
    if (entries.empty()) fail("{}: cannot be read; repeat `myelo run`", layout.results(subject).string());
    for (const Entry& entry : entries) {
      if (!is_settings_key(entry.summary["settings_key"].text(), recipe, entry.chain(), entry.task(),
                           entry.condition()))
        fail<UsageError>("{}: comes from other settings than recipe.toml beside it; repeat `myelo run`",
                         layout.results(subject).string());
    }
    results.push_back(SubjectSummaries::of(subject, entries));
  }
  return results;
}

// For each source: one typical participant, and the smallest group that gets there.
void print_needs(const Tables& tables, const GroupFindings& findings) {
  Value::List rows;
  for (const Value& need : findings.rows("power_needs.tsv")) {
    const auto same = [&](const char* key) { return rows.back()[key] == need[key]; };
    if (rows.empty() || !same("session_id") || !same("condition") || !same("potential") || !same("source"))
      rows.push_back(need);
    const bool group = need["level"].text() == "group";
    Value& cell = rows.back().at(
        fmt::format("{}_{:.0f}", group ? "group" : "trials", 100 * need["probability"].number()));
    if (cell.is_text() && cell.text() != "more") continue;
    const Index trials = need["trials"].integer();
    cell = !need["trials"].is_number()
               ? "more"
               : fmt::format("{}{}{}", group ? fmt::format("{} x ", need["participants"].integer()) : "",
                             trials, 10 * trials > need["recorded_trials"].integer() ? "*" : "");
  }
  fmt::print(
      "For a significant response in 80 and 95 % of experiments: the trials that the median participant "
      "needs, and\n"
      "the smallest group that gets there, as participants x trials.\n\n{}",
      aligned_table(tables.columns({"condition", "potential", "source", "trials_80", "trials_95", "group_80",
                                    "group_95"}),
                    rows));
  fmt::print(
      "\n* Over a tenth of the recorded trials: drawing that many inflates the probability.\n"
      "A cca that was fitted to these same trials flatters them; cca_refit, from --refit, does not.\n");
  Value::List stability = findings.rows("stability.tsv");
  std::erase_if(stability, [](const Value& row) { return row["level"].text() != "group"; });
  if (!stability.empty()) {
    fmt::print("\nHow alike CCA's component is between random halves of the trials:\n{}",
               aligned_table(tables.columns({"condition", "potential", "correlation", "control",
                                             "control_correlation", "t", "p"}),
                             stability));
  }
}

}  // namespace

int estimate_power(const PowerOptions& options) {
  const Layout layout{options.out};
  const Allowance allowance = process_allowance();
  // What can throw is named first: GCC 12 frees twice when a nested initialiser throws.
  const std::vector<Index> trials =
      parse_counts(options.trials.empty() ? Strings{"5:1000:10"} : options.trials, "--trials", 1'000'000);
  const std::vector<Index> group_sizes = parse_counts(options.participants, "--participants", 100'000);
  PowerPlan plan{{trials, options.repetitions, options.alpha},
                 group_sizes,
                 options.refit,
                 options.memory_bytes > 0 ? options.memory_bytes : allowance.memory_bytes / 10 * 7};
  for (const char* file : {"recipe.toml", "provenance.json", "status.tsv"}) {
    if (!is_named(layout.root / file))
      fail<UsageError>(
          "{}: has no {}, so it is no finished derivative; name the OUT of a `myelo run` that has ended",
          options.out, file);
  }
  const FileLock lock(layout.lock("derivative"));
  Notes notes;
  const Recipe recipe((layout.root / "recipe.toml").string(), {}, notes);
  const Value provenance = read_json(layout.root / "provenance.json", notes);
  warn(notes);
  plan.grid.seed = static_cast<std::uint64_t>(options.seed >= 0 ? options.seed : recipe["seed"].integer());
  const Value& group = provenance["group"];
  const std::vector<SubjectSummaries> results = finished_results(layout, recipe);
  Collection collection{
      layout,
      recipe,
      {provenance["dataset"].text(), provenance["doi"].text(), provenance["simulated"].flag()},
      results,
      {group["participants"].texts(), group["sessions"].texts(), {}, {}}};
  const auto devices = open_devices(options.device, options.threads > 0 ? options.threads : allowance.cores);
  analyse_group(collection, [&]() -> Device& { return *devices[0]; });
  const GroupFindings findings = analyse_power(collection, plan, *devices[0]);
  write_group_page(collection);
  print_needs(collection.tables, findings);
  fmt::print("\nThe curves{} are in {}, and in the report.\n",
             collection.origin.simulated ? " (from simulated data)" : "",
             (layout.root / "power.tsv").string());
  return 0;
}

}  // namespace myelo
