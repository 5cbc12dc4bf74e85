#include "host/report/markup.hpp"
#include "host/report/sections.hpp"
#include "host/report/variant_pages.hpp"

namespace myelo {
namespace {

const std::vector<Column> measure_columns{{"residual_percent", "Heartbeat left (%)"},
                                          {"inpsr", "INPSR"},
                                          {"snr", "SNR"},
                                          {"cov", "Coefficient of variation"},
                                          {"amplitude_kept_percent", "Response kept (%)"},
                                          {"latency_shift_ms", "Latency shift (ms)"},
                                          {"correlation", "Correlation"},
                                          {"trials_kept", "Trials kept"},
                                          {"seconds", "Time (s)"}};

Value::List rows_like(const Value::List& all, const Value& like, const Strings& keys) {
  Value::List found;
  std::copy_if(all.begin(), all.end(), std::back_inserter(found), [&](const Value& row) {
    return std::all_of(keys.begin(), keys.end(),
                       [&](const std::string& key) { return row[key] == like[key]; });
  });
  return found;
}

void show_trade(Page& page, const Value::List& rows, const Value::List& medians) {
  Plot plot({"Heartbeat left (%): less is better", NAN, NAN, true}, {"Injected response kept (%)"}, half_px,
            320);
  plot.rule_at_y(100);
  Strings lacking;
  for (Index i = 0; i < size_of(medians); ++i) {
    const Value& method = medians[i];
    if (!method["residual_percent"].is_number()) {
      lacking.push_back(method["method"].text());
      continue;
    }
    const Value::List own = rows_like(rows, method, {"method"});
    plot.points(column_of(own, "residual_percent"), column_of(own, "amplitude_kept_percent"),
                colour::series(i), 2, true);
    plot.points({method["residual_percent"].number()}, {method["amplitude_kept_percent"].number()},
                colour::series(i), 5);
    plot.legend(method["method"].text(), colour::series(i));
  }
  if (lacking.size() == medians.size()) return;
  page.figure(plot.drawing(),
              {"Artifact removed against response kept, " + medians[0]["condition"].text(),
               "Participants, and their median. The best lie far left, on the line." +
                   (lacking.empty() ? "" : " No residual applies to: " + join(lacking, ", ") + "."),
               "compare.tsv"});
}

void show_measure(Page& page, const Value::List& rows, Value::List medians, const Column& measure) {
  const Numbers all = column_of(medians, measure.key);
  if (std::all_of(all.begin(), all.end(), [](double value) { return std::isnan(value); })) return;
  const Index count = size_of(medians);
  std::reverse(medians.begin(), medians.end());
  Plot plot({measure.heading, NAN, NAN, measure.key == "residual_percent" || measure.key == "inpsr"},
            Axis::of_names(distinct(medians, "method")), narrow_px, 60 + 22 * static_cast<double>(count));
  for (Index i = 0; i < count; ++i) {
    const Numbers values = column_of(rows_like(rows, medians[i], {"method"}), measure.key);
    plot.points(values, Numbers(values.size(), static_cast<double>(i)), colour::grey, 2);
    plot.points({medians[i][measure.key].number()}, {static_cast<double>(i)}, colour::series(count - 1 - i),
                4.5);
  }
  page.figure(plot.drawing(), {measure.heading + ", " + medians[0]["condition"].text(),
                               "Participants, and their median.", "compare.tsv"});
}

// One row for each pair of methods, with a column for each measure.
void show_tests(Page& page, const Value::List& tests) {
  Value::List pairs;
  for (const Value& test : tests) {
    auto pair = std::find_if(pairs.begin(), pairs.end(), [&](const Value& row) {
      return row["first"] == test["first"] && row["second"] == test["second"];
    });
    if (pair == pairs.end()) pair = pairs.insert(pair, test);
    pair->at(test["measure"].text()) = Value::Table{
        {"text",
         fmt::format("{} ({})", short_number(test["difference"].number()), p_text(test["p"].number()))},
        {"order", test["difference"]}};
  }
  if (pairs.empty()) return;
  std::vector<Column> columns{{"first", "First"}, {"second", "Second"}};
  std::copy_if(measure_columns.begin(), measure_columns.end(), std::back_inserter(columns),
               [](const Column& column) { return contains(compared_measures(), column.key); });
  page.heading(3, "Paired permutation tests");
  page.paragraph(
      "The second method less the first, as a mean over participants, with two-sided p-values from up to "
      "2,000 sign flips. They are not corrected for "
      "the number of tests, and it takes six participants to reach 0.05 (compare_tests.tsv).",
      "remark");
  page.table(columns, pairs);
}

}  // namespace

Value::List compare_medians(const CompareTables& tables) {
  const Strings subject{"session_id", "chain", "condition", "method"};
  Value::List medians;
  for (const Value& row : tables.rows) {
    if (!rows_like(medians, row, subject).empty()) continue;
    Value::List own = rows_like(tables.rows, row, subject);
    std::erase_if(own, [](const Value& member) { return member["state"].text() == "failed"; });
    Value& pooled = medians.emplace_back(Value::Table{{"n", size_of(own)}});
    for (const std::string& key : subject) pooled.at(key) = row[key];
    for (const Column& column : measure_columns) {
      Numbers values = column_of(own, column.key);
      std::erase_if(values, [](double value) { return std::isnan(value); });
      pooled.at(column.key) = median(values);
    }
  }
  const auto place = [](const Value& row) {
    return std::tuple(row["session_id"].text(), row["chain"].text(), row["condition"].text());
  };
  std::stable_sort(medians.begin(), medians.end(),
                   [&](const Value& a, const Value& b) { return place(a) < place(b); });
  return medians;
}

Page compare_page(const CompareTables& tables, const Origin& origin) {
  Page page("Ways to remove the heartbeat", origin.name, origin.simulated, "compare");
  page.paragraph(
      "The heartbeat left, INPSR, SNR and the coefficient of variation all reward a method that erases the "
      "response with the heartbeat. So a known "
      "response of 1 µV was also added to these recordings, at times not locked to the stimuli, to see how "
      "much of it each method keeps.");
  Value::List troubled = tables.rows;
  std::erase_if(troubled, [](const Value& row) { return row["state"].text() == "done"; });
  page.heading(2, "Incomplete");
  page.table({{"method", "Method"},
              {"participant_id", "Participant"},
              {"condition", "Condition"},
              {"state", "State"},
              {"message", "Why"}},
             troubled);
  const Value::List all = compare_medians(tables);
  const Strings subject{"session_id", "chain", "condition"};
  for (Index first = 0, shown = 0; first < size_of(all) && shown < most_conditions_shown; ++shown) {
    const Value& like = all[first];
    const Value::List medians = rows_like(all, like, subject);
    const Value::List rows = rows_like(tables.rows, like, subject);
    first += size_of(medians);
    page.heading(2, std::string(trim(fmt::format("{}, chain {} {}", like["condition"].text(),
                                                 like["chain"].text(), like["session_id"].text()))));
    std::vector<Column> columns{{"method", "Method"}, {"n", "n"}};
    columns.insert(columns.end(), measure_columns.begin(), measure_columns.end());
    page.paragraph("Medians over the participants.", "remark");
    page.table(columns, medians);
    show_trade(page, rows, medians);
    page.paragraph("");
    for (const Column& measure : measure_columns) {
      if (contains(compared_measures(), measure.key) || measure.key == "seconds")
        show_measure(page, rows, medians, measure);
    }
    show_tests(page, rows_like(tables.tests, like, subject));
  }
  return page;
}

}  // namespace myelo
