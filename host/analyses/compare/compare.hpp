// The tables and the report of `myelo compare`, which runs a study with each way to remove the heartbeat.
#pragma once

#include <cmath>
#include <tuple>

#include "host/group/study_results.hpp"
#include "host/html/page.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/results_file.hpp"
#include "host/results/summary.hpp"
#include "host/support/fields.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"

namespace myelo {

// One method's results. Each method runs twice: on the plain recordings, and with a known response injected
// into them, to see how much of that response the method keeps.
struct MethodResults {
  std::string method;
  bool is_uncleaned = false;  // true for the method that does not remove the heartbeat
  std::vector<SubjectSummaries> plain;
  std::vector<SubjectSummaries> injected;
};

struct MethodRow {
  static constexpr const char* file = "compare.tsv";
  static constexpr const char* about = "One row for each method, participant and condition.";

  std::string method{}, participant_id{}, session_id{}, condition{}, chain{};
  double residual_percent = NAN, inpsr = NAN, snr = NAN, cov = NAN, seconds = NAN;
  double amplitude_kept_percent = NAN, latency_shift_ms = NAN, correlation = NAN, trials_kept = NAN;
  State state = State::done;
  std::string message{}, review{};
  Index n = 0;  // in a row of medians: the number of participants

  void fields(Fields& field);
  auto condition_key() const { return std::tie(session_id, chain, condition); }
};

// One of the numeric columns of compare.tsv.
struct MethodMeasure {
  double MethodRow::*member;
  const char* heading;
  bool is_tested;               // whether compare_tests.tsv compares the methods on it
  bool is_logarithmic = false;  // whether its figure has a logarithmic axis

  std::string column() const;
};

const std::vector<MethodMeasure>& method_measures();

struct MethodTestRow {
  static constexpr const char* file = "compare_tests.tsv";
  static constexpr const char* about = "One row for each condition, measure and pair of methods.";

  std::string session_id{}, condition{}, chain{}, measure{}, first{}, second{};
  Index n = 0;
  double difference = NAN, p = NAN;

  void fields(Fields& field);
  auto condition_key() const { return std::tie(session_id, chain, condition); }
};

struct CompareTables {
  // `uncleaned` holds the results without any removal. The columns residual_percent and inpsr are relative to
  // those.
  CompareTables(const std::vector<MethodResults>& methods, const std::vector<SubjectSummaries>& uncleaned,
                Device& device, std::uint64_t seed);

  bool has_sessions = false;
  std::vector<MethodRow> rows;
  std::vector<MethodTestRow> tests;

  void write(const OutputFolder& out) const;
  static std::vector<TableInfo> info() { return {table_info<MethodRow>(), table_info<MethodTestRow>()}; }
  // The medians over the participants whose processing did not fail, with one row for each condition and
  // method.
  std::vector<MethodRow> medians() const;
  // Those medians, for the terminal.
  std::string summary() const;
};

Page compare_page(const CompareTables& tables, const DatasetOrigin& origin);

}  // namespace myelo
