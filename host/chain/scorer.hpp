// What the sources of a potential share: where its peak is sought, and how that is tested and recorded.
#pragma once

#include "host/chain/potentials.hpp"
#include "host/stats/detection.hpp"
#include "host/stats/peak.hpp"

namespace myelo {

class Scorer {
 public:
  Scorer(Analysis& of, const Value::Member& potential);

  Analysis& analysis;
  Chain& chain = analysis.chain;
  const Epochs& epochs = analysis.epochs;
  const std::string& name;
  const Value& settings;
  const double rate_hz = chain.input.rate_hz;
  const int polarity = settings["polarity"].text() == "negative" ? -1 : 1;
  const Range shown = (chain.in_full() ? shown_times : measured_times)(settings, epochs.times(), rate_hz);
  const SignFlips flips;
  // Whether another condition lends its channel, filter and latency; and its results, if it has any.
  const bool borrows = !contains(Strings{"none", analysis.condition}, settings["trained_on"].text());
  const std::optional<Entry> trainer;
  std::string channel;  // of the source `recorded`, once that is settled

  h5::Node group() const { return analysis.results.group(h5::link_name(name)); }
  // The trainer's row for a source; null if there is none.
  const Value& trainer_row(const std::string& source) const;
  Range search(const std::string& source) const;
  // The search window in each of the trials, which lie end to end over `times`.
  std::vector<Index> search_starts(const std::string& source, Range times) const;

  // These rows' trials over `times`, less those of `reference` unless that is -1. It takes one row more.
  Buffer<float> referenced(std::vector<Index> rows, Index reference, Range times) const;
  // At the peak, or where an override puts it.
  Peak chosen_peak(const std::string& source, const Traces& traces) const;
  // Of the largest t in the search window.
  double p_value(const std::string& source, const Traces& traces) const;
  // The weights over all rows of the chain (1 x rows) of a filter over `rows`, each less `reference` unless
  // that is -1.
  Matrix weights(const std::vector<double>& filter, const std::vector<Index>& rows, Index reference) const;
  // `weights` make the source of the chain's rows. Returns whether the peak counts as detected.
  bool report(const std::string& source, const Traces& traces, const Peak& peak, double p,
              const Matrix& weights) const;
  // Over the times shown. `errors` may be empty.
  void keep_waveform(const std::string& source, std::vector<double> average,
                     const std::vector<double>& errors) const;
  // Its mean and standard error, and a small image of the trials.
  void keep_trials(const std::string& source, const Traces& traces) const;
  // Notes a loss, which makes the result partial, and the way to mend it.
  void lose(const std::string& what, const std::string& remedy) const;

 private:
  // Whether a person has given the latency of any source, and so has seen the peak.
  bool has_given_latency() const;
  // Marks a peak for review if, before the stimulus, the average reaches a large share of its size.
  void doubt_if_baseline_swings(const Traces& traces, const Peak& peak) const;
  // Whether the tail of the stimulus artifact could have made the peak. Marks a tail near it for review.
  bool may_be_a_tail(const std::string& source, const Peak& peak, bool significant,
                     const Matrix& weights) const;
};

// The sources cca and cca_heldout. The guide is the source `recorded` with the time of its peak, or `ventral`
// if only that is trusted.
struct Guide {
  Traces traces;
  Index row;
  Index time;
  bool trusted;  // detected, or given by hand
};
void measure_components(const Scorer& scorer, Index ventral, const std::optional<Guide>& guide);

}  // namespace myelo
