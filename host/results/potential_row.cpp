// The columns of potentials.tsv with their help texts, and the further fields that are only stored.
#include "host/results/potential_row.hpp"

#include "host/results/column_help.hpp"

namespace myelo {

void PotentialRow::fields(Fields& field) {
  field("participant_id", participant_id, column_help::participant_id).column_only();
  field("session_id", session_id).column_only();
  field("condition", condition, column_help::condition).column_only();
  field("potential", potential, column_help::potential);
  field("source", source, column_help::source);
  field("latency_ms", latency_ms, "The time of the peak after the stimulus.");
  field("amplitude", amplitude, "The average at that time, with its sign.").in(column_help::see_unit);
  field("unit", unit, column_help::amplitude_unit);
  field("snr", snr, "The RMS of the average within 1 ms of the peak, over that as long before the stimulus.");
  field("trials", trials, "The number of trials in the average.");
  field("detected", detected,
        "Whether `p` is at most detection.alpha, and the extreme is a true peak of the right sign.");
  field("p", p, "The one-sided p-value from random sign flips of the trials, allowing for the search.");
  field("amplitude_in_group", amplitude_in_group,
        "What enters group.tsv: `amplitude`, or for a peak that was not detected the average at the group's "
        "mean latency.")
      .in(column_help::see_unit)
      .column_only();
  field("channel", channel,
        "The channel that it was measured in, or the @group of a pooled one; n/a for a CCA component.");
  field("latency_ci_low_ms", latency_interval.first_ms,
        "The lower end of the latency's 95 % bootstrap interval.");
  field("latency_ci_high_ms", latency_interval.last_ms, column_help::ci_high);
  field("amplitude_ci_low", amplitude_interval.low,
        "The lower end of the amplitude's 95 % bootstrap interval.")
      .in(column_help::see_unit);
  field("amplitude_ci_high", amplitude_interval.high, column_help::ci_high).in(column_help::see_unit);
  field("width_ms", width_ms, "The peak's full width at half its height.");
  field("mean_amplitude", mean_amplitude, "The mean of the average over `mean_ms`; n/a without that key.")
      .in(column_help::see_unit);
  field("mean_amplitude_sme", mean_amplitude_sme,
        "Its standardised measurement error: the standard deviation of the trials' mean amplitudes, with n - "
        "1, over "
        "the square root of their number.")
      .in(column_help::see_unit);
  field("area_latency_ms", area_latency_ms,
        "The first sample by which half of the area of the potential's polarity has passed, within `mean_ms` "
        "or else "
        "`search_ms`.");
  field("at_edge", at_edge).stored_only();
  field("polarity", polarity).stored_only();
  field("rate_hz", rate_hz).stored_only();
  field("searched_from", searched_from).stored_only();
  field("searched", searched).stored_only();
}

}  // namespace myelo
