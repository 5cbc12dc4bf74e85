// Assembles sub-X.html, which covers all of a participant's sessions.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "host/group/average_figures.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/html/markup.hpp"
#include "host/html/page.hpp"
#include "host/html/table.hpp"
#include "host/recipe/recipe.hpp"
#include "host/recipe/settings.hpp"
#include "host/report/reports.hpp"
#include "host/report/sections.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/results/summary.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/files.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/rows.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

void show_summary(Page& page, const std::vector<Result>& results) {
  HtmlTable potentials;
  HtmlTable status;
  Strings messages;
  Strings review_lines;
  for (const Result& result : results) {
    const Summary& summary = result.summary;
    for (const PotentialRow& row : summary.potentials) {
      potentials.add(
          {{"Condition", summary.condition},
           {"Potential", row.potential},
           {"Source", source_name(row.source)},
           {"Channel", row.channel},
           {"Latency (ms)", row.latency_ms},
           {"95 % interval", Cell::interval(row.latency_interval.first_ms, row.latency_interval.last_ms)},
           {"Amplitude", row.amplitude},
           {"95 % interval", Cell::interval(row.amplitude_interval.low, row.amplitude_interval.high)},
           {"Unit", unit_text(row.unit)},
           {"SNR", row.snr},
           {"Trials", row.trials},
           {"p", Cell::p_value(row.p)},
           {"Detected", row.detected}},
          !row.detected);
    }
    const bool skipped = summary.state == State::skipped;
    for (const std::string& message : summary.messages)
      messages.push_back(fmt::format("{}, {}: {}{}", summary.condition, summary.chain,
                                     skipped ? "skipped, as " : "", message));
    if (skipped) continue;
    const Strings reasons = summary.review_reasons();
    for (const std::string& reason : reasons)
      review_lines.push_back(fmt::format("{}, {}: {}", summary.condition, summary.chain, reason));
    status.add({{"Condition", summary.condition},
                {"Chain", summary.chain},
                {"State", summary.state},
                {"Trials found", summary.trials_found},
                {"Kept", summary.trials_kept},
                {"Excluded by hand", summary.excluded}},
               summary.state != State::done || !reasons.empty());
  }
  if (!review_lines.empty()) page.paragraph("Marked for review, each with its [remedy]:", "banner");
  page.items(review_lines);
  page.table(potentials);
  page.table(status);
  page.heading(3, "Warnings and repairs");
  if (messages.empty()) {
    page.paragraph("None.");
  } else {
    page.items(messages);
  }
  if (std::none_of(results.begin(), results.end(),
                   [](const Result& result) { return result.summary.has_trials(); }))
    return;
  page.heading(3, "Changing a choice");
  page.paragraph(
      "Each green line below names a choice and its target. Change the value of that row in a copy of "
      "choices.tsv, and repeat the command with --overrides COPY. A figure that chains share is shown once; "
      "leave the row's chain empty to change them all. To keep a condition out of the group, set its choice "
      "excluded to true.");
}

// Adds the sections of one session.
void show_subject(Page& page, const StudyResults& study, const SubjectSummaries& stored) {
  const Recipe& recipe = study.recipe;
  const std::string session = stored.subject.session.empty() ? "" : ", ses-" + stored.subject.session;
  std::vector<Result> results = open_results(study.out, stored);
  const auto sort_key = [conditions = recipe.condition_names(),
                         chains = recipe.chains.names()](const Result& result) {
    return std::pair(index_of(conditions, result.summary.condition), index_of(chains, result.summary.chain));
  };
  std::stable_sort(results.begin(), results.end(),
                   [&](const Result& a, const Result& b) { return sort_key(a) < sort_key(b); });
  page.heading(2, "Summary" + session);
  show_summary(page, results);

  page.heading(2, "Cleaning" + session);
  // The conditions of one task share their cleaning, so each task and chain is shown only once.
  Strings shown_titles;
  for (const Result& result : results) {
    const std::string title = fmt::format(
        "{}, chain {}", result.summary.task == all_tasks ? "All tasks" : "Task " + result.summary.task,
        result.summary.chain);
    if (contains(shown_titles, title) || !result.arrays().quality()) continue;
    page.heading(3, shown_titles.emplace_back(title));
    show_cleaning(page, recipe.steps(result.summary.chain), result);
  }

  page.heading(2, "Potentials" + session);
  if (std::any_of(results.begin(), results.end(),
                  [](const Result& result) { return !result.summary.potentials.empty(); })) {
    page.paragraph(
        "Bands are 95 % intervals of the mean over trials. The search window is shaded, and a peak that was "
        "not detected is hollow. "
        "CCA finds a peak even in noise; its held-out form does not.");
  }
  for (const std::string& condition : distinct(stored.summaries, &Summary::condition)) {
    for (const std::string& potential : recipe.potentials.names()) {
      page.heading(3, fmt::format("{}, {}", potential, condition));
      if (const Result* result = find_result(results, recipe.chain_of(potential), condition))
        show_potential(page, recipe, *result, potential);
    }
  }

  page.heading(2, "Averages" + session);
  Index shown = 0;
  for (const Result& result : results) {
    if (!result.summary.has_trials() ||
        !shows_butterfly(recipe, result.summary.chain, result.summary.condition))
      continue;
    if (++shown > most_conditions_shown)
      return page.paragraph("The other conditions are in the results file alone.", "remark");
    page.heading(3, fmt::format("{}, chain {}", result.summary.condition, result.summary.chain));
    show_butterfly(page, result.arrays().averages(), result.summary.condition, result.location_of("average"));
  }
}

}  // namespace

void write_participant_pages(const StudyResults& study) {
  std::map<std::string, std::vector<const SubjectSummaries*>> pages;
  for (const SubjectSummaries& results : study.results)
    pages[participant_id_of(results.subject)].push_back(&results);
  for (const auto& [id, subjects] : pages) {
    check_interrupt();
    std::string key = cache_key(build_identity(), study.origin, study.recipe.toml());
    for (const SubjectSummaries* results : subjects) key = cache_key(key, *results);
    const Path path = study.out.root / (id + ".html");
    if (page_key(path) == key && study.out.own().has(path)) continue;
    Page page(id, fmt::format("{}; recipe {}", study.origin.name, study.recipe.name), study.origin.simulated,
              key);
    for (const SubjectSummaries* results : subjects) show_subject(page, study, *results);
    study.out.own().write(path, page.html());
  }
  // Removes the pages of participants who no longer have results. A user's copy of a page has another name
  // than the participant that it shows, and stays.
  std::vector<Path> others;
  std::error_code error;
  for (const auto& file : std::filesystem::directory_iterator(study.out.root, error)) {
    const std::string id = file.path().stem().string();
    if (id.starts_with("sub-") && file.path().extension() == ".html" && !pages.contains(id))
      others.push_back(file.path());
  }
  for (const Path& path : others) study.out.own().remove(path, has_title(path, path.stem().string()));
}

}  // namespace myelo
