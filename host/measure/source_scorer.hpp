// A potential (a peak such as N13) is measured in several signals, called its sources, such as one channel or
// a CCA component. This class does what is the same for all of them: it finds the peak, tests it and records
// it.
#pragma once

#include <optional>

#include "host/measure/epochs.hpp"
#include "host/measure/measurement.hpp"
#include "host/measure/potential_times.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/settings.hpp"
#include "host/results/choices.hpp"
#include "host/results/potential_arrays.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/stats/detection.hpp"
#include "host/stats/peak.hpp"
#include "host/stream/chain.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

class SourceScorer {
 public:
  // Throws a DataError if the potential cannot be measured at all.
  SourceScorer(const Measurement& of, const Potential& potential);

  const Measurement& measurement;
  const Chain& chain = measurement.chain;
  const Epochs& epochs = measurement.epochs;
  const DetectionSettings& detection = *measurement.plan.detection;
  Choices& choices = measurement.choices;
  MeasuredPotentials& measured = measurement.measured;

  const Potential& settings;
  const std::string& name = settings.name;
  const int polarity = settings.sign();
  const double rate_hz = chain.input.rate_hz;
  // The part of each trial that is copied from the signal, in samples from the stimulus.
  const Range shown = chain.input.keeps_details ? shown_times(settings, epochs.times(), rate_hz)
                                                : measured_times(settings, epochs.times(), rate_hz);
  const SignFlips flips{detection.permutations, measurement.plan.seed};
  // Whether the potential takes its channel, CCA filter and latency from the condition that it is trained on.
  const bool borrows = settings.is_trained_elsewhere(measurement.plan.condition);
  // That other condition's results, if it has any.
  const std::optional<Result> trainer = borrows ? measurement.result_of(*settings.trained_on) : std::nullopt;
  std::string channel;  // the channel of the source `recorded`, once it has been picked

  PotentialArrays arrays() const { return measurement.arrays.add_potential(name); }
  // This source's peak in the condition that the potential is trained on; null if there is none.
  const PotentialRow* trainer_row(Source source) const {
    return trainer ? trainer->summary.row_of(name, source) : nullptr;
  }
  bool is_latency_given(Source source) const {
    return choices.is_given(choice::latency_ms, source_label(name, source));
  }

  // The window in which the peak is sought, in samples from the stimulus.
  Range search(Source source) const;
  // Where the search window starts in each trial, if the kept trials lie end to end and each covers `times`.
  std::vector<Index> search_starts(Source source, Range times) const;

  // The kept trials of these rows over `times`, end to end, minus those of the row `reference` unless that is
  // -1. With a reference, the result has one more row, which holds the reference.
  Buffer<float> referenced(std::vector<Index> rows, Index reference, Range times) const;
  // Measures the average at its peak, or at the latency that an override gives. Records the choice.
  Peak chosen_peak(Source source, const Traces& traces) const;
  // The p-value of the largest t-statistic in the search window, from random sign flips of the trials.
  double p_value(Source source, const Traces& traces) const;
  // Turns a spatial filter over `rows` into weights for all rows of the signal (1 x all rows). The filter is
  // meant for those rows minus the row `reference`, unless that is -1.
  Matrix weights(const std::vector<double>& filter, const std::vector<Index>& rows, Index reference) const;
  // Adds the source's row and trial amplitudes to the results, and returns whether the peak counts as
  // detected. `weights` (1 x all rows) say how the source is made from the signal.
  bool record(Source source, const Traces& traces, const Peak& peak, double p, const Matrix& weights) const;
  // Stores a source's average and its standard errors over `shown`. `errors` may be empty.
  void keep_waveform(Source source, std::vector<double> average, const std::vector<double>& errors) const;
  // Stores the trials' mean and standard error, and a small image of the trials. Does nothing in a sweep.
  void keep_trials(Source source, const Traces& traces) const;
  // Reports that part of the potential cannot be measured: warns, marks the result for review, and makes it
  // partial.
  void lose(const std::string& what, const std::string& remedy) const;

 private:
  // The samples of the mean amplitude. The potential must have `mean_ms`.
  Range mean_window() const;
  // Whether an override gives the latency of any source, which means that a person has looked at the peak.
  bool has_given_latency() const;
  // Marks the result for review if the average reaches a large share of the peak's size before the stimulus.
  void doubt_if_baseline_swings(const Traces& traces, const Peak& peak) const;
  // Whether the decaying tail of the stimulus artifact could have made the peak. Also marks the result for
  // review if the tail is large within the search window.
  bool may_be_a_tail(Source source, const Peak& peak, bool significant, const Matrix& weights) const;
};

}  // namespace myelo
