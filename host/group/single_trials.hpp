// What the analyses of single trials read from a participant's results.
#pragma once

#include "host/group/cohort.hpp"
#include "host/support/limits.hpp"

namespace myelo {

// Part of what the step `windows` has kept.
struct KeptTrials {
  // The samples that lie wholly inside `window`, of the first `count` kept trials. Throws a DataError if
  // under 4 do.
  KeptTrials(const Entry& entry, Span window, Index count = limits::events);

  Strings channels;
  Index trials = 0;
  Index samples = 0;
  double rate_hz = 0;
  std::vector<float> values;  // channels x trials x samples

  // Keeps these channels, in this order.
  void pick(const std::vector<Index>& rows);
  // An electrode's offset would cost float32 its precision.
  void remove_window_means();
};

// One trial of one site.
struct SiteRow {
  Index site;
  Value cells;  // of the trial table
  bool follows = false;

  // The extreme near the latency if the recipe asks for that, and of the CCA component if there is one. NaN
  // if dropped.
  double amplitude(const Recipe& recipe, const std::string& potential) const;
};

// A participant's trials for an analysis with `conditions`, `runs` and `long_from_ms`: run by run, in order
// of time.
struct SiteRows {
  SiteRows(std::vector<Entry> entries, const Value& settings);

  std::vector<SiteRow> rows;
  double interval_ms = NAN;  // the median from one stimulus to the next
  bool is_long = false;
};

}  // namespace myelo
