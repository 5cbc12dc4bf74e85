// Makes the tables of `myelo compare`: how well each method removed the heartbeat, and paired tests between
// the methods.
#include "host/analyses/compare/compare.hpp"

#include <algorithm>
#include <map>

#include "host/bids/dataset.hpp"
#include "host/results/column_help.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/tables.hpp"
#include "host/stats/detection.hpp"
#include "host/support/console.hpp"
#include "host/support/field_types.hpp"
#include "host/support/numeric.hpp"
#include "host/support/value.hpp"

namespace myelo {
namespace {

constexpr Index compare_permutations = 2000;

// The position in samples of the wave's maximum (or minimum, if `sign` is negative), refined by a parabola
// through that sample and its two neighbours.
double interpolated_peak(const std::vector<double>& wave, double sign) {
  const auto at = std::max_element(wave.begin() + 1, wave.end() - 1,
                                   [&](double a, double b) { return sign * a < sign * b; });
  const double curvature = at[-1] - 2 * at[0] + at[1];
  return static_cast<double>(at - wave.begin()) +
         (sign * curvature < 0 ? std::clamp((at[-1] - at[1]) / (2 * curvature), -1.0, 1.0) : 0);
}

// Finds the subject's summary with the same chain and condition as `example`. Returns an empty summary if
// there is none.
Summary matching_summary(const std::vector<SubjectSummaries>& results, const SubjectSession& subject,
                         const Summary& example) {
  for (const SubjectSummaries& member : results) {
    if (member.subject != subject) continue;
    if (const Summary* found = first_where(
            member.summaries, [&](const Summary& own) { return own.same_chain_and_condition(example); }))
      return *found;
  }
  return {};
}

// The mean of numerator / denominator, over the channels that both lists have.
double mean_ratio(const ByName<double>& numerators, const ByName<double>& denominators) {
  std::vector<double> ratios;
  for (const auto& [channel, numerator] : numerators) {
    for (const auto& [other, denominator] : denominators) {
      if (other == channel && std::isfinite(denominator)) ratios.push_back(numerator / denominator);
    }
  }
  return mean(ratios);
}

// Fills in the row's measures of the injected response. Both averages hold the same noise of the recording,
// so their difference is what remains of that response after cleaning.
void add_injection(const InjectionAverage& plain, const InjectionAverage& injected, MethodRow& row) {
  std::vector<double> remaining = injected.average;
  const std::vector<double>& noise = plain.average;
  const std::vector<double>& truth = injected.truth;
  if (remaining.empty() || remaining.size() != noise.size()) return;
  std::transform(remaining.begin(), remaining.end(), noise.begin(), remaining.begin(), std::minus());
  const double peak = largest_in_size(truth);
  row.amplitude_kept_percent =
      100 * remaining[std::find(truth.begin(), truth.end(), peak) - truth.begin()] / peak;
  row.latency_shift_ms =
      (interpolated_peak(remaining, peak) - interpolated_peak(truth, peak)) * injected.step_ms;
  row.correlation = correlation(remaining, truth);
}

MethodRow method_row(const MethodResults& results, const SubjectSession& subject, const Summary& summary,
                     const Summary& uncleaned) {
  const HeartbeatMeasures own = summary.measures.value_or(HeartbeatMeasures());
  const HeartbeatMeasures before = uncleaned.measures.value_or(HeartbeatMeasures());
  MethodRow row{.method = results.method,
                .participant_id = participant_id_of(subject),
                .session_id = session_id_of(subject),
                .condition = summary.condition,
                .chain = summary.chain,
                .residual_percent = 100 * mean_ratio(own.beat_rms, before.beat_rms),
                .inpsr = mean_ratio(before.harmonic_power, own.harmonic_power),
                .snr = own.snr,
                .cov = own.cov,
                .seconds = results.is_uncleaned ? NAN : own.seconds,
                .trials_kept = static_cast<double>(summary.trials_kept),
                .state = summary.state,
                .message = join(summary.messages, "; "),
                .review = join(summary.review_reasons(), "; ")};
  const Summary injected = matching_summary(results.injected, subject, summary);
  if (summary.injection && injected.injection) add_injection(*summary.injection, *injected.injection, row);
  for (const MethodMeasure& measure : method_measures()) {
    if (std::isinf(row.*measure.member)) row.*measure.member = NAN;
  }
  return row;
}

// The second method less the first, for each participant who has a value with both.
std::vector<double> paired_differences(const std::vector<MethodRow>& first_rows,
                                       const std::vector<MethodRow>& second_rows,
                                       double MethodRow::*measure) {
  std::vector<double> differences;
  for (const MethodRow& first : first_rows) {
    const MethodRow* second = first_where(
        second_rows, [&](const MethodRow& row) { return row.participant_id == first.participant_id; });
    if (second != nullptr && !std::isnan(second->*measure - first.*measure))
      differences.push_back(second->*measure - first.*measure);
  }
  return differences;
}

std::vector<MethodTestRow> paired_tests(const std::vector<MethodRow>& rows, const Strings& methods,
                                        Device& device, std::uint64_t seed) {
  // By session, chain and condition, and then by method.
  std::map<std::tuple<std::string, std::string, std::string>, std::map<std::string, std::vector<MethodRow>>>
      grouped;
  for (const MethodRow& row : rows) grouped[row.condition_key()][row.method].push_back(row);
  std::vector<MethodTestRow> tests;
  for (auto& [condition_key, by_method] : grouped) {
    const auto& [session_id, chain, condition] = condition_key;
    for (const MethodMeasure& measure : rows_where(method_measures(), &MethodMeasure::is_tested, true)) {
      for (auto first = methods.begin(); first != methods.end(); ++first) {
        for (auto second = first + 1; second != methods.end(); ++second) {
          const std::vector<double> differences =
              paired_differences(by_method[*first], by_method[*second], measure.member);
          if (differences.empty()) continue;
          tests.push_back({.session_id = session_id,
                           .condition = condition,
                           .chain = chain,
                           .measure = measure.column(),
                           .first = *first,
                           .second = *second,
                           .n = size_of(differences),
                           .difference = mean(differences),
                           .p = paired_p_value(device, differences, {compare_permutations, seed})});
        }
      }
    }
  }
  return tests;
}

}  // namespace

void MethodRow::fields(Fields& field) {
  field("method", method, "The way in which the heartbeat was removed.");
  field("participant_id", participant_id, column_help::participant_id);
  field("session_id", session_id);
  field("condition", condition, column_help::condition);
  field("residual_percent", residual_percent,
        "The RMS of the mean heartbeat, over that without any removal.");
  field("inpsr", inpsr,
        "The improved normalised power spectrum ratio: how many times the power at the heart rate's "
        "multiples fell.");
  field("snr", snr, "The peak of the potential's average, over the standard deviation of its baseline.");
  field("cov", cov, "The coefficient of variation of the trials' peak-to-peak amplitudes.");
  field("seconds", seconds, "The time that the removal took.").in("s");
  field("amplitude_kept_percent", amplitude_kept_percent, "How much of an injected response is left.");
  field("latency_shift_ms", latency_shift_ms, "How far that response's peak has moved.");
  field("correlation", correlation, "The correlation of what is left with what was injected.");
  field("trials_kept", trials_kept, "The number of trials in the average.");
  field("chain", chain, column_help::chain);
  field("state", state, column_help::state);
  field("message", message, column_help::message);
  field("review", review, column_help::review);
  field("n", n).stored_only();
}

void MethodTestRow::fields(Fields& field) {
  field("session_id", session_id);
  field("condition", condition, column_help::condition);
  field("chain", chain, column_help::chain);
  field("measure", measure, "The column of compare.tsv that is tested.");
  field("first", first, "The first method.");
  field("second", second, "The second method.");
  field("n", n, column_help::participants);
  field("difference", difference, "The mean of the second less the first.").in("of the measure");
  field("p", p,
        "The two-sided p-value from sign flips of the participants, not corrected for the number of tests.");
}

std::string MethodMeasure::column() const {
  const MethodRow row;
  return member_cells(row, row.*member).at(0).key;
}

const std::vector<MethodMeasure>& method_measures() {
  constexpr bool tested = true;
  constexpr bool logarithmic = true;
  static const std::vector<MethodMeasure> measures{
      {&MethodRow::residual_percent, "Heartbeat left (%)", tested, logarithmic},
      {&MethodRow::inpsr, "INPSR", tested, logarithmic},
      {&MethodRow::snr, "SNR", tested},
      {&MethodRow::cov, "Coefficient of variation", tested},
      {&MethodRow::amplitude_kept_percent, "Response kept (%)", tested},
      {&MethodRow::latency_shift_ms, "Latency shift (ms)", !tested},
      {&MethodRow::correlation, "Correlation", !tested},
      {&MethodRow::trials_kept, "Trials kept", !tested},
      {&MethodRow::seconds, "Time (s)", !tested}};
  return measures;
}

CompareTables::CompareTables(const std::vector<MethodResults>& methods,
                             const std::vector<SubjectSummaries>& uncleaned, Device& device,
                             std::uint64_t seed) {
  for (const MethodResults& results : methods) {
    for (const auto& [subject, summaries] : results.plain) {
      has_sessions = has_sessions || !subject.session.empty();
      for (const Summary& summary : summaries) {
        if (summary.state != State::skipped)
          rows.push_back(
              method_row(results, subject, summary, matching_summary(uncleaned, subject, summary)));
      }
    }
  }
  tests = paired_tests(rows, distinct(methods, &MethodResults::method), device, seed);
}

void CompareTables::write(const OutputFolder& out) const {
  write_table(out, rows, has_sessions);
  write_table(out, tests, has_sessions);
}

std::vector<MethodRow> CompareTables::medians() const {
  std::vector<MethodRow> all;
  for (const MethodRow& example : rows) {
    const auto is_alike = [&](const MethodRow& row) {
      return row.condition_key() == example.condition_key() && row.method == example.method;
    };
    if (first_where(all, is_alike) != nullptr) continue;
    const auto own =
        rows_where(rows, [&](const MethodRow& row) { return is_alike(row) && row.state != State::failed; });
    MethodRow pooled{.method = example.method,
                     .session_id = example.session_id,
                     .condition = example.condition,
                     .chain = example.chain,
                     .n = size_of(own)};
    for (const MethodMeasure& measure : method_measures())
      pooled.*measure.member =
          median(rows_where(column_of(own, measure.member), [](double value) { return !std::isnan(value); }));
    all.push_back(pooled);
  }
  std::stable_sort(all.begin(), all.end(), [](const MethodRow& a, const MethodRow& b) {
    return a.condition_key() < b.condition_key();
  });
  return all;
}

std::string CompareTables::summary() const {
  std::vector<Value::Table> shown;
  for (const MethodRow& row : medians()) {
    Value::Table cells = member_cells(row, row.condition, row.method, row.n);
    for (const MethodMeasure& measure : method_measures())
      cells.push_back({measure.column(), row.*measure.member});
    shown.push_back(with_session_cell(cells, row.session_id, has_sessions));
  }
  return "Medians over the participants:\n" + aligned_table(shown);
}

}  // namespace myelo
