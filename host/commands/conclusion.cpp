#include "host/commands/conclusion.hpp"

#include <fmt/format.h>

#include <map>
#include <span>

#include "host/recipe/analysis.hpp"
#include "host/recipe/registry.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/tables.hpp"
#include "host/support/console.hpp"
#include "host/support/field_types.hpp"
#include "host/support/fields.hpp"
#include "host/support/internal_error.hpp"
#include "host/support/rows.hpp"
#include "host/support/value.hpp"

namespace myelo {
namespace {

std::string subject_words(const StatusRow& status) {
  return std::string(trim(status.participant_id + " " + status.session_id));
}

// Prints one table: the trial counts if there are no potentials, each peak if there are only a few, and
// otherwise the group's means.
void print_main_table(const Tables& tables, const std::vector<StatusRow>& selected, bool with_group) {
  constexpr std::size_t most_status_rows = 24;
  constexpr std::size_t most_peaks = 8;
  std::vector<Value::Table> shown;
  const auto show = [&](const auto& row, const auto&... members) {
    shown.push_back(with_session_cell(member_cells(row, members...), row.session_id, tables.has_sessions));
  };
  if (tables.potentials.empty()) {
    for (const StatusRow& row : std::span(selected).first(std::min(selected.size(), most_status_rows)))
      show(row, row.participant_id, row.condition, row.chain, row.state, row.trials_found, row.trials_kept);
  } else if (tables.potentials.size() <= most_peaks) {
    for (const PotentialRow& row : tables.potentials)
      show(row, row.participant_id, row.condition, row.potential, row.source, row.latency_ms, row.amplitude,
           row.unit, row.snr, row.detected);
  } else if (with_group) {
    for (const GroupRow& row : tables.group)
      show(row, row.condition, row.potential, row.source, row.n, row.n_detected, row.latency_ms.mean,
           row.amplitude.mean, row.unit, row.snr.mean, row.amplitude.p);
  }
  fmt::print("{}", aligned_table(shown));
}

// Prints each analysis's short summary, and the warnings of the group level.
void print_findings(const StudyResults& study) {
  const Registry& registry = study.recipe.registry();
  for (const Kind<Analysis>& kind : registry.analyses) fmt::print("{}", kind.make()->printed_summary(study));
  for (const auto& analysis : registry.opening_analyses) fmt::print("{}", analysis->printed_summary(study));
  warn(study.findings.notes);
}

// Prints a line for each participant who is marked for review, with the first reason.
void print_review(const std::vector<StatusRow>& statuses, const Path& table) {
  constexpr std::size_t most_lines = 20;
  Strings marked;
  std::map<std::string, Strings> reasons;
  for (const StatusRow& status : statuses) {
    const std::string who = subject_words(status);
    for (const std::string& reason : status.review_reasons) {
      add_once(marked, who);
      reasons[who].push_back(fmt::format("{}, {}: {}", status.condition, status.chain, reason));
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

void warn_of_version(const std::vector<SubjectSummaries>& results) {
  if (const std::string note = version_note(results); !note.empty()) say("warning: " + note);
}

int print_counts(const Request& request, const std::vector<Outcome>& outcomes, const Path& report) {
  const auto count = [&](State state) { return rows_where(outcomes, &Outcome::state, state).size(); };
  fmt::print("{} done, {} partial, {} failed. Results{} are in {}\n", count(State::done),
             count(State::partial), count(State::failed),
             request.dataset().simulated() ? " (from simulated data)" : "", request.out.root.string());
  if (request.options.does_group()) fmt::print("The report is {}\n", report.string());
  for (const Outcome& outcome : outcomes) {
    if (tells_of_internal_error(outcome.message)) return internal_error_status;
  }
  return count(State::partial) + count(State::failed) > 0 || *request.is_left_undone ? 1 : 0;
}

int print_conclusion(const Request& request, const StudyResults& study) {
  const auto selected = rows_where(study.tables.status,
                                   [&](const StatusRow& row) { return request.selects(row.subject, row); });
  std::vector<Outcome> outcomes;
  for (const StatusRow& row : selected) {
    outcomes.push_back({row.state, row.message});
    if (row.state != State::done)
      say(fmt::format("{}: {} {} {}: {}", word(row.state), subject_words(row), row.condition, row.chain,
                      row.message));
  }
  print_main_table(study.tables, selected, request.options.does_group());
  print_findings(study);
  warn_of_version(study.results);
  const Strings& omissions = study.findings.omissions;
  for (const std::string& omission : omissions) say("partial: " + omission);
  if (!omissions.empty() && distinct(study.tables.status, &StatusRow::participant_id).size() == 1)
    say("a single participant is no group; `myelo run BIDS OUT participant` leaves the group's analyses out");
  const int exit_status = print_counts(request, outcomes, request.out.group_report());
  if (!omissions.empty())
    fmt::print("The group's results are partial: {}\n", one_line(short_list(omissions, 3)));
  print_review(selected, request.out.root / StatusRow::file);
  return std::max(exit_status, omissions.empty() ? 0 : 1);
}

}  // namespace myelo
