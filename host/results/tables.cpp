// Builds the rows of status.tsv, potentials.tsv, choices.tsv and group.tsv from the participants' summaries.
#include "host/results/tables.hpp"

#include <algorithm>
#include <map>
#include <tuple>

#include "host/results/column_help.hpp"
#include "host/results/output_folder.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// Sets the latency and amplitude with which a row enters the group's statistics. Where no peak was detected,
// the extreme is noise of the sign that was searched for, and would bias the group's test. So, as in Nierula
// et al., the average is then read at the mean latency of the detected peaks, or in the middle of the search
// window if there are none. Held-out CCA has no such bias.
void set_group_amplitude(PotentialRow& row, double group_latency_ms) {
  row.latency_in_group_ms = row.latency_ms;
  row.amplitude_in_group = row.amplitude;
  if (row.detected || row.source == Source::cca_heldout) return;
  const Index wanted = std::isnan(group_latency_ms)
                           ? size_of(row.searched) / 2
                           : samples_in(group_latency_ms, row.rate_hz) - row.searched_from;
  const Index at = std::clamp(wanted, Index{0}, size_of(row.searched) - 1);
  row.latency_in_group_ms = ms_of(row.searched_from + at, row.rate_hz);
  row.amplitude_in_group = row.searched[at];
}

// `members` are the participants' rows for one condition, potential and source. Also sets their
// amplitude_in_group.
GroupRow group_row(const std::vector<PotentialRow*>& members) {
  const std::vector<PotentialRow*> detected = rows_where(members, std::mem_fn(&PotentialRow::detected));
  const TTest latency_ms = t_test(column_of(detected, &PotentialRow::latency_ms));
  for (PotentialRow* row : members) set_group_amplitude(*row, latency_ms.mean);
  const PotentialRow& first = *members[0];
  return {.session_id = first.session_id,
          .condition = first.condition,
          .potential = first.potential,
          .source = first.source,
          .unit = first.unit,
          .n = size_of(members),
          .n_detected = size_of(detected),
          .latency_ms = latency_ms,
          .amplitude = t_test(column_of(members, &PotentialRow::amplitude_in_group)),
          .snr = t_test(column_of(members, &PotentialRow::snr)),
          .width_ms = t_test(column_of(detected, &PotentialRow::width_ms)),
          .mean_amplitude = t_test(column_of(members, &PotentialRow::mean_amplitude)),
          .area_latency_ms = t_test(column_of(members, &PotentialRow::area_latency_ms))};
}

// The rows are sorted by session, and then by condition and potential in the recipe's order.
std::vector<GroupRow> group_rows(const Recipe& recipe, std::vector<PotentialRow>& potentials) {
  std::map<std::tuple<std::string, std::string, std::string, Source>, std::size_t> places;
  std::vector<std::vector<PotentialRow*>> members;
  for (PotentialRow& row : potentials) {
    if (!row.in_group) continue;
    const auto [place, is_new] =
        places.try_emplace({row.session_id, row.condition, row.potential, row.source}, members.size());
    if (is_new) members.emplace_back();
    members[place->second].push_back(&row);
  }
  std::vector<GroupRow> rows;
  rows.reserve(members.size());
  for (const std::vector<PotentialRow*>& own : members) rows.push_back(group_row(own));
  const auto order = [conditions = recipe.condition_names(),
                      names = recipe.potentials.names()](const GroupRow& row) {
    return std::tuple(row.session_id, index_of(conditions, row.condition), row.condition,
                      index_of(names, row.potential));
  };
  std::stable_sort(rows.begin(), rows.end(),
                   [&](const GroupRow& a, const GroupRow& b) { return order(a) < order(b); });
  return rows;
}

StatusRow status_row(const SubjectSession& subject, const Summary& summary) {
  Strings messages = summary.messages;
  if (summary.excluded) messages.emplace_back("excluded from the group by an override");
  return {.subject = subject,
          .participant_id = participant_id_of(subject),
          .session_id = session_id_of(subject),
          .condition = summary.condition,
          .chain = summary.chain,
          .task = summary.task,
          .label = summary.label,
          .state = summary.state,
          .trials_found = summary.trials_found,
          .trials_kept = summary.trials_kept,
          .message = join(messages, "; "),
          .review = join(summary.review_reasons(), "; "),
          .review_reasons = summary.review_reasons(),
          .residual_percent = summary.residual_percent,
          .potential_rows = size_of(summary.potentials)};
}

}  // namespace

void StatusRow::fields(Fields& field) {
  field("participant_id", participant_id, column_help::participant_id);
  field("session_id", session_id);
  field("condition", condition, column_help::condition);
  field("chain", chain, column_help::chain);
  field("state", state, column_help::state);
  field("trials_found", trials_found, "The number of the condition's events.");
  field("trials_kept", trials_kept, "How many of them entered the average.");
  field("message", message, column_help::message);
  field("review", review, column_help::review);
}

void GroupRow::fields(Fields& field) {
  constexpr const char* error = "Its standard error.";
  field("session_id", session_id);
  field("condition", condition, column_help::condition);
  field("potential", potential, column_help::potential);
  field("source", source, column_help::source);
  field("n", n, column_help::participants);
  field("n_detected", n_detected, "In how many of them the peak was detected.");
  field("latency_ms_mean", latency_ms.mean, "The mean latency of the peaks that were detected.");
  field("latency_ms_se", latency_ms.standard_error, error);
  field("amplitude_mean", amplitude.mean, "The mean of all participants' `amplitude_in_group`.")
      .in(column_help::see_unit);
  field("amplitude_se", amplitude.standard_error, error).in(column_help::see_unit);
  field("unit", unit, column_help::amplitude_unit);
  field("snr_mean", snr.mean, "The mean of all participants' signal-to-noise ratios.");
  field("snr_se", snr.standard_error, error);
  field("t", amplitude.t, "The statistic of the t-test of the amplitudes against zero.");
  field("p", amplitude.p, column_help::p);
  field("ci_low", amplitude.low_95, "The lower end of the mean amplitude's 95 % confidence interval.")
      .in(column_help::see_unit);
  field("ci_high", amplitude.high_95, column_help::ci_high).in(column_help::see_unit);
  field("cohens_d", amplitude.cohens_d, "The mean amplitude over its standard deviation.");
  field("width_ms_mean", width_ms.mean, "The mean width of the peaks that were detected.");
  field("width_ms_se", width_ms.standard_error, error);
  field("mean_amplitude_mean", mean_amplitude.mean, "The mean of all participants' `mean_amplitude`.")
      .in(column_help::see_unit);
  field("mean_amplitude_se", mean_amplitude.standard_error, error).in(column_help::see_unit);
  field("mean_amplitude_t", mean_amplitude.t,
        "The statistic of the t-test of the mean amplitudes against zero.");
  field("mean_amplitude_p", mean_amplitude.p, "Its two-sided p-value.");
  field("area_latency_ms_mean", area_latency_ms.mean, "The mean of all participants' `area_latency_ms`.");
  field("area_latency_ms_se", area_latency_ms.standard_error, error);
}

Tables::Tables(const Recipe& recipe, const std::vector<SubjectSummaries>& results,
               const std::function<bool(const SubjectSession&)>& in_group) {
  for (const auto& [subject, summaries] : results) {
    has_sessions = has_sessions || !subject.session.empty();
    const Index first_choice = size_of(choices);
    for (const Summary& summary : summaries) {
      if (summary.state == State::skipped) continue;
      status.push_back(status_row(subject, summary));
      for (PotentialRow row : summary.potentials) {
        row.participant_id = participant_id_of(subject);
        row.session_id = session_id_of(subject);
        row.condition = summary.condition;
        row.in_group = in_group(subject) && !summary.excluded;
        potentials.push_back(std::move(row));
      }
      for (ChoiceRow row : summary.choices) {
        row.participant_id = participant_id_of(subject);
        row.session_id = session_id_of(subject);
        // A choice that holds for a whole task is stored with each of its conditions, but is listed once.
        if (std::find(choices.begin() + first_choice, choices.end(), row) == choices.end())
          choices.push_back(std::move(row));
      }
    }
  }
  group = group_rows(recipe, potentials);
}

}  // namespace myelo
