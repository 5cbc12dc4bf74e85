// Comparisons between the rows of potentials.tsv.
#include "host/group/analyses.hpp"
#include "host/stats/t_test.hpp"

namespace myelo {
namespace {

Value::Table with_test(Value::Table row, const char* mean_column, const std::vector<double>& values) {
  const TTest test = t_test(values);
  row.insert(row.end(), {{"n", size_of(values)},
                         {mean_column, test.mean},
                         {"se", test.standard_error},
                         {"t", test.t},
                         {"p", test.p},
                         {"ci_low", test.low_95},
                         {"ci_high", test.high_95},
                         {"cohens_d", test.cohens_d}});
  return row;
}

using Measured = std::vector<const Value*>;  // one participant's rows, one for each condition

// visit(potential, source, the participants who have it in every condition)
void each_shared_source(
    const Cohort& cohort, const Strings& conditions,
    const std::function<void(const std::string&, const std::string&, const std::vector<Measured>&)>& visit) {
  for (const Value& first : cohort.group_rows()) {
    if (first["condition"].text() != conditions[0]) continue;
    Value::List by_condition;
    for (const std::string& condition : conditions)
      by_condition.push_back(
          cohort.potential_rows(condition, first["potential"].text(), first["source"].text()));
    std::vector<Measured> complete;
    for (const std::string& participant : by_condition[0].keys()) {
      Measured rows;
      for (const Value& all : by_condition) rows.push_back(&all[participant]);
      if (std::none_of(rows.begin(), rows.end(), std::mem_fn(&Value::is_null))) complete.push_back(rows);
    }
    if (!complete.empty()) visit(first["potential"].text(), first["source"].text(), complete);
  }
}

// The three amplitudes at one time: the peak of first + second + 2 * both, weighted by their trials. Its
// noise is uncorrelated with that of first + second - both, so picking it cannot feign an interaction.
std::array<double, 3> at_common_peak(const Measured& rows) {
  Range common{std::numeric_limits<Index>::min(), std::numeric_limits<Index>::max()};
  for (const Value* row : rows) {
    const Index from = (*row)["searched_from"].integer();
    common = {greater(common.first, from), lesser(common.end, from + size_of((*row)["searched"].list()))};
    if (!((*row)["rate_hz"] == (*rows[0])["rate_hz"])) return {NAN, NAN, NAN};
  }
  std::array<double, 3> best{NAN, NAN, NAN};
  double highest = -HUGE_VAL;
  for (Index t = common.first; t < common.end; ++t) {
    std::array<double, 3> amplitudes{};
    double height = 0;
    for (int i = 0; i < 3; ++i) {
      const Value& row = *rows[i];
      amplitudes[i] = row["searched"].list()[t - row["searched_from"].integer()].number();
      height += row["polarity"].number() * (i == 2 ? 2 : 1) * row["trials"].number() * amplitudes[i];
    }
    if (height <= highest) continue;
    highest = height;
    best = amplitudes;
  }
  return best;
}

}  // namespace

void add_snr_gains(const Cohort& cohort) {
  for (const Value& row : cohort.group_rows()) {
    if (row["source"].text() == "recorded") continue;
    const Value before = cohort.potential_rows(row["condition"].text(), row["potential"].text(), "recorded");
    const Value after =
        cohort.potential_rows(row["condition"].text(), row["potential"].text(), row["source"].text());
    std::vector<double> logs;
    for (const auto& [participant, own] : after.table()) {
      if (const double ratio = own["snr"].number() / before[participant]["snr"].number(); ratio > 0)
        logs.push_back(std::log(ratio));
    }
    if (logs.empty()) continue;
    const TTest test = t_test(logs);
    cohort.add_row("snr_gain.tsv", {{"condition", row["condition"]},
                                    {"potential", row["potential"]},
                                    {"source", row["source"]},
                                    {"n", size_of(logs)},
                                    {"gain", std::exp(test.mean)},
                                    {"ci_low", std::exp(test.low_95)},
                                    {"ci_high", std::exp(test.high_95)},
                                    {"t", test.t},
                                    {"p", test.p}});
  }
}

void add_paired(const Cohort& cohort, const Value::Member& analysis) {
  const Strings conditions = analysis.value["conditions"].texts();
  each_shared_source(
      cohort, conditions,
      [&](const std::string& potential, const std::string& source, const std::vector<Measured>& all) {
        for (const bool latency : {true, false}) {
          const char* column = latency ? "latency_ms" : "amplitude_in_group";
          std::array<std::vector<double>, 3> values;  // first, second, and their difference
          for (const Measured& rows : all) {
            if (latency && !((*rows[0])["detected"].flag() && (*rows[1])["detected"].flag())) continue;
            for (int i = 0; i < 2; ++i) values[i].push_back((*rows[i])[column].number());
            values[2].push_back(values[1].back() - values[0].back());
          }
          cohort.add_row("comparisons.tsv", with_test({{"analysis", analysis.key},
                                                       {"potential", potential},
                                                       {"source", source},
                                                       {"measure", latency ? "latency_ms" : "amplitude"},
                                                       {"first", conditions[0]},
                                                       {"second", conditions[1]},
                                                       {"first_mean", mean(values[0])},
                                                       {"second_mean", mean(values[1])}},
                                                      "difference", values[2]));
        }
      });
}

void add_interaction(const Cohort& cohort, const Value::Member& analysis) {
  each_shared_source(
      cohort, analysis.value["conditions"].texts(),
      [&](const std::string& potential, const std::string& source, const std::vector<Measured>& all) {
        for (const bool common : {true, false}) {
          const Value::Table subject{{"analysis", analysis.key},
                                     {"potential", potential},
                                     {"source", source},
                                     {"reading", common ? "common_latency" : "own_peaks"}};
          std::vector<double> ratios;
          for (const Measured& rows : all) {
            std::array<double, 3> sizes = at_common_peak(rows);
            for (int i = 0; i < 3 && !common; ++i) sizes[i] = (*rows[i])["amplitude_in_group"].number();
            const double sum = sizes[0] + sizes[1];
            // A sum of the wrong sign is no response, and a share of it means nothing.
            const double ratio =
                (*rows[0])["polarity"].number() * sum > 0 ? 100 * (sum - sizes[2]) / sum : NAN;
            if (!std::isnan(ratio)) ratios.push_back(ratio);
            Value::Table row{{"participant_id", (*rows[0])["participant_id"]}};
            row.insert(row.end(), subject.begin(), subject.end());
            row.insert(
                row.end(),
                {{"first", sizes[0]}, {"second", sizes[1]}, {"both", sizes[2]}, {"ratio_percent", ratio}});
            cohort.add_row("interaction_ratios.tsv", row);
          }
          cohort.add_row("interactions.tsv", with_test(subject, "ratio_percent", ratios));
        }
      });
}

void add_published(const Cohort& cohort, const Value& published) {
  const auto add = [&](const Value& ours, const Value& condition, const Value& figures) {
    for (const auto& [measure, value] :
         figures[ours["potential"].text() + "_" + ours["source"].text()].table()) {
      cohort.add_row("published.tsv",
                     {{"condition", condition},
                      {"potential", ours["potential"]},
                      {"source", ours["source"]},
                      {"n", ours["n"]},
                      {"measure", measure},
                      {"ours", ours[measure].is_null() ? ours[measure + "_mean"] : ours[measure]},
                      {"published", value}});
    }
  };
  for (const Value& row : cohort.group_rows())
    add(row, row["condition"], published["potentials"][row["condition"].text()]);
  for (const Value& row : Value::List(cohort.findings.rows("interactions.tsv"))) {
    if (row["reading"].text() == "own_peaks" && row["session_id"].text() == cohort.session_id)
      add(row, row["analysis"], published["interactions"]);
  }
}

}  // namespace myelo
