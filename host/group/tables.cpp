#include "host/group/tables.hpp"

#include "host/formats/table.hpp"
#include "host/stats/t_test.hpp"

namespace myelo {
namespace {

Value with_ids(const SubjectSession& subject, Value row) {
  row.at("participant_id") = "sub-" + subject.participant;
  row.at("session_id") = subject.session.empty() ? "" : "ses-" + subject.session;
  return row;
}

// The extreme of noise has the sign that was searched for, so it would bias the group's test. As in
// the paper, a peak that was not detected is read at the mean latency of those that were.
double read_for_group(Value& row, double group_latency_ms) {
  row.at("latency_in_group_ms") = Value(row["latency_ms"]);
  row.at("amplitude_in_group") = Value(row["amplitude"]);
  if (row["detected"].flag() || row["source"].text() == "cca_heldout") return row["amplitude"].number();
  const std::vector<double> searched = row["searched"].numbers();
  const double rate_hz = row["rate_hz"].number();
  const Index first = row["searched_from"].integer();
  const Index wanted =
      std::isnan(group_latency_ms) ? size_of(searched) / 2 : samples_in(group_latency_ms, rate_hz) - first;
  const Index at = std::clamp(wanted, Index{0}, size_of(searched) - 1);
  row.at("latency_in_group_ms") = ms_of(first + at, rate_hz);
  row.at("amplitude_in_group") = searched[at];
  return searched[at];
}

Value group_row(const std::vector<Value*>& members) {
  std::vector<double> latencies_ms;
  std::vector<double> widths_ms;
  for (const Value* row : members) {
    if (!(*row)["detected"].flag()) continue;
    latencies_ms.push_back((*row)["latency_ms"].number());
    widths_ms.push_back((*row)["width_ms"].number());
  }
  const TTest latency = t_test(latencies_ms);
  std::vector<double> amplitudes;
  std::vector<double> snrs;
  for (Value* row : members) {
    amplitudes.push_back(read_for_group(*row, latency.mean));
    snrs.push_back((*row)["snr"].number());
  }
  const TTest amplitude = t_test(amplitudes);
  const TTest snr = t_test(snrs);
  const TTest width = t_test(widths_ms);
  Value row = Value::Table{{"n", size_of(members)},
                           {"n_detected", size_of(latencies_ms)},
                           {"latency_ms_mean", latency.mean},
                           {"latency_ms_se", latency.standard_error},
                           {"amplitude_mean", amplitude.mean},
                           {"amplitude_se", amplitude.standard_error},
                           {"snr_mean", snr.mean},
                           {"snr_se", snr.standard_error},
                           {"width_ms_mean", width.mean},
                           {"width_ms_se", width.standard_error},
                           {"t", amplitude.t},
                           {"p", amplitude.p},
                           {"ci_low", amplitude.low_95},
                           {"ci_high", amplitude.high_95},
                           {"cohens_d", amplitude.cohens_d}};
  for (const char* key : {"session_id", "condition", "potential", "source", "unit"})
    row.at(key) = (*members[0])[key];
  return row;
}

void add_summary(const SubjectSession& subject, const Value& summary, bool in_group, Tables& tables) {
  Strings messages = summary["messages"].texts();
  if (summary["excluded"].flag()) messages.emplace_back("excluded from the group by an override");
  Value& status =
      tables.status.emplace_back(with_ids(subject, Value::Table{{"message", join(messages, "; ")}}));
  for (const char* key :
       {"condition", "chain", "task", "label", "state", "trials_found", "trials_kept", "residual_percent"})
    status.at(key) = summary[key];
  status.at("review_reasons") = review_of(summary);
  status.at("review") = join(status["review_reasons"].texts(), "; ");
  status.at("potential_rows") = size_of(summary["potentials"].list());
  for (const Value& potential : summary["potentials"].list()) {
    Value& row = tables.potentials.emplace_back(with_ids(subject, potential));
    row.at("condition") = summary["condition"];
    row.at("in_group") = in_group && !summary["excluded"].flag();
  }
}

}  // namespace

Strings review_of(const Value& summary) {
  if (summary["excluded"].flag()) return {};
  Strings reasons = summary["review"].texts();
  const std::string& state = summary["state"].text();
  if (state == "done" && summary["review"].is_null())
    return {"an earlier release made it, which did not check for doubts [repeat the participant level]"};
  if (state == "failed" || (state == "partial" && reasons.empty()))
    reasons.insert(reasons.begin(), (state == "failed" ? "it failed" : "part of it was lost") +
                                        std::string(", as its message says [mend that, or excluded=true]"));
  return reasons;
}

Tables make_tables(const Recipe& recipe, const std::vector<SubjectSummaries>& results,
                   const Selection& in_group) {
  Tables tables;
  for (const auto& [subject, summaries] : results) {
    tables.sessions = tables.sessions || !subject.session.empty();
    Value::List choices;  // a task's conditions repeat those that they share
    for (const Value& summary : summaries) {
      if (Entry{summary, {}}.skipped()) continue;
      add_summary(subject, summary, in_group.has(subject), tables);
      for (const Value& choice : summary["choices"].list()) {
        if (!contains(choices, choice))
          tables.choices.push_back(with_ids(subject, choices.emplace_back(choice)));
      }
    }
  }
  Strings keys;
  std::map<std::string, std::vector<Value*>> members;
  for (Value& row : tables.potentials) {
    if (!row["in_group"].flag()) continue;
    const std::string key = join(
        {row["session_id"].text(), row["condition"].text(), row["potential"].text(), row["source"].text()},
        "\t");
    add_once(keys, key);
    members[key].push_back(&row);
  }
  for (const std::string& key : keys) tables.group.push_back(group_row(members[key]));
  const auto place = [conditions = recipe["conditions"].keys(),
                      potentials = recipe["potentials"].keys()](const Value& row) {
    return std::tuple(row["session_id"].text(), index_of(conditions, row["condition"].text()),
                      row["condition"].text(), index_of(potentials, row["potential"].text()));
  };
  std::stable_sort(tables.group.begin(), tables.group.end(),
                   [&](const Value& a, const Value& b) { return place(a) < place(b); });
  return tables;
}

Strings Tables::status_columns() {
  return {"participant_id", "condition",   "chain",   "state",
          "trials_found",   "trials_kept", "message", "review"};
}

Strings Tables::potential_columns() {
  return {"participant_id",
          "condition",
          "potential",
          "source",
          "latency_ms",
          "amplitude",
          "unit",
          "snr",
          "trials",
          "detected",
          "p",
          "amplitude_in_group",
          "channel",
          "latency_ci_low_ms",
          "latency_ci_high_ms",
          "amplitude_ci_low",
          "amplitude_ci_high",
          "width_ms"};
}

Strings Tables::group_columns() {
  return {"condition",
          "potential",
          "source",
          "n",
          "n_detected",
          "latency_ms_mean",
          "latency_ms_se",
          "amplitude_mean",
          "amplitude_se",
          "unit",
          "snr_mean",
          "snr_se",
          "t",
          "p",
          "ci_low",
          "ci_high",
          "cohens_d",
          "width_ms_mean",
          "width_ms_se"};
}

Strings Tables::columns(Strings names) const {
  if (sessions) names.insert(names.begin() + (names[0] == "participant_id" ? 1 : 0), "session_id");
  return names;
}

void Tables::write_participant_tables(const Path& folder) const {
  write_file(folder / "status.tsv", tsv_text(columns(status_columns()), status));
  write_file(folder / "potentials.tsv", tsv_text(columns(potential_columns()), potentials));
  write_file(folder / "choices.tsv", tsv_text(columns({"participant_id", "chain", "task", "condition",
                                                       "choice", "target", "automatic", "value"}),
                                              choices));
}

void Tables::write_group_table(const Path& folder) const {
  write_file(folder / "group.tsv", tsv_text(columns(group_columns()), group));
}

}  // namespace myelo
