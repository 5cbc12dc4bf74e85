// `myelo power`: estimates from a finished run how many trials and participants an experiment needs.
#include <algorithm>

#include "host/analyses/power/power.hpp"
#include "host/bids/dataset.hpp"
#include "host/commands/commands.hpp"
#include "host/commands/conclusion.hpp"
#include "host/commands/finished_run.hpp"
#include "host/commands/program_registry.hpp"
#include "host/commands/provenance.hpp"
#include "host/execute/devices.hpp"
#include "host/group/findings.hpp"
#include "host/group/group_level.hpp"
#include "host/group/study_results.hpp"
#include "host/recipe/recipe.hpp"
#include "host/report/reports.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/results_file.hpp"
#include "host/results/tables.hpp"
#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/file_lock.hpp"
#include "host/support/files.hpp"
#include "host/support/resource_limits.hpp"

namespace myelo {
namespace {

// Parses the values of `option` into ascending counts without repeats. Each item is a number, or a range as
// FIRST:LAST:STEP. A range includes LAST even if the steps miss it.
std::vector<Index> parse_counts(const Strings& words, const char* option, Index most) {
  if (words.empty()) return {};
  std::vector<Index> counts;
  for (const std::string& item : split(join(words, ","), ',')) {
    std::vector<Index> parts;
    for (const std::string& part : split(item, ':')) parts.push_back(parse_integer(trim(part)).value_or(0));
    if (parts.size() == 1) parts = {parts[0], parts[0], 1};
    if (parts.size() != 3) parts = {0, 0, 0};  // refused below
    const Index first = parts[0], last = parts[1], step = parts[2];
    if (first < 2 || last < first || last > most || step < 1)
      fail<UsageError>("{} {}: give whole numbers from 2 to {}, as in 10,20,50, or a range such as 5:1000:10",
                       option, item, most);
    for (Index count = first; count < last; count += lesser(step, most)) counts.push_back(count);
    counts.push_back(last);
  }
  std::sort(counts.begin(), counts.end());
  counts.erase(std::unique(counts.begin(), counts.end()), counts.end());
  constexpr std::size_t max_counts = 2000;
  if (counts.size() > max_counts)
    fail<UsageError>("{}: {} values are more than the limit of {}; take larger steps", option, counts.size(),
                     max_counts);
  return counts;
}

// False, with a warning, if the recipe names a file that cannot be found from here. The group's results then
// stay as they are, where making them anew would lose an analysis.
bool can_analyse_group(const Recipe& recipe) {
  try {
    for (const auto& analysis : recipe.analyses) analysis->check_input_files();
    return true;
  } catch (const UsageError& error) {
    say(fmt::format("warning: the curves cannot be added to report.html: {}", error.what()));
    return false;
  }
}

}  // namespace

int estimate_power(const PowerOptions& options) {
  const OutputFolder out{options.out};
  const ResourceLimits limits = process_limits();
  // The counts are parsed before `plan` is built, since GCC 12 frees memory twice if a nested initialiser
  // throws.
  const std::vector<Index> trials =
      parse_counts(options.trials.empty() ? Strings{"5:1000:10"} : options.trials, "--trials", 1'000'000);
  const std::vector<Index> group_sizes = parse_counts(options.participants, "--participants", 100'000);
  PowerPlan plan{{trials, options.repetitions, options.alpha},
                 group_sizes,
                 options.refit,
                 options.memory_bytes > 0 ? options.memory_bytes : limits.default_budget_bytes()};
  require_finished(out);
  const FileLock lock(out.top_lock());
  Notes notes;
  const Recipe recipe(program_registry(), out.recipe().string(), {}, notes);
  const StoredProvenance provenance = read_provenance(out, notes);
  warn(notes);
  plan.grid.seed = static_cast<std::uint64_t>(options.seed >= 0 ? options.seed : recipe.seed);

  const std::vector<SubjectSummaries> results = finished_results(out, recipe, provenance.ids);
  warn_of_version(results);
  StudyResults study{
      out, recipe, provenance.origin, results, provenance.in_group, provenance.participant_columns};
  const auto devices = open_devices(options.device, options.threads > 0 ? options.threads : limits.cores);
  study.is_as_first_release_left_it = is_as_first_release_left_it(study);
  const bool has_group = can_analyse_group(recipe);
  if (has_group) analyse_group(study, [&]() -> Device& { return *devices[0]; });
  for (const std::string& omission : study.findings.omissions) say("warning: " + omission);
  const GroupFindings findings = analyse_power(study, plan, *devices[0]);
  warn(findings.notes);
  if (has_group) write_group_page(study);
  fmt::print("{}", power_summary(study, findings));
  fmt::print("\nThe curves{} are in {}{}.\n", study.origin.simulated ? " (from simulated data)" : "",
             (out.root / PowerRow::file).string(), has_group ? ", and in the report" : "");
  return 0;
}

}  // namespace myelo
