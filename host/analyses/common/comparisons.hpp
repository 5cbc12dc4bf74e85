// The table comparisons.tsv, which the analyses `paired` and `groups` share.
#pragma once

#include "host/analyses/common/columns.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"

namespace myelo {

enum class PeakMeasure { latency_ms, amplitude, mean_amplitude, area_latency_ms };
inline Strings words_of(PeakMeasure /*type*/) {
  return {"latency_ms", "amplitude", "mean_amplitude", "area_latency_ms"};
}

// The measures that are compared for a potential. The last two need its `mean_ms`.
std::vector<PeakMeasure> measures_of(const PotentialSettings& potential);
// NaN if the participant has no such value, as for the latency of a peak that was not detected.
double measure_in(const PotentialRow& row, PeakMeasure measure);

struct ComparisonRow {
  static constexpr const char* file = "comparisons.tsv";
  static constexpr const char* about =
      "One row for each potential, source and measure that two conditions, sessions or groups share. The "
      "column "
      "`contrast` says which is subtracted from which.";

  std::string analysis{}, potential{};
  Source source = Source::recorded;
  PeakMeasure measure = PeakMeasure::latency_ms;
  std::string first{}, second{};
  double first_mean = NAN, second_mean = NAN;
  Index n = 0;
  TTest difference{};
  std::string contrast{}, condition{};
  Index first_n = 0, second_n = 0;
  double df = NAN;

  void fields(Fields& field);
};

// Adds the analysis's rows to the report.
void show_comparisons(const GroupView& view, const Analysis& analysis);
// The rows of the recipe's analyses of this kind, for the terminal.
std::string printed_comparisons(const StudyResults& study, const std::string& kind, const char* title);
// The measures in the analysis's rows, for its sentence in the methods: "Latencies and amplitudes".
std::string compared_measures(const StudyResults& study, const Analysis& analysis);

}  // namespace myelo
