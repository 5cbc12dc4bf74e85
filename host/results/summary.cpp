// The keys under which a result's summary is stored as JSON. Later releases must still read them.
#include "host/results/summary.hpp"

#include <fmt/format.h>

#include "host/formats/json.hpp"
#include "host/support/internal_error.hpp"
#include "host/support/rows.hpp"

namespace myelo {

void HeartbeatMeasures::fields(Fields& field) {
  field("snr", snr);
  field("cov", cov);
  field("beat_rms", beat_rms);
  field("harmonic_power", harmonic_power);
  field("seconds", seconds);
}

void InjectionAverage::fields(Fields& field) {
  field("average", average);
  field("truth", truth);
  field("step_ms", step_ms);
}

void DatasetOrigin::fields(Fields& field) {
  field("name", name);
  field("doi", doi);
  field("simulated", simulated);
}

void Summary::fields(Fields& field) {
  field("chain", chain);
  field("task", task);
  field("condition", condition);
  field("label", label);
  field("program", made_from.program);
  field("results_version", made_from.results_version);
  field("dataset", made_from.dataset);
  field("purpose", made_from.purpose);
  field("settings_key", made_from.settings_key);
  field("overrides_key", made_from.overrides_key);
  field("inputs", made_from.inputs);
  field("continuous_key", made_from.continuous_key);
  field("epochs_key", made_from.epochs_key);
  field("device", device);
  field("checksum", checksum);
  field("labels", labels);
  field("absent_runs", absent_runs);
  field("untrained", untrained);
  field("state", state);
  field("trials_found", trials_found);
  field("trials_kept", trials_kept);
  field("messages", messages);
  field("review", review);
  field("excluded", excluded);
  field("potentials", potentials);
  field("choices", choices);
  field("residual_percent", residual_percent);
  field("measures", measures);
  field("injection", injection);
}

std::string Summary::json() const { return json_text(to_value(*this), -1); }

const PotentialRow* Summary::row_of(const std::string& potential, Source source) const {
  return first_where(potentials, [&](const PotentialRow& row) {
    return row.potential == potential && row.source == source;
  });
}

Strings Summary::review_reasons() const {
  if (excluded) return {};
  if (state == State::done && !review)
    return {"an earlier release made it, which did not check for doubts [repeat the participant level]"};
  Strings reasons = review.value_or(Strings());
  if (!messages.empty() && tells_of_internal_error(messages[0]))
    return {"a bug in myelo stopped it [report that, as its message says]"};
  if (state == State::failed || (state == State::partial && reasons.empty()))
    reasons.insert(reasons.begin(),
                   fmt::format("{}, as its message says [mend that, or excluded=true]",
                               state == State::failed ? "it failed" : "part of it was lost"));
  return reasons;
}

}  // namespace myelo
