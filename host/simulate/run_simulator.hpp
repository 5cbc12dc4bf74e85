// Builds one simulated run, source by source. The member functions are defined in the files named below.
#pragma once

#include <functional>
#include <map>

#include "host/signal/design.hpp"
#include "host/simulate/random.hpp"
#include "host/simulate/simulated_run.hpp"
#include "host/support/numeric.hpp"

namespace myelo::simulation {

// A little off 50 Hz, as real mains is.
inline constexpr double mains_hz = 50.02;

// Has a height of 1 and a standard deviation of 1.
inline double gaussian(double x) { return std::exp(-x * x / 2); }

class RunSimulator {
 public:
  RunSimulator(const Preset& preset, const SimulateOptions& options, const RunRequest& request,
               Device& device);
  // Call it only once.
  SimulatedRun simulate();

 private:
  // A source's weight in the electrode at a position.
  using Topography = std::function<double(const Position&)>;

  // One of the preset's parts, as it is in this run.
  struct ChannelGroup {
    const Part& settings;
    const RealisticNoise* realistic;  // null if the preset's `people` has no table for this part
    Range channels;
  };
  struct Trial {
    double onset = 0;         // in samples
    Index event = 0;          // an index into Task::events
    double excitability = 0;  // a standard normal number, on which the gains of all potentials may depend
    bool is_idle = false;     // there is a trigger but no stimulus
  };
  struct Heartbeat {
    double r_peak = 0;  // in samples
    // These three are factors of about 1.
    double size = 1;
    double width = 1;
    double t_wave_size = 1;
  };
  // Whether an electrode lies above or below the origin of its part. On the back: cervical or lumbar.
  enum class Region { upper, lower };

  // run_simulator.cpp
  void place_electrodes();
  void place_stimuli();
  std::uint64_t stream(RunStream purpose) const;
  // -1 if the run has no such channel, or if there is no name.
  Index channel_index(const std::optional<std::string>& name) const;
  Index source_count() const;
  // Adds a source that reaches the electrodes of `group`. `topography` is called once for each, in order.
  // `ecg_weight` counts only for the first group, so that the ECG gets each kind of source once.
  // Returns the time course, all zeros, for the caller to fill. Adding another source invalidates it.
  float* add_source(const ChannelGroup& group, const Topography& topography, double ecg_weight = 0);

  // Adds waveform(ms) to a time course, for the samples within `span`. Both count time from `origin`, which
  // is in samples and may have a fraction.
  template <class Waveform>
  void add_waveform(float* source, double origin, Span span, const Waveform& waveform) const {
    const Range offsets = span.inside(rate_hz_);
    const Index first = greater(0, nearest_sample(origin) + offsets.first);
    const Index end = lesser(samples_, nearest_sample(origin) + offsets.end);
    for (Index t = first; t < end; ++t)
      source[t] += static_cast<float>(waveform((static_cast<double>(t) - origin) * 1000 / rate_hz_));
  }

  // artifacts.cpp
  void place_heartbeats();
  void add_heartbeats(const ChannelGroup& group);
  void add_brief_artifact(const ChannelGroup& group);
  void add_long_artifact(const ChannelGroup& group, Region region);
  void add_pulse_train(const ChannelGroup& group, const PulseTrain& train);
  void add_mains_and_offsets(const ChannelGroup& group);
  void add_muscle_bursts(const ChannelGroup& group);
  void add_blinks(const ChannelGroup& group, double size_uv);

  // noise.cpp
  void fill_with_noise(float* source, Band band);
  void add_simple_noise(const ChannelGroup& group);
  void add_realistic_noise(const ChannelGroup& group);
  void set_sensor_noise(const ChannelGroup& group);

  // responses.cpp
  const ChannelGroup* group_of(const SourceSite& site) const;
  Topography topography_of(const SourceSite& site) const;
  const float* rhythm_source(const std::optional<std::string>& name) const;
  void add_rhythm(const std::string& name, const Rhythm& rhythm);
  std::vector<double> trial_gains(const Potential& potential);
  PlantedPotential draw_potential(const Potential& potential);
  void add_potential(const std::string& name, const Potential& potential);

  // troubles.cpp
  void choose_idle_triggers();
  float* add_bad_channel_source(double size_uv);
  void add_decays(float* source, double decay_ms) const;
  void add_electrode_pops();
  void replace_ecg_by_mains();
  void add_trouble();

  const Preset& preset_;
  const Task& task_;
  const SimulateOptions& options_;
  RunRequest request_;
  Device& device_;
  RandomGenerator anatomy_random_;
  RandomGenerator individual_random_;
  RandomGenerator run_random_;
  double rate_hz_;
  double latency_scale_ = 1;  // the participant's factor on all latencies
  Index samples_ = 0;
  std::vector<Position> positions_;  // of each channel but the last, which is the ECG
  std::vector<ChannelGroup> groups_;
  std::vector<Trial> trials_;
  std::vector<Heartbeat> heartbeats_;
  std::map<std::string, Index> rhythm_rows_;  // each rhythm's row in run_.sources
  SimulatedRun run_;
};

}  // namespace myelo::simulation
