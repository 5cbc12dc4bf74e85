// The group report's two tables of participants: those who are marked for review, and an overview of all.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/html/markup.hpp"
#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/report/sections.hpp"
#include "host/results/choices.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/source.hpp"
#include "host/results/summary.hpp"
#include "host/results/tables.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// A participant_id and a session_id.
using SubjectKey = std::pair<std::string, std::string>;

template <class Row>
SubjectKey subject_of(const Row& row) {
  return {row.participant_id, row.session_id};
}

Cell participant_link(const std::string& id) { return Cell::link(id, id + ".html"); }

// An outlier lies more than this many robust standard deviations from the group's median.
constexpr double outlier_deviations = 3.5;
constexpr Index least_participants_for_outliers = 5;
// For normally distributed values, the standard deviation is this many median absolute deviations.
constexpr double deviations_per_mad = 1.4826;
// In a small or uniform group the robust standard deviation can be near zero, which would make ordinary
// differences look extreme. So it is taken to be at least this share of the median.
constexpr double least_latency_deviation_share = 0.04;
constexpr double least_amplitude_deviation_share = 0.2;

// Describes each unusual latency and amplitude, among the peaks that were detected in the recorded channel.
std::map<SubjectKey, Strings> find_outliers(const Tables& tables) {
  std::map<Strings, std::vector<PotentialRow>> by_potential;
  for (const PotentialRow& row : tables.potentials) {
    if (row.source != Source::recorded || !row.detected) continue;
    by_potential[{row.session_id, row.condition, row.potential}].push_back(row);
  }
  std::map<SubjectKey, Strings> outliers;
  for (const auto& [potential, rows] : by_potential) {
    if (size_of(rows) < least_participants_for_outliers) continue;
    for (const bool latency : {true, false}) {
      const Numbers values = column_of(rows, latency ? &PotentialRow::latency_ms : &PotentialRow::amplitude);
      const double middle = median(values);
      Numbers distances;
      for (const double value : values) distances.push_back(std::abs(value - middle));
      // A latency's deviation is also at least half a sample.
      const double least =
          latency ? std::max(least_latency_deviation_share * std::abs(middle), ms_of(1, rows[0].rate_hz) / 2)
                  : least_amplitude_deviation_share * std::abs(middle);
      const double deviation = std::max(deviations_per_mad * median(distances), least);
      for (std::size_t i = 0; i < rows.size(); ++i) {
        if (distances[i] <= outlier_deviations * deviation) continue;
        outliers[subject_of(rows[i])].push_back(
            fmt::format("{} {} in {} is {} {}", rows[i].potential, latency ? "latency" : "amplitude",
                        rows[i].condition, short_number(values[i]), latency ? "ms" : "µV"));
      }
    }
  }
  return outliers;
}

// Collects the overview table's row for one participant and session.
struct Overview {
  State state = State::done;  // the worst of its results
  Strings reasons;            // why the participant is worth a look
  double least_kept_percent = NAN;
  Strings bad_channels;
  Numbers snrs;
  Index potentials = 0;
  Index detected = 0;

  void add(const StatusRow& status) {
    state = std::max(state, status.state);
    if (status.state != State::done)
      reasons.push_back(fmt::format(
          "{} {} {}", status.condition, status.chain,
          status.state == State::failed ? "failed: " + split(status.message, ';')[0] : "is partial"));
    if (!status.review.empty()) add_once(reasons, "marked for review");
    least_kept_percent = std::fmin(least_kept_percent, 100 * static_cast<double>(status.trials_kept) /
                                                           static_cast<double>(status.trials_found));
  }

  void add(const ChoiceRow& row) {
    if (row.is(choice::excluded) && choice_value(choice::excluded, row.value))
      add_once(reasons, row.condition + " is excluded by hand");
    if (!row.is(choice::bad_channels)) return;
    for (const std::string& name : choice_value(choice::bad_channels, row.value))
      add_once(bad_channels, name);
  }

  void add(const PotentialRow& row) {
    ++potentials;
    detected += row.detected ? 1 : 0;
    if (std::isfinite(row.snr)) snrs.push_back(row.snr);
  }

  // The most urgent rows come first: failed, then partial, then those with any reason for a look.
  auto urgency() const { return std::pair(state, !reasons.empty()); }
};

}  // namespace

void show_review(Page& page, const Tables& tables) {
  HtmlTable table;
  Strings marked;
  for (const StatusRow& status : tables.status) {
    for (const std::string& line : status.review_reasons) {
      add_once(marked, status.participant_id);
      // A line has the form "reason [remedy]".
      const std::size_t bracket = line.rfind(" [");
      table.add({{"Participant", participant_link(status.participant_id)},
                 {"Session", status.session_id},
                 {"Condition", status.condition},
                 {"Chain", status.chain},
                 {"Reason", line.substr(0, bracket)},
                 {"Remedy",
                  bracket == std::string::npos ? "" : line.substr(bracket + 2, line.size() - bracket - 3)}});
    }
  }
  page.heading(2, "Marked for review");
  if (marked.empty()) return page.paragraph("Nobody: the rules settled every choice.");
  page.paragraph(
      fmt::format("{} should be looked at before the group's results are used. They are part of those "
                  "results until excluded. A remedy is a choice of choices.tsv, unless it begins with --set.",
                  counted(size_of(marked), "participant")),
      "banner");
  page.table(table);
}

void show_participants(Page& page, const Tables& tables) {
  std::map<SubjectKey, Overview> overviews;
  for (const StatusRow& row : tables.status) overviews[subject_of(row)].add(row);
  for (const ChoiceRow& row : tables.choices) overviews[subject_of(row)].add(row);
  for (const PotentialRow& row : tables.potentials) overviews[subject_of(row)].add(row);
  for (const auto& [subject, reasons] : find_outliers(tables))
    overviews[subject].reasons.insert(overviews[subject].reasons.end(), reasons.begin(), reasons.end());
  std::vector<std::pair<SubjectKey, Overview>> ordered(overviews.begin(), overviews.end());
  std::stable_sort(ordered.begin(), ordered.end(),
                   [](const auto& a, const auto& b) { return a.second.urgency() > b.second.urgency(); });
  HtmlTable table;
  for (const auto& [subject, own] : ordered) {
    const auto& [participant_id, session_id] = subject;
    const Cell detected = own.potentials == 0
                              ? Cell()
                              : Cell::sorted_by(static_cast<double>(own.detected),
                                                fmt::format("{} of {}", own.detected, own.potentials));
    table.add({{"Participant", participant_link(participant_id)},
               {"Session", session_id},
               {"State", own.state},
               {"Fewest trials kept (%)", own.least_kept_percent},
               {"Peaks detected", detected},
               {"Median SNR", median(own.snrs)},
               {"Bad channels", short_list(own.bad_channels, 6)},
               {"Worth a look", short_list(own.reasons, 3)}},
              !own.reasons.empty());
  }
  page.heading(2, "Participants");
  page.paragraph(
      "Failures and outliers come first. Click a heading to sort, or a participant for their page.",
      "remark");
  page.table(table);
}

}  // namespace myelo
