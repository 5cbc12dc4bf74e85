#include "host/pipeline/conclusion.hpp"

#include <map>
#include "host/support/console.hpp"

namespace myelo {
namespace {

bool is_selected(const Request& request, const Value& status) {
  const std::string& session = status["session_id"].text();
  const SubjectSession subject{status["participant_id"].text().substr(4),
                               session.empty() ? "" : session.substr(4)};
  return request.selects(subject, status);
}

void print_findings(const Tables& tables, const GroupFindings& group) {
  const auto print = [&](const char* title, const char* file, const Strings& columns,
                         const std::function<bool(const Value&)>& shown) {
    Value::List rows;
    std::copy_if(group.rows(file).begin(), group.rows(file).end(), std::back_inserter(rows), shown);
    if (!rows.empty())
      fmt::print("\n{} ({}):\n{}", title, file, aligned_table(tables.columns(columns), rows));
  };
  print("The largest and the significant clusters", "clusters.tsv",
        {"analysis", "control", "n", "start_ms", "end_ms", "mass", "p"},
        [](const Value& row) { return row["significant"].flag() || !(row["cluster"].number() > 1); });
  print("Interaction ratios", "interactions.tsv",
        {"analysis", "potential", "source", "n", "ratio_percent", "ci_low", "ci_high", "p"},
        [](const Value& row) { return row["reading"].text() == "common_latency"; });
  print("Beside the figures that were published for this dataset's DOI", "published.tsv",
        {"condition", "potential", "source", "n", "measure", "ours", "published"}, [](const Value& row) {
          return contains(Strings{"latency_ms", "amplitude", "ratio_percent"}, row["measure"].text());
        });
  warn(group.notes);
}

// One line for each participant, with the first reason.
void print_review(const Value::List& statuses, const Path& table) {
  constexpr std::size_t most_lines = 20;
  Strings marked;
  std::map<std::string, Strings> reasons;
  for (const Value& status : statuses) {
    const std::string who =
        std::string(trim(status["participant_id"].text() + " " + status["session_id"].text()));
    for (const std::string& reason : status["review_reasons"].texts()) {
      add_once(marked, who);
      reasons[who].push_back(
          fmt::format("{}, {}: {}", status["condition"].text(), status["chain"].text(), reason));
    }
  }
  if (marked.empty()) return fmt::print("Nobody is marked for review.\n");
  fmt::print("Marked for review: {}. The column review of {} has every reason, with its [remedy].\n",
             marked.size(), table.string());
  for (std::size_t i = 0; i < std::min(marked.size(), most_lines); ++i) {
    const Strings& own = reasons[marked[i]];
    fmt::print("  {}: {}{}\n", marked[i], one_line(own[0]),
               own.size() > 1 ? fmt::format(" (and {} more)", own.size() - 1) : "");
  }
  if (marked.size() > most_lines)
    fmt::print("  and {}\n", join({marked.begin() + most_lines, marked.end()}, ", "));
}

}  // namespace

int conclude(const Request& request, const Collection& collection) {
  const Tables& tables = collection.tables;
  std::map<std::string, Index> states;
  Value::List selected;
  for (const Value& status : tables.status) {
    if (!is_selected(request, status)) continue;
    selected.push_back(status);
    ++states[status["state"].text()];
    if (status["state"].text() == "done") continue;
    say(fmt::format("{}: {} {} {}: {}", status["state"].text(),
                    trim(status["participant_id"].text() + " " + status["session_id"].text()),
                    status["condition"].text(), status["chain"].text(), status["message"].text()));
  }
  constexpr std::size_t most_rows = 24;
  if (tables.potentials.empty()) {
    const Value::List shown(selected.begin(), selected.begin() + std::min(selected.size(), most_rows));
    fmt::print("{}", aligned_table(tables.columns({"participant_id", "condition", "chain", "state",
                                                   "trials_found", "trials_kept"}),
                                   shown));
  } else if (tables.potentials.size() <= 8) {
    fmt::print("{}", aligned_table(tables.columns({"participant_id", "condition", "potential", "source",
                                                   "latency_ms", "amplitude", "unit", "snr", "detected"}),
                                   tables.potentials));
  } else if (request.options.level != "participant") {
    fmt::print("{}",
               aligned_table(tables.columns({"condition", "potential", "source", "n", "n_detected",
                                             "latency_ms_mean", "amplitude_mean", "unit", "snr_mean", "p"}),
                             tables.group));
  }
  print_findings(tables, collection.findings);
  fmt::print("{} done, {} partial, {} failed. Results{} are in {}\n", states["done"], states["partial"],
             states["failed"], request.study->dataset().simulated() ? " (from simulated data)" : "",
             request.layout.root.string());
  if (request.options.level != "participant")
    fmt::print("The report is {}\n", (request.layout.root / "report.html").string());
  print_review(selected, request.layout.root / "status.tsv");
  return states["partial"] + states["failed"] > 0 ? 1 : 0;
}

}  // namespace myelo
