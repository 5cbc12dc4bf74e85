// All that is known about one condition's results in one chain, except its arrays. It is stored as JSON
// beside them.
#pragma once

#include <cmath>
#include <optional>

#include "host/results/choices.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/source.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/field_types.hpp"
#include "host/support/fields.hpp"

namespace myelo {

enum class State {
  done,
  partial,
  failed,
  skipped,     // the chain does not apply to the participant, and no table has a row for it
  impossible,  // a variant of a sweep that the recipe does not allow
};
inline Strings words_of(State /*type*/) { return {"done", "partial", "failed", "skipped", "impossible"}; }

// The command that the results are for. They are stored as these numbers.
enum class Purpose {
  run = 0,
  sweep = 1,
  compare = 2,
  injected = 3,  // for `myelo compare`, with a known response added to the signal
};

// How well a method removed the heartbeat, by the measures of Bailey et al. or their parts.
struct HeartbeatMeasures {
  double snr = NAN;
  double cov = NAN;                 // the coefficient of variation of the trials' amplitudes
  ByName<double> beat_rms{};        // of each channel's mean beat
  ByName<double> harmonic_power{};  // of each channel, at the multiples of the heart rate
  double seconds = NAN;

  void fields(Fields& field);
};

// The average at the times at which `myelo compare` adds a known response, whether it was added or not.
struct InjectionAverage {
  std::vector<double> average{};
  std::vector<double> truth{};  // that response, after the chain's filters
  double step_ms = NAN;

  void fields(Fields& field);
};

// What a result was made from. It is reused only while all of this stays the same.
struct Provenance {
  std::string program{};
  Purpose purpose = Purpose::run;
  std::string settings_key{};
  std::string overrides_key{};
  ByName<std::string> inputs{};  // a fingerprint of each file that was read
  // The keys of the files that --save writes.
  std::string continuous_key{};
  std::string epochs_key{};
};

struct Summary {
  std::string chain{}, task{}, condition{};
  std::string label{};  // the event label, if the condition is named after one
  Provenance made_from{};
  std::optional<std::string> device{};

  Strings labels{};        // of all the task's conditions that are named after one
  Strings absent_runs{};   // not downloaded or not readable, so worth another try
  bool untrained = false;  // a potential had to do without the condition that it is trained on

  State state = State::failed;
  Index trials_found = 0;
  Index trials_kept = 0;
  Strings messages{};
  std::optional<Strings> review{};  // absent in results of the first release
  bool excluded = false;
  std::vector<PotentialRow> potentials{};
  std::vector<ChoiceRow> choices{};

  // Only for sweeps and comparisons.
  double residual_percent = NAN;
  std::optional<HeartbeatMeasures> measures{};
  std::optional<InjectionAverage> injection{};

  void fields(Fields& field);
  void add_to(CacheKey& key) const { key.add(json()); }
  std::string json() const;

  bool has_trials() const { return trials_kept > 0; }
  bool same_place(const Summary& other) const { return chain == other.chain && condition == other.condition; }
  // Null if that source was not measured.
  const PotentialRow* row_of(const std::string& potential, Source source) const;
  // Why a person should look at the result. Empty if there is no reason, or the result is excluded.
  Strings review_reasons() const;
};

}  // namespace myelo
