// One step of a chain, such as a filter. All that the program knows about a step, it asks of this interface.
// Each kind of step implements it in host/steps/.
#pragma once

#include <cmath>
#include <memory>
#include <optional>

#include "host/recipe/choice_type.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/settings.hpp"
#include "host/recipe/step_input.hpp"
#include "host/signal/transform.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/fields.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"

namespace myelo {

// What later stages of the program hand to a step.
struct JobInput;
struct Preparation;
class Chain;
class CleaningView;
struct ChainOutcome;

// Steps must stand in this order, and only cleaning steps may repeat.
enum class StepOrder { bridging, resampling, cleaning, epoching };

// Which of the recipe's potentials a step is told about.
enum class PotentialScope { none, this_chain, these_channels, all };

struct StepTraits {
  StepOrder order = StepOrder::cleaning;
  bool once_in_a_chain = false;
  bool needs_recording = false;       // so it cannot work in a chain that joins others
  bool changes_signal = true;         // else it only marks channels, stretches or trials
  bool keeps_artifact_tails = false;  // in shape and size, so they can still be fitted after it
  bool lessens_heartbeat = false;     // so the report shows the mean beat after it
  bool is_compared = false;           // `myelo compare` varies its method
  bool rejects_stretches = false;     // `myelo compare` turns such a step off

  // The parts of its StepInput that it needs.
  PotentialScope potentials = PotentialScope::none;
  bool needs_epoch_window = false;
  bool needs_epochs = false;
  bool needs_mains_lines = false;
  bool needs_mains_hz = false;
};

// A step's wish for the times of the heartbeats.
struct EcgNeed {
  std::optional<std::string> channel;  // empty for the first good one of type ECG
  bool is_essential = false;           // then the chain's own channels stand in for a poor or absent ECG
};

// A notch filter against the mains.
struct MainsNotch {
  double named_hz = NAN;  // NaN if its settings leave the frequency open
};

// Channels without which a step cannot work, and the key that names them.
struct RequiredChannels {
  const char* key;
  Strings names;
};

// The memory that a step takes, besides the signal.
struct StepMemory {
  Index work_bytes = 0;     // while it works
  Index held_bytes = 0;     // from then to the end of the job
  Index shared_bytes = 0;   // held only in a sweep, for its other variants
  Index bytes_per_row = 0;  // for each channel that it cleans at the same time
  Index mixed_rows = 0;     // weighted sums of the channels, each as long as the signal
};

class Step {
 public:
  virtual ~Step() = default;

  std::string name;  // in the recipe
  std::string kind;

  // Settings. StepWith provides these three.
  virtual void fields(Fields& field) = 0;
  virtual void add_to(CacheKey& key) const = 0;
  virtual bool is_on() const = 0;

  // Checks, which throw a UsageError: of the recipe alone, and once the recordings' rate is known.
  virtual void check(const std::optional<Named<EpochSettings>>& /*epochs*/) const {}
  virtual void check_rate(double /*rate_hz*/, const StepInput& /*given*/) const {}

  // Needs.
  virtual StepTraits traits() const { return {}; }
  virtual std::optional<EcgNeed> ecg_need() const { return std::nullopt; }
  virtual std::optional<RequiredChannels> required_channels() const { return std::nullopt; }
  virtual StepMemory memory(const JobInput& /*input*/, const StepInput& /*given*/) const { return {}; }

  // What it settles for the rest of the chain.
  virtual std::optional<double> working_rate_hz(std::optional<double> /*recipe_rate_hz*/) const {
    return std::nullopt;
  }
  virtual std::optional<EpochSettings> epoch_settings() const { return std::nullopt; }
  virtual std::optional<MainsNotch> mains_notch() const { return std::nullopt; }
  // The part of each trial that it stores for the analyses of single trials.
  virtual std::optional<Span> stored_window_ms() const { return std::nullopt; }
  virtual std::vector<OfferedChoice> choices() const { return {}; }

  // Work. Each throws a DataError if the data do not allow it.
  // Looks at short pieces of the recordings, before the signal is loaded.
  virtual void prepare(Preparation& /*job*/, const StepInput& /*given*/) const {}
  // A step that is a fixed filter gives it here, and has nothing to learn.
  virtual std::optional<LinearFilter> filter(double /*rate_hz*/, const StepInput& /*given*/) const {
    return std::nullopt;
  }
  virtual bool has_something_to_learn(const JobInput& /*input*/) const {
    return traits().order == StepOrder::cleaning;
  }
  // Reads the signal without changing it, records its findings in the chain, and returns what is to be
  // applied.
  virtual Transform learn(Chain& /*chain*/, const StepInput& /*given*/) const { return {}; }

  // Reports: its figures on a participant's page, and its sentence in the methods.
  virtual void show(const CleaningView& /*view*/) const {}
  virtual Prose describe(const ChainOutcome& outcome) const = 0;
};

// The first field of `Settings` is an optional `method`, which is empty if the step is turned off.
template <class Settings>
class StepWith : public Step {
 public:
  void fields(Fields& field) final { settings.fields(field); }
  void add_to(CacheKey& key) const final { key.add(name, kind, settings); }
  bool is_on() const final { return settings.method.has_value(); }

 protected:
  Settings settings;
};

using Steps = std::vector<std::shared_ptr<const Step>>;

// The words that a step's method takes, with none last.
inline Strings methods_of(const Step& step) { return fields_of(step).front().words(); }

}  // namespace myelo
