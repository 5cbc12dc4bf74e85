// Everything about one condition's results in one chain, except the arrays. A summary is stored as JSON, in
// an attribute of the condition's group in results.h5.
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
  partial,  // part of the data or of the results was lost
  failed,
  skipped,     // the chain does not apply to the participant, so no table has a row for it
  impossible,  // a variant of a sweep whose settings are not allowed
};
inline Strings words_of(State /*type*/) { return {"done", "partial", "failed", "skipped", "impossible"}; }

// The command that a result was made for. The numbers are stored in files, so they must not change.
enum class Purpose {
  run = 0,
  sweep = 1,
  compare = 2,
  injected = 3,  // for `myelo compare`, with a known response added to the signal
};

// What `myelo compare` measures to judge how well a method removed the heartbeat, after Bailey et al.
struct HeartbeatMeasures {
  double snr = NAN;                 // the average's peak over the standard deviation of its baseline
  double cov = NAN;                 // the coefficient of variation of the trials' peak-to-peak amplitudes
  ByName<double> beat_rms{};        // by channel: the RMS of the mean heartbeat, in µV
  ByName<double> harmonic_power{};  // by channel: the power at the first multiples of the heart rate
  double seconds = NAN;             // how long the removal took

  void fields(Fields& field);
};

// `myelo compare` processes a signal with and without a known response added. This is the average at the
// times of that response, in either case.
struct InjectionAverage {
  std::vector<double> average{};
  std::vector<double> truth{};  // the known response, after the chain's filters
  double step_ms = NAN;

  void fields(Fields& field);
};

// The dataset that results come from, as its dataset_description.json describes it.
struct DatasetOrigin {
  std::string name{};
  std::string doi{};
  bool simulated = false;

  void fields(Fields& field);
};

// What a result was made from. Its members are compared to decide whether the result can be reused.
struct Provenance {
  std::string program{};      // for people; it is not compared
  Index results_version = 1;  // the first release stored neither this nor the dataset
  std::optional<DatasetOrigin> dataset{};
  Purpose purpose = Purpose::run;
  std::string settings_key{};
  std::string overrides_key{};
  ByName<std::string> inputs{};  // by path: a fingerprint of each file that was read
  // The cache keys of the files that --save continuous and --save epochs write.
  std::string continuous_key{};
  std::string epochs_key{};
};

struct Summary {
  std::string chain{}, task{}, condition{};
  std::string label{};  // the event label, if the condition is named after one; else empty
  Provenance made_from{};
  std::optional<std::string> device{};
  std::string
      checksum{};  // of the arrays and the rest of the summary, once stored; the first release has none

  Strings labels{};       // the event labels of all such conditions in the task
  Strings absent_runs{};  // runs that were not downloaded or not readable, so are worth another try
  // Whether a potential is trained on another condition, and that condition had no results.
  bool untrained = false;

  State state = State::failed;
  Index trials_found = 0;
  Index trials_kept = 0;
  Strings messages{};
  // The reasons why a person should look at the result. Results of the first release have no such list.
  std::optional<Strings> review{};
  bool excluded = false;  // an override leaves this result out of the group
  std::vector<PotentialRow> potentials{};
  std::vector<ChoiceRow> choices{};

  // These are set only by `myelo sweep` and `myelo compare`.
  double residual_percent = NAN;  // how much of the heartbeat is left after cleaning
  std::optional<HeartbeatMeasures> measures{};
  std::optional<InjectionAverage> injection{};

  void fields(Fields& field);
  void add_to(CacheKey& key) const { key.add(json()); }
  std::string json() const;

  bool has_trials() const { return trials_kept > 0; }
  bool same_chain_and_condition(const Summary& other) const {
    return chain == other.chain && condition == other.condition;
  }
  // Null if the potential was not measured in that source.
  const PotentialRow* row_of(const std::string& potential, Source source) const;
  // Why a person should look at the result. Empty if there is no reason, or the result is excluded.
  Strings review_reasons() const;
};

}  // namespace myelo
