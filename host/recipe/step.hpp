// The interface of one processing step in a chain, such as a filter. The rest of the program knows a step
// only through this interface. Each kind of step implements it in host/steps/.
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

// These are defined elsewhere, and passed to a step by reference.
struct JobInput;
struct Preparation;
class Chain;
class CleaningView;
struct ChainOutcome;

// A chain's steps must come in this order, and only `cleaning` may occur more than once. Bridging is the
// interpolation over the stimulus artifact.
enum class StepOrder { bridging, resampling, cleaning, epoching };

// Which of the recipe's potentials a step is told about: none, those measured in its chain, those measured in
// any chain with the same channel list, or all. Each scope includes the ones before it.
enum class PotentialScope { none, this_chain, these_channels, all };

// Facts about a step that decide where it may stand, and how it is run.
struct StepTraits {
  StepOrder order = StepOrder::cleaning;
  bool once_in_a_chain = false;
  bool needs_recording = false;  // if so, it cannot be in a chain that joins other chains
  bool changes_signal = true;    // if false, it only marks channels, time ranges or trials
  // Whether the decay that follows the stimulus artifact keeps its shape and size, so that it can still be
  // fitted after this step.
  bool keeps_artifact_tails = false;
  bool lessens_heartbeat = false;   // if so, the report shows the mean heartbeat after this step
  bool mixes_all_channels = false;  // if so, each channel depends on which of the others are good
  bool is_compared = false;         // whether `myelo compare` tries each of this step's methods
  // Whether the step rejects time ranges of the signal. `myelo compare` turns such a step off.
  bool rejects_stretches = false;

  // Which parts of the step's StepInput are filled in.
  PotentialScope potentials = PotentialScope::none;
  bool needs_epoch_window = false;
  bool needs_epochs = false;
  bool needs_mains_lines = false;
  bool needs_mains_hz = false;
};

// Says that a step needs the times of the heartbeats, and which ECG channel to find them in.
struct EcgNeed {
  std::optional<std::string> channel;  // empty for the first good channel of type ECG
  // If true, the heartbeats are sought in the chain's own channels where the ECG is poor or absent.
  bool is_essential = false;
};

// Says that a step is a notch filter against the mains (power line) frequency.
struct MainsNotch {
  double named_hz = NAN;  // the frequency in the step's settings; NaN if that is automatic
};

// Channels without which a step cannot work, and the step's recipe key that names them.
struct RequiredChannels {
  const char* key;
  Strings names;
};

// The memory that a step needs in addition to the signal.
struct StepMemory {
  Index work_bytes = 0;     // needed only while the step runs
  Index held_bytes = 0;     // held from this step to the end of the job
  Index shared_bytes = 0;   // held only in a sweep, for what its variants reuse
  Index bytes_per_row = 0;  // needed for each channel that is cleaned at the same time
  Index mixed_rows = 0;     // how many weighted sums of channels it holds, each as long as the signal
  Index stored_bytes = 0;   // what it adds to the results file, if that is much
};

class Step {
 public:
  virtual ~Step() = default;

  std::string name;  // the name that chains list it under
  std::string kind;

  // Access to the settings. StepWith implements these three.
  virtual void fields(Fields& field) = 0;
  virtual void add_to(CacheKey& key) const = 0;
  virtual bool is_on() const = 0;

  // These checks throw a UsageError. check() runs when the recipe is read, and check_rate() once the chain's
  // sampling rate is known.
  virtual void check(const std::optional<Named<EpochSettings>>& /*epochs*/) const {}
  virtual void check_rate(double /*rate_hz*/, const StepInput& /*given*/) const {}

  // What the step needs.
  virtual StepTraits traits() const { return {}; }
  virtual std::optional<EcgNeed> ecg_need() const { return std::nullopt; }
  virtual std::optional<RequiredChannels> required_channels() const { return std::nullopt; }
  virtual StepMemory memory(const JobInput& /*input*/, const StepInput& /*given*/) const { return {}; }

  // What the step decides for its whole chain.
  virtual std::optional<double> working_rate_hz(std::optional<double> /*recipe_rate_hz*/) const {
    return std::nullopt;
  }
  virtual std::optional<EpochSettings> epoch_settings() const { return std::nullopt; }
  virtual std::optional<MainsNotch> mains_notch() const { return std::nullopt; }
  // The window of each trial that the step stores for the analyses of single trials, if it does.
  virtual std::optional<Span> stored_window_ms() const { return std::nullopt; }
  // The step's automatic choices that a user can override.
  virtual std::vector<OfferedChoice> choices() const { return {}; }

  // The work itself. Each function throws a DataError if the data do not allow it.
  // prepare() may read short pieces of the recordings, before the signal is loaded.
  virtual void prepare(Preparation& /*job*/, const StepInput& /*given*/) const {}
  // A step that is a fixed filter returns that filter here. Its learn() is then not called.
  virtual std::optional<LinearFilter> filter(double /*rate_hz*/, const StepInput& /*given*/) const {
    return std::nullopt;
  }
  // Whether learn() is to be called for this job.
  virtual bool has_something_to_learn(const JobInput& /*input*/) const {
    return traits().order == StepOrder::cleaning;
  }
  // Reads the signal without changing it, records any findings in the chain, and returns the change that the
  // caller is to apply to the signal.
  virtual Transform learn(Chain& /*chain*/, const StepInput& /*given*/) const { return {}; }

  // The step's figures on a participant's page, and its sentence in the report's methods section.
  virtual void show(const CleaningView& /*view*/) const {}
  virtual Prose describe(const ChainOutcome& outcome) const = 0;
};

// The base class of a step whose settings are one struct. The first field of `Settings` must be an optional
// `method`, which is empty if the step is turned off.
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

// The values that a step's `method` accepts. The last one is "none".
inline Strings methods_of(const Step& step) { return fields_of(step).front().words(); }

}  // namespace myelo
