#include <map>
#include "host/formats/table.hpp"
#include "host/group/variant_results.hpp"
#include "host/stats/detection.hpp"

namespace myelo {
namespace {

constexpr Index compare_permutations = 2000;

Value summary_like(const std::vector<SubjectSummaries>& results, const SubjectSession& subject,
                   const Value& like) {
  for (const SubjectSummaries& member : results) {
    for (const Value& summary : member.subject == subject ? member.summaries : Value::List()) {
      if (Entry{summary, {}}.same_place({like, {}})) return summary;
    }
  }
  return {};
}

// Over the channels that both have.
double mean_ratio(const Value& numerators, const Value& denominators) {
  std::vector<double> ratios;
  for (const auto& [channel, value] : numerators.table()) {
    if (denominators[channel].is_number()) ratios.push_back(value.number() / denominators[channel].number());
  }
  return mean(ratios);
}

// The place of the extreme with that sign, by the parabola through it and its neighbours.
double fine_peak(const std::vector<double>& wave, double sign) {
  const auto at = std::max_element(wave.begin() + 1, wave.end() - 1,
                                   [&](double a, double b) { return sign * a < sign * b; });
  const double bend = at[-1] - 2 * at[0] + at[1];
  return static_cast<double>(at - wave.begin()) +
         (sign * bend < 0 ? std::clamp((at[-1] - at[1]) / (2 * bend), -1.0, 1.0) : 0);
}

// The recording's own noise is in both averages, so their difference is what is left of the response.
void add_injection(const Value& plain, const Value& injected, Value& row) {
  std::vector<double> left = injected["average"].numbers();
  const std::vector<double> noise = plain["average"].numbers();
  const std::vector<double> truth = injected["truth"].numbers();
  if (left.empty() || left.size() != noise.size()) return;
  std::transform(left.begin(), left.end(), noise.begin(), left.begin(), std::minus());
  const double peak = largest_in_size(truth);
  row.at("amplitude_kept_percent") =
      100 * left[std::find(truth.begin(), truth.end(), peak) - truth.begin()] / peak;
  row.at("latency_shift_ms") =
      (fine_peak(left, peak) - fine_peak(truth, peak)) * injected["step_ms"].number();
  row.at("correlation") = correlation(left, truth);
}

std::string subject_of(const Value& row) {
  return join({row["session_id"].text(), row["chain"].text(), row["condition"].text()}, "\t");
}

void add_tests(const Value::List& rows, const Strings& methods, Device& device, std::uint64_t seed,
               Value::List& tests) {
  std::map<std::string, Value> by_subject;  // then method, then participant
  for (const Value& row : rows)
    by_subject[subject_of(row)].at(row["method"].text()).at(row["participant_id"].text()) = row;
  for (const auto& [subject, by_method] : by_subject) {
    for (const std::string& measure : compared_measures()) {
      for (Index pair = 0; pair < size_of(methods) * size_of(methods); ++pair) {
        const std::string& first = methods[pair / size_of(methods)];
        const std::string& second = methods[pair % size_of(methods)];
        std::vector<double> differences;
        for (const auto& [participant, row] :
             pair / size_of(methods) < pair % size_of(methods) ? by_method[first].table() : Value::Table()) {
          const double difference = by_method[second][participant][measure].number() - row[measure].number();
          if (!std::isnan(difference)) differences.push_back(difference);
        }
        if (differences.empty()) continue;
        const Strings names = split(subject, '\t');
        tests.emplace_back(
            Value::Table{{"session_id", names[0]},
                         {"chain", names[1]},
                         {"condition", names[2]},
                         {"measure", measure},
                         {"first", first},
                         {"second", second},
                         {"n", size_of(differences)},
                         {"difference", mean(differences)},
                         {"p", paired_p_value(device, differences, {compare_permutations, seed})}});
      }
    }
  }
}

}  // namespace

const Strings& compared_measures() {
  static const Strings measures{"residual_percent", "inpsr", "snr", "cov", "amplitude_kept_percent"};
  return measures;
}

CompareTables::CompareTables(const std::vector<MethodResults>& methods,
                             const std::vector<SubjectSummaries>& uncleaned, Device& device,
                             std::uint64_t seed) {
  Strings names;
  for (const MethodResults& results : methods) {
    names.push_back(results.method);
    for (const auto& [subject, summaries] : results.plain) {
      sessions = sessions || !subject.session.empty();
      for (const Value& summary : summaries) {
        if (Entry{summary, {}}.skipped()) continue;
        const Value& own = summary["measures"];
        const Value before = summary_like(uncleaned, subject, summary)["measures"];
        Value& row = rows.emplace_back(
            Value::Table{{"method", results.method},
                         {"participant_id", "sub-" + subject.participant},
                         {"session_id", subject.session.empty() ? "" : "ses-" + subject.session},
                         {"residual_percent", 100 * mean_ratio(own["beat_rms"], before["beat_rms"])},
                         {"inpsr", mean_ratio(before["harmonic_power"], own["harmonic_power"])},
                         {"snr", own["snr"]},
                         {"cov", own["cov"]},
                         {"seconds", results.method == "none" ? Value() : own["seconds"]},
                         {"message", join(summary["messages"].texts(), "; ")},
                         {"review", join(review_of(summary), "; ")}});
        for (const char* key : {"condition", "chain", "state", "trials_kept"}) row.at(key) = summary[key];
        add_injection(summary["injection"], summary_like(results.injected, subject, summary)["injection"],
                      row);
      }
    }
  }
  add_tests(rows, names, device, seed, tests);
}

void CompareTables::write(const Path& folder) const {
  Strings columns{"method",
                  "participant_id",
                  "condition",
                  "residual_percent",
                  "inpsr",
                  "snr",
                  "cov",
                  "seconds",
                  "amplitude_kept_percent",
                  "latency_shift_ms",
                  "correlation",
                  "trials_kept",
                  "chain",
                  "state",
                  "message",
                  "review"};
  if (sessions) columns.insert(columns.begin() + 2, "session_id");
  write_file(folder / "compare.tsv", tsv_text(columns, rows));
  write_file(folder / "compare_tests.tsv",
             tsv_text(Tables{sessions}.columns(
                          {"condition", "chain", "measure", "first", "second", "n", "difference", "p"}),
                      tests));
}

}  // namespace myelo
