// One participant's peak of one potential (such as N13) in one source (such as CCA). It is stored in
// results.h5, and is a row of potentials.tsv. potential_row.cpp explains the columns.
#pragma once

#include <cmath>

#include "host/results/source.hpp"
#include "host/support/field_types.hpp"
#include "host/support/fields.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

struct PotentialRow {
  static constexpr const char* file = "potentials.tsv";
  static constexpr const char* about = "One row for each participant, condition, potential and source.";

  std::string potential{};
  Source source = Source::recorded;
  std::string channel{};
  double latency_ms = NAN;
  double amplitude = NAN;
  std::string unit{};
  double snr = NAN;
  Index trials = 0;
  bool detected = false;
  double p = NAN;
  double width_ms = NAN;
  Span latency_interval{NAN, NAN};
  Interval amplitude_interval{NAN, NAN};

  double mean_amplitude = NAN;
  double mean_amplitude_sme = NAN;
  double area_latency_ms = NAN;
  bool at_edge = false;  // the extreme is significant, but no peak, as it lies at an end of the search window
  Index polarity = 0;    // 1 for a positive peak, -1 for a negative one
  double rate_hz = NAN;
  // `searched` is the average over the search window, which begins `searched_from` samples after the
  // stimulus.
  Index searched_from = 0;
  std::vector<double> searched{};

  // The remaining members are not stored. They are filled in when the tables of the whole study are made.
  std::string participant_id{}, session_id{}, condition{};
  bool in_group = false;
  double latency_in_group_ms = NAN;
  double amplitude_in_group = NAN;

  void fields(Fields& field);
};

}  // namespace myelo
