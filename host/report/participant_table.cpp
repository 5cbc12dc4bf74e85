// The group report's lists of participants: those marked for review, and all.
#include <map>

#include "host/report/markup.hpp"
#include "host/report/sections.hpp"

namespace myelo {
namespace {

std::string subject_of(const Value& row) {
  return row["participant_id"].text() + "\t" + row["session_id"].text();
}

Value participant_link(const Value& status) {
  return Value::Table{{"text", status["participant_id"]},
                      {"link", status["participant_id"].text() + ".html"}};
}

// By subject. An outlier lies over 3.5 robust deviations from the median of at least five who show the
// potential.
std::map<std::string, Strings> find_outliers(const Tables& tables) {
  std::map<Strings, Value::List> by_potential;
  for (const Value& row : tables.potentials) {
    if (row["source"].text() != "recorded" || !row["detected"].flag()) continue;
    by_potential[{row["session_id"].text(), row["condition"].text(), row["potential"].text()}].push_back(row);
  }
  std::map<std::string, Strings> outliers;
  for (const auto& [subject, rows] : by_potential) {
    for (const bool latency : {true, false}) {
      const Numbers values = column_of(rows, latency ? "latency_ms" : "amplitude");
      const double middle = median(values);
      Numbers distances;
      for (const double value : values) distances.push_back(std::abs(value - middle));
      // In a small or uniform group the estimate can be near zero, and differences this small are ordinary.
      const double least = latency
                               ? std::max(0.04 * std::abs(middle), ms_of(1, rows[0]["rate_hz"].number()) / 2)
                               : 0.2 * std::abs(middle);
      const double deviation = std::max(1.4826 * median(distances), least);
      for (std::size_t i = 0; i < rows.size() && rows.size() >= 5; ++i) {
        if (distances[i] <= 3.5 * deviation) continue;
        outliers[subject_of(rows[i])].push_back(fmt::format("{} {} in {} is {} {}", subject[2],
                                                            latency ? "latency" : "amplitude", subject[1],
                                                            short_number(values[i]), latency ? "ms" : "µV"));
      }
    }
  }
  return outliers;
}

struct Standing {
  Value row;
  int urgency = 0;  // 3 failed, 2 partial, 1 otherwise worth a look
  Strings reasons;
  double least_kept_percent = NAN;
  Strings bad_channels;
  Numbers snrs;
  Strings missed;
  Index potentials = 0;
};

void add_status(const Value& status, Standing& standing) {
  const std::string& state = status["state"].text();
  const std::string subject = status["condition"].text() + " " + status["chain"].text();
  standing.urgency = std::max(standing.urgency, state == "failed" ? 3 : state == "partial" ? 2 : 0);
  if (state != "done")
    standing.reasons.push_back(
        subject + " " +
        (state == "failed" ? "failed: " + split(status["message"].text(), ';')[0] : "is partial"));
  if (!status["review"].text().empty()) add_once(standing.reasons, "marked for review");
  const double kept_percent = 100 * status["trials_kept"].number() / status["trials_found"].number();
  standing.least_kept_percent = std::fmin(standing.least_kept_percent, kept_percent);
}

}  // namespace

void show_review(Page& page, const Collection& collection) {
  Value::List rows;
  for (const Value& status : collection.tables.status) {
    for (const std::string& line : status["review_reasons"].texts()) {
      const std::size_t bracket = line.rfind(" [");
      Value& row = rows.emplace_back(status);
      row.at("id") = participant_link(status);
      row.at("reason") = line.substr(0, bracket);
      row.at("remedy") =
          bracket == std::string::npos ? "" : line.substr(bracket + 2, line.size() - bracket - 3);
    }
  }
  page.heading(2, "Marked for review");
  if (rows.empty()) return page.paragraph("Nobody: the rules settled every choice.");
  page.paragraph(
      fmt::format(
          "{} should be looked at before the group's results are used. They are part of those results until "
          "excluded. A remedy is a choice of choices.tsv, unless it begins with --set.",
          counted(size_of(distinct(rows, "participant_id")), "participant")),
      "banner");
  page.table({{"id", "Participant"},
              {"session_id", "Session"},
              {"condition", "Condition"},
              {"chain", "Chain"},
              {"reason", "Reason"},
              {"remedy", "Remedy"}},
             rows);
}

void show_participants(Page& page, const Collection& collection) {
  const Tables& tables = collection.tables;
  std::map<std::string, Standing> standings;
  for (const Value& status : tables.status) {
    Standing& standing = standings[subject_of(status)];
    standing.row = Value::Table{{"id", participant_link(status)}, {"session", status["session_id"]}};
    add_status(status, standing);
  }
  for (const Value& row : tables.choices) {
    if (row["choice"].text() == "excluded" && row["value"].text() == "true")
      add_once(standings[subject_of(row)].reasons, row["condition"].text() + " is excluded by hand");
    if (row["choice"].text() != "bad_channels" || row["value"].text() == "none") continue;
    for (const std::string& name : split(row["value"].text(), ','))
      add_once(standings[subject_of(row)].bad_channels, std::string(trim(name)));
  }
  for (const Value& row : tables.potentials) {
    Standing& standing = standings[subject_of(row)];
    ++standing.potentials;
    if (!row["detected"].flag()) standing.missed.push_back(row["potential"].text());
    if (row["snr"].is_number()) standing.snrs.push_back(row["snr"].number());
  }
  std::map<std::string, Strings> outliers = find_outliers(tables);
  Value::List rows;
  for (auto& [id, standing] : standings) {
    standing.reasons.insert(standing.reasons.end(), outliers[id].begin(), outliers[id].end());
    Value& row = rows.emplace_back(standing.row);
    const Index detected = standing.potentials - size_of(standing.missed);
    for (const auto& [key, cell] : Value::Table{
             {"urgency", std::max(standing.urgency, standing.reasons.empty() ? 0 : 1)},
             {"attention", !standing.reasons.empty()},
             {"state", standing.urgency == 3   ? "failed"
                       : standing.urgency == 2 ? "partial"
                                               : "done"},
             {"reasons", listed(standing.reasons, 3)},
             {"kept", standing.least_kept_percent},
             {"bad", listed(standing.bad_channels, 6)},
             {"detected", standing.potentials == 0
                              ? Value()
                              : Value::Table{{"text", fmt::format("{} of {}", detected, standing.potentials)},
                                             {"order", detected}}},
             {"snr", median(standing.snrs)}}) {
      row.at(key) = cell;
    }
  }
  std::stable_sort(rows.begin(), rows.end(), [](const Value& a, const Value& b) {
    return a["urgency"].number() > b["urgency"].number();
  });
  page.heading(2, "Participants");
  page.paragraph(
      "Failures and outliers come first. Click a heading to sort, or a participant for their page.",
      "remark");
  page.table({{"id", "Participant"},
              {"session", "Session"},
              {"state", "State"},
              {"kept", "Fewest trials kept (%)"},
              {"detected", "Peaks detected"},
              {"snr", "Median SNR"},
              {"bad", "Bad channels"},
              {"reasons", "Worth a look"}},
             rows);
}

}  // namespace myelo
