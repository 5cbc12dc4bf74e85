// sub-X.html: all of a participant's sessions.
#include <map>
#include "host/formats/json.hpp"
#include "host/report/markup.hpp"
#include "host/report/reports.hpp"
#include "host/report/sections.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

void show_summary(Page& page, const std::vector<Entry>& entries) {
  Value::List potentials;
  Value::List status;
  Strings messages;
  Strings doubts;
  for (const Entry& entry : entries) {
    for (Value row : entry.summary["potentials"].list()) {
      row.at("condition") = entry.condition();
      row.at("source") = source_name(row["source"].text());
      row.at("unit") = unit_text(row["unit"]);
      row.at("p") = p_cell(row["p"]);
      for (const auto& [key, low, high] :
           {std::tuple{"latency_interval", "latency_ci_low_ms", "latency_ci_high_ms"},
            {"amplitude_interval", "amplitude_ci_low", "amplitude_ci_high"}})
        row.at(key) = interval_cell(Value::Table{{"ci_low", row[low]}, {"ci_high", row[high]}});
      row.at("attention") = !row["detected"].flag();
      potentials.push_back(row);
    }
    for (const std::string& message : entry.summary["messages"].texts()) {
      messages.push_back(fmt::format("{}, {}: {}{}", entry.condition(), entry.chain(),
                                     entry.skipped() ? "skipped, as " : "", message));
    }
    if (entry.skipped()) continue;
    for (const std::string& reason : review_of(entry.summary))
      doubts.push_back(fmt::format("{}, {}: {}", entry.condition(), entry.chain(), reason));
    Value& row = status.emplace_back(entry.summary);
    row.at("attention") = row["state"].text() != "done" || !review_of(entry.summary).empty();
  }
  if (!doubts.empty()) page.paragraph("Marked for review, each with its [remedy]:", "banner");
  page.items(doubts);
  page.table({{"condition", "Condition"},
              {"potential", "Potential"},
              {"source", "Source"},
              {"channel", "Channel"},
              {"latency_ms", "Latency (ms)"},
              {"latency_interval", "95 % interval"},
              {"amplitude", "Amplitude"},
              {"amplitude_interval", "95 % interval"},
              {"unit", "Unit"},
              {"snr", "SNR"},
              {"trials", "Trials"},
              {"p", "p"},
              {"detected", "Detected"}},
             potentials);
  page.table({{"condition", "Condition"},
              {"chain", "Chain"},
              {"state", "State"},
              {"trials_found", "Trials found"},
              {"trials_kept", "Kept"},
              {"excluded", "Excluded by hand"}},
             status);
  page.heading(3, "Warnings and repairs");
  messages.empty() ? page.paragraph("None.") : page.items(messages);
  if (std::none_of(entries.begin(), entries.end(), std::mem_fn(&Entry::has_results))) return;
  page.heading(3, "Changing a choice");
  page.paragraph(
      "Each green line below names a choice and its target. Change the value of that row in a copy of "
      "choices.tsv, and repeat the "
      "command with --overrides COPY. A figure that chains share is shown once; leave the row's chain empty "
      "to change them all. To keep a condition out of the group, set its choice excluded to true.");
}

void show_subject(Page& page, const Collection& collection, const SubjectSummaries& results) {
  const Recipe& recipe = collection.recipe;
  const std::string session = results.subject.session.empty() ? "" : ", ses-" + results.subject.session;
  std::vector<Entry> entries = open_entries(collection.layout, results);
  const auto place = [conditions = recipe["conditions"].keys(),
                      chains = recipe["chains"].keys()](const Entry& entry) {
    return std::pair(index_of(conditions, entry.condition()), index_of(chains, entry.chain()));
  };
  std::stable_sort(entries.begin(), entries.end(),
                   [&](const Entry& a, const Entry& b) { return place(a) < place(b); });
  page.heading(2, "Summary" + session);
  show_summary(page, entries);

  page.heading(2, "Cleaning" + session);
  Strings cleaned;  // a task's conditions share their cleaning
  for (const Entry& entry : entries) {
    const std::string title = fmt::format(
        "{}, chain {}", entry.task() == "*" ? "All tasks" : "Task " + entry.task(), entry.chain());
    if (contains(cleaned, title) || !entry.group().has("quality")) continue;
    page.heading(3, cleaned.emplace_back(title));
    show_cleaning(page, entry);
  }

  page.heading(2, "Potentials" + session);
  if (std::any_of(entries.begin(), entries.end(),
                  [](const Entry& entry) { return !entry.summary["potentials"].list().empty(); })) {
    page.paragraph(
        "Bands are 95 % intervals of the mean over trials. The search window is shaded, and a peak that was "
        "not detected is hollow. "
        "CCA finds a peak even in noise; its held-out form does not.");
  }
  for (const std::string& condition : distinct(results.summaries, "condition")) {
    for (const std::string& potential : recipe["potentials"].keys()) {
      page.heading(3, fmt::format("{}, {}", potential, condition));
      if (const Entry* entry = find_entry(entries, recipe.chain_of(potential), condition))
        show_potential(page, recipe, *entry, potential);
    }
  }

  page.heading(2, "Averages" + session);
  Index shown = 0;
  for (const Entry& entry : entries) {
    if (!entry.has_results() || !shows_butterfly(recipe, entry.chain(), entry.condition())) continue;
    if (++shown > most_conditions_shown)
      return page.paragraph("The other conditions are in the results file alone.", "remark");
    page.heading(3, fmt::format("{}, chain {}", entry.condition(), entry.chain()));
    show_butterfly(page, entry.group(), entry.condition(),
                   fmt::format("results.h5, /{}/{}/average", entry.chain(), entry.condition()));
  }
}

}  // namespace

void write_participant_pages(const Collection& collection) {
  std::map<std::string, std::vector<const SubjectSummaries*>> pages;
  for (const SubjectSummaries& results : collection.results)
    pages["sub-" + results.subject.participant].push_back(&results);
  for (const auto& [id, subjects] : pages) {
    check_interrupt();
    std::string key = build_identity() + collection.origin.name + collection.recipe["name"].text() +
                      (collection.origin.simulated ? "simulated" : "");
    for (const SubjectSummaries* results : subjects)
      key = digest(fmt::format("{}{}{}", key, results->subject.id(), json_text(results->summaries, -1)));
    const Path path = collection.layout.root / (id + ".html");
    if (page_key(path) == key) continue;
    Page page(id, fmt::format("{}; recipe {}", collection.origin.name, collection.recipe["name"].text()),
              collection.origin.simulated, key);
    for (const SubjectSummaries* results : subjects) show_subject(page, collection, *results);
    write_file(path, page.html());
  }
  std::error_code error;
  for (const auto& file : std::filesystem::directory_iterator(collection.layout.root, error)) {
    const std::string id = file.path().stem().string();
    if (id.starts_with("sub-") && file.path().extension() == ".html" && !pages.contains(id) &&
        page_key(file.path()))
      std::filesystem::remove(file.path(), error);
  }
}

}  // namespace myelo
