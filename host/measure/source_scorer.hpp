// What all sources of one potential share: where the peak is sought, how it is tested, and how it is
// recorded.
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
#include "host/simulate/preset.hpp"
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
  Measured& measured = measurement.measured;

  const Potential& settings;
  const std::string& name = settings.name;
  const int polarity = settings.sign();
  const double rate_hz = chain.input.rate_hz;
  // The samples of each trial that are gathered.
  const Range shown =
      (chain.input.keeps_details ? shown_times : measured_times)(settings, epochs.times(), rate_hz);
  const SignFlips flips{detection.permutations, measurement.plan.seed};
  // Whether it takes its channel, filter and latency from another condition; and that one's results, if it
  // has any.
  const bool borrows = settings.is_borrowed_in(measurement.plan.condition);
  const std::optional<Result> trainer = borrows ? measurement.result_of(*settings.trained_on) : std::nullopt;
  std::string channel;  // of the source `recorded`, once that is settled

  PotentialArrays arrays() const { return measurement.arrays.add_potential(name); }
  // Null if the other condition has no such source.
  const PotentialRow* trainer_row(Source source) const {
    return trainer ? trainer->summary.row_of(name, source) : nullptr;
  }
  bool is_latency_given(Source source) const {
    return choices.is_given(choice::latency_ms, source_label(name, source));
  }

  // In samples from the stimulus.
  Range search(Source source) const;
  // The search window in each of the trials, which lie end to end over `times`.
  std::vector<Index> search_starts(Source source, Range times) const;

  // These rows' trials over `times`, less those of `reference` unless that is -1. It takes one row more.
  Buffer<float> referenced(std::vector<Index> rows, Index reference, Range times) const;
  // At the peak, or where an override puts it.
  Peak chosen_peak(Source source, const Traces& traces) const;
  // The p-value of the largest t in the search window.
  double p_value(Source source, const Traces& traces) const;
  // The weights over all rows of the chain (1 x rows) of a filter over `rows`, each less `reference` unless
  // that is -1.
  Matrix weights(const std::vector<double>& filter, const std::vector<Index>& rows, Index reference) const;
  // Adds the source's row to the results. `weights` make the source from the chain's rows. Returns whether
  // the peak counts as detected.
  bool record(Source source, const Traces& traces, const Peak& peak, double p, const Matrix& weights) const;
  // Over the times shown. `errors` may be empty.
  void keep_waveform(Source source, std::vector<double> average, const std::vector<double>& errors) const;
  // Stores the mean and standard error, and a small image of the trials.
  void keep_trials(Source source, const Traces& traces) const;
  // Notes a loss, which makes the result partial, and the way to mend it.
  void lose(const std::string& what, const std::string& remedy) const;

 private:
  // Whether a person has given the latency of any source, and so has seen the peak.
  bool has_given_latency() const;
  // Marks a peak for review if, before the stimulus, the average reaches a large share of its size.
  void doubt_if_baseline_swings(const Traces& traces, const Peak& peak) const;
  // Whether the tail of the stimulus artifact could have made the peak. Marks a tail near it for review.
  bool may_be_a_tail(Source source, const Peak& peak, bool significant, const Matrix& weights) const;
};

}  // namespace myelo
