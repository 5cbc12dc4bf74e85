// The arrays that a participant's results.h5 holds for each condition and chain. Arrays that belong to a
// single step are declared with that step.
#pragma once

#include <optional>

#include "host/formats/hdf5_arrays.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// The channels and times of an average.
struct AverageAxes {
  Strings channels;
  Strings types;  // BIDS channel types, such as EEG
  std::vector<double> times_ms;
  Matrix positions_mm;  // channels x 3; NaN where unknown

  void arrays(h5::Arrays& array) {
    array("channels", channels);
    array("types", types);
    array("times_ms", times_ms);
    array("positions_mm", positions_mm);
  }
};

// The average over trials of each good channel. group.h5 holds the grand averages in the same form.
struct Averages : AverageAxes {
  h5::FloatMatrix average;                          // channels x times, in µV
  std::optional<h5::FloatMatrix> sham_average;      // the same for epochs at random times, as a control
  std::optional<double> rate_hz;                    // only in a participant's file
  std::optional<Index> trials;                      // only in a participant's file
  std::optional<std::vector<double>> participants;  // only in group.h5: the count for each channel

  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): it extends the list of the base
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
  Strings dropped;  // why each trial was dropped; empty if it was kept
  std::vector<double> onset_s;
  Strings columns;    // the names of the amplitudes, such as N13_cca
  Matrix amplitudes;  // columns x trials; NaN for a dropped trial
  // The columns of events.tsv, and their cells as columns x trials. Absent if the events have no table.
  std::optional<Strings> event_columns, event_cells;

  void arrays(h5::Arrays& array) {
    array("run", run);
    array("dropped", dropped);
    array("onset", onset_s);
    array("columns", columns);
    array("amplitudes", amplitudes);
    array("event_columns", event_columns);
    array("event_cells", event_cells);
  }
};

// The reasons for dropping a trial that other code needs to recognise. Steps may give further reasons.
namespace dropped {
inline constexpr const char* duplicate = "duplicate";  // the event before it lies at the same sample
inline constexpr const char* edge = "edge";            // the epoch reaches beyond the start or end of its run
inline constexpr const char* boundary = "boundary";    // the epoch crosses a break in the recording
inline constexpr const char* heartbeat = "heartbeat";  // the stimulus is too close to an R-peak
inline constexpr const char* marked_bad = "marked bad";            // the recording or events.tsv says so
inline constexpr const char* doubled_trigger = "doubled trigger";  // a second trigger for one stimulus
}  // namespace dropped

// The spatial filters that canonical correlation analysis (CCA) found for one potential.
struct StoredCca {
  Strings channels;
  Matrix filters;         // components x channels
  Matrix patterns;        // components x channels
  std::string reference;  // the channel subtracted from the others, or "recorded" if none was
  Index component = 1;    // the chosen component, counted from 1
  // The next three are present only if the filters were fitted to this condition.
  std::optional<std::vector<double>> correlations;
  std::optional<std::vector<double>> window_ms;
  std::optional<Index> rank;
  std::optional<std::string> trained_on;  // otherwise, the condition that the filter was taken from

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

// All channels of a chain, with the reason why each bad one is bad.
struct ChannelStatus {
  double rate_hz = 0;
  Strings channels;
  Strings faults;  // the reason for each channel; empty for a good one
  Matrix positions_mm;

  void arrays(h5::Arrays& array) {
    array("rate_hz", rate_hz);
    array("channels", channels);
    array("faults", faults);
    array("positions_mm", positions_mm);
  }
};

// Small excerpts of the signal, from which the report draws figures on the cleaning. Times are counted
// through all runs laid end to end. "Before" and "after" refer to the cleaning.
struct SignalQuality {
  std::optional<Matrix> r_peaks_s;      // 1 x beats
  std::optional<Matrix> beats;          // a few heartbeats x times, from the signal they were detected in
  std::optional<Matrix> beat_times_ms;  // 1 x times
  std::optional<Matrix> heartbeat_before, heartbeat_after;  // channels x times: the mean heartbeat
  std::optional<Matrix> spectrum_rows;  // 1 x a few: the indices of the channels with a spectrum
  std::optional<Matrix> spectrum_before, spectrum_after;  // those channels x frequencies, in µV²/Hz
  Matrix stretches_s;  // one row for each part without a break: its start and end
  Matrix marks_s;      // one row for each unusable time range of a channel

  // The columns of marks_s: the channel's index, and the start and end of the time range.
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

// The axes of the trials that a condition keeps for its contrasts. The values lie in the dataset named by
// `signal`, as channels x (trials x samples), with their baselines subtracted.
struct ContrastTrialAxes {
  Strings channels;
  Strings types;
  double rate_hz = 0;
  Index first_sample = 0;  // counted from the stimulus
  Index samples = 0;
  Strings trials;  // the run and onset of each

  static constexpr const char* signal = "signal";

  void arrays(h5::Arrays& array) {
    array("channels", channels);
    array("types", types);
    array("rate_hz", rate_hz);
    array("first_sample", first_sample);
    array("samples", samples);
    array("trials", trials);
  }
};

// The axes of the stored window of each kept trial, for the analyses of single trials. The values lie in the
// dataset named by `signal`, as channels x trials x times.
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
