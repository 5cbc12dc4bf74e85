// The arrays that a results file holds for each condition and chain, besides those of single steps.
#pragma once

#include <optional>

#include "host/formats/hdf5_arrays.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// The channels and times of an average.
struct AverageAxes {
  Strings channels;
  Strings types;  // as in BIDS
  std::vector<double> times_ms;
  Matrix positions_mm;  // channels x 3; NaN where unknown

  void arrays(h5::Arrays& array) {
    array("channels", channels);
    array("types", types);
    array("times_ms", times_ms);
    array("positions_mm", positions_mm);
  }
};

// The average of each good channel. group.h5 holds grand averages in the same form.
struct Averages : AverageAxes {
  h5::FloatMatrix average;                          // channels x times, in µV
  std::optional<h5::FloatMatrix> sham_average;      // of epochs at random times
  std::optional<double> rate_hz;                    // of one participant
  std::optional<Index> trials;                      // of one participant
  std::optional<std::vector<double>> participants;  // of the group: how many have each channel

  void arrays(h5::Arrays& array) {
    AverageAxes::arrays(array);
    array("average", average);
    array("sham_average", sham_average);
    array("rate_hz", rate_hz);
    array("trials", trials);
    array("participants", participants);
  }
};

// Every trial that was found, whether it was kept or not.
struct StoredTrials {
  Strings run;
  Strings dropped;  // why; empty if it was kept
  std::vector<double> onset_s;
  Strings columns;    // such as N13_cca
  Matrix amplitudes;  // columns x trials; NaN for a dropped trial

  void arrays(h5::Arrays& array) {
    array("run", run);
    array("dropped", dropped);
    array("onset", onset_s);
    array("columns", columns);
    array("amplitudes", amplitudes);
  }
};

// Reasons for dropping a trial that other code needs to recognise. Steps add their own.
namespace dropped {
inline constexpr const char* duplicate = "duplicate";
inline constexpr const char* edge = "edge";
inline constexpr const char* boundary = "boundary";
inline constexpr const char* heartbeat = "heartbeat";
inline constexpr const char* doubled_trigger = "doubled trigger";
}  // namespace dropped

// A potential's canonical correlation analysis.
struct StoredCca {
  Strings channels;
  Matrix filters;         // components x channels
  Matrix patterns;        // components x channels
  std::string reference;  // a channel, or "recorded"
  Index component = 1;    // the chosen one, counted from 1
  // These three are there if it was fitted to this condition.
  std::optional<std::vector<double>> correlations;
  std::optional<std::vector<double>> window_ms;
  std::optional<Index> rank;
  std::optional<std::string> trained_on;  // else the condition that it came from

  static constexpr const char* recorded_reference = "recorded";
  std::vector<double> chosen_filter() const { return filters.row(component - 1); }
  std::vector<double> chosen_pattern() const { return patterns.row(component - 1); }

  void arrays(h5::Arrays& array) {
    array("channels", channels);
    array("filters", filters);
    array("patterns", patterns);
    array("reference", reference);
    array("component", component);
    array("correlations", correlations);
    array("window_ms", window_ms);
    array("rank", rank);
    array("trained_on", trained_on);
  }
};

// All of a chain's channels, good and bad.
struct ChannelStatus {
  double rate_hz = 0;
  Strings channels;
  Strings faults;  // why each is bad; empty if it is not
  Matrix positions_mm;

  void arrays(h5::Arrays& array) {
    array("rate_hz", rate_hz);
    array("channels", channels);
    array("faults", faults);
    array("positions_mm", positions_mm);
  }
};

// Small samples of the signal, by which a reader can judge the cleaning. Times count through all runs, end to
// end.
struct SignalQuality {
  std::optional<Matrix> r_peaks_s;      // 1 x beats
  std::optional<Matrix> beats;          // a few beats x times, in the lead that they were found in
  std::optional<Matrix> beat_times_ms;  // 1 x times
  std::optional<Matrix> heartbeat_before, heartbeat_after;  // channels x times: the mean beat
  std::optional<Matrix> spectrum_rows;                      // 1 x a few channels
  std::optional<Matrix> spectrum_before, spectrum_after;    // those channels x frequencies, in µV²/Hz
  Matrix stretches_s;                                       // the start and end of each unbroken stretch
  Matrix marks_s;  // the row, start and end of each stretch that a channel has lost

  // The columns of marks_s.
  enum MarkColumn { mark_row, mark_start, mark_end, mark_columns };

  void arrays(h5::Arrays& array) {
    array("r_peaks_s", r_peaks_s);
    array("beats", beats);
    array("beat_times_ms", beat_times_ms);
    array("heartbeat_before", heartbeat_before);
    array("heartbeat_after", heartbeat_after);
    array("spectrum_rows", spectrum_rows);
    array("spectrum_before", spectrum_before);
    array("spectrum_after", spectrum_after);
    array("stretches_s", stretches_s);
    array("marks_s", marks_s);
  }
};

// Part of each kept trial, for the analyses of single trials. `signal` is channels x trials x times.
struct SingleTrialAxes {
  Strings channels;
  std::vector<double> times_ms;

  static constexpr const char* signal = "signal";
  void arrays(h5::Arrays& array) {
    array("channels", channels);
    array("times_ms", times_ms);
  }
};

}  // namespace myelo
