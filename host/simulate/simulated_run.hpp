// One simulated run. Its signal is a sum of sources, each a time course multiplied by a weight for each
// channel, plus white sensor noise. The sum is formed only while the file is written, to save memory.
#pragma once

#include "host/formats/recording.hpp"
#include "host/simulate/preset.hpp"
#include "host/simulate/simulate.hpp"

namespace myelo::simulation {

// An evoked potential as one participant has it.
struct PlantedPotential {
  std::string channel;
  double latency_ms = 0;
  double amplitude_uv = 0;
  double width_ms = 0;
  std::vector<double> gains;

  void fields(Fields& field) {
    field("channel", channel, "The electrode at which it has this latency and amplitude.");
    field("latency_ms", latency_ms, "From the stimulus to the peak.");
    field("amplitude_uv", amplitude_uv, "Of the peak, at a gain of 1.");
    field("width_ms", width_ms, "The standard deviation of its Gaussian envelope.");
    field("gains", gains, "The factor on the amplitude in each trial.");
  }
};

// What was planted in a run: its entry in truth.json. Times without a unit are in samples, counted from 0.
// An optional that is empty is left out of the file.
struct GroundTruth {
  std::vector<double> onsets;
  std::vector<double> idle_onsets;
  std::vector<double> r_peaks;
  std::optional<double> artifact_decay_ms;
  std::optional<Span> upper_artifact_ms;
  std::optional<Span> lower_artifact_ms;
  std::optional<std::vector<double>> bursts;
  std::optional<std::vector<double>> blinks;
  std::optional<ByName<PlantedPotential>> potentials;
  Trouble trouble = Trouble::none;
  std::optional<std::string> bad_channel;

  void fields(Fields& field) {
    field("onsets", onsets, "The time of each trigger.");
    field("idle_onsets", idle_onsets, "The triggers that have no stimulus.");
    field("r_peaks", r_peaks, "The time of each heartbeat.");
    field("artifact_decay_ms", artifact_decay_ms, "The time constant of the last part's brief artifact.");
    field("upper_artifact_ms", upper_artifact_ms, "The first part's long artifact, above the origin.");
    field("lower_artifact_ms", lower_artifact_ms, "The same below the origin.");
    field("bursts", bursts, "The middle of each muscle burst.");
    field("blinks", blinks, "The middle of each blink.");
    field("potentials", potentials, "The evoked potentials, under their names in the preset.");
    field("trouble", trouble, "The fault that was planted.");
    field("bad_channel", bad_channel, "The electrode that the trouble spoils.");
  }
};

struct SimulatedRun {
  Recording description;                // channels, events and length; it has no samples to read
  std::vector<float> sources;           // sources x samples
  std::vector<float> mixing;            // sources x channels; a source times its weights is in µV
  std::vector<double> sensor_noise_uv;  // the RMS for each channel
  std::uint64_t sensor_noise_stream = 0;
  GroundTruth truth;
};

// Which run to simulate.
struct RunRequest {
  Index participant = 1;  // from 1
  Index task = 0;         // an index into Preset::tasks
  Index run = 1;          // from 1
  Trouble trouble = Trouble::none;
};

SimulatedRun simulate_run(const Preset& preset, const SimulateOptions& options, const RunRequest& request,
                          Device& device);

}  // namespace myelo::simulation
