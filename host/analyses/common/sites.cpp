#include "host/analyses/common/sites.hpp"

#include <algorithm>
#include <map>

#include "host/recipe/consistency.hpp"
#include "host/results/arrays.hpp"
#include "host/results/source.hpp"
#include "host/stats/crosslag.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {

void SiteSettings::site_fields(Fields& field) {
  field("potentials", potentials, "One potential for each site of stimulation.").required();
  field("conditions", conditions, "The condition of each.").required();
}

void SiteSettings::trial_fields(Fields& field) {
  field("long_from_ms", long_from_ms,
        "For a study with two stimulus intervals. A participant whose median interval is at least this is in "
        "the slow group.")
      .at_least(1);
  field("runs", runs, "Which of a participant's runs are used.");
}

void SiteSettings::check(const Recipe& recipe, const Analysis& analysis, const Strings& nerves) const {
  const std::string path = "analyses." + analysis.name;
  require_conditions_with_trials(recipe, analysis.key("conditions"), conditions);
  require_potentials(recipe, analysis.key("potentials"), potentials);
  require_potentials(recipe, analysis.key("nerves"), nerves);
  if (potentials.empty() || potentials.size() > 2 || conditions.size() != potentials.size() ||
      (!nerves.empty() && nerves.size() != potentials.size()))
    fail<UsageError>("{} needs one or two potentials, and as many conditions{}", path,
                     nerves.empty() ? "" : " and nerves");
  if (potentials.size() == 2 && (potentials[0] == potentials[1] || conditions[0] == conditions[1]))
    fail<UsageError>("{} names a potential or a condition twice; give each site its own", path);
  for (std::size_t site = 0; site < potentials.size(); ++site) {
    require_measured(recipe, path, potentials[site], conditions[site]);
    if (!nerves.empty()) require_measured(recipe, path, nerves[site], conditions[site]);
  }
}

std::string amplitude_column(const Potential& potential) {
  return source_label(potential.name, potential.cca ? Source::cca : Source::recorded) +
         (potential.trial_peak_ms ? "_peak" : "");
}

SiteTrials::SiteTrials(const std::vector<Result>& results, const SiteSettings& settings)
    : table(rows_where(results, [&](const Result& result) {
        return contains(settings.conditions, result.summary.condition);
      })) {
  std::map<std::string, std::string> tasks;  // by condition
  for (const Result& result : results) tasks[result.summary.condition] = result.summary.task;
  std::map<std::string, std::string> first_runs;                           // by condition
  std::map<std::pair<std::string, std::string>, std::vector<Trial>> runs;  // by task and run
  for (const TrialRow& row : table.rows) {
    const bool in_first_run = first_runs.try_emplace(row.condition, row.run).first->second == row.run;
    // Run labels are padded with zeros, so that run 2 sorts before run 10.
    if ((in_first_run || settings.runs == SiteSettings::Runs::all) && row.dropped != dropped::duplicate)
      runs[{tasks[row.condition], fmt::format("{:0>12}", row.run)}].push_back(
          {index_of(settings.conditions, row.condition), &row});
  }
  std::vector<double> intervals_ms;
  for (auto& [name, run] : runs) {
    std::stable_sort(run.begin(), run.end(),
                     [](const Trial& a, const Trial& b) { return a.row->onset_s < b.row->onset_s; });
    const std::vector<double> onsets_s =
        column_of(run, [](const Trial& trial) { return trial.row->onset_s; });
    const std::vector<bool> follows = follows_without_gap(onsets_s);
    for (std::size_t i = 0; i < run.size(); ++i) {
      if (i > 0) intervals_ms.push_back(1000 * (onsets_s[i] - onsets_s[i - 1]));
      trials.emplace_back(run[i]).follows = follows[i];
    }
  }
  interval_ms = median(intervals_ms);
  has_long_interval = interval_ms >= settings.long_from_ms;
}

}  // namespace myelo
