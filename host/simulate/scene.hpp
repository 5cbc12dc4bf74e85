// A simulated run while it is put together. Its members are defined by subject, in the files beside this one.
#pragma once

#include <array>

#include <map>
#include "host/signal/design.hpp"
#include "host/simulate/model.hpp"
#include "host/support/numeric.hpp"
#include "kernels/philox.hpp"

namespace myelo {

class Dice {
 public:
  Dice(std::uint64_t seed, std::uint64_t stream) : seed_(seed), stream_(stream) {}
  double normal(double mean, double deviation) {
    return mean + deviation * philox_draw({Distribution::normal, seed_, stream_}, used_++);
  }
  // A factor with a mean of 1 and about this deviation, within two deviations of its median.
  double factor(double deviation) {
    return std::exp(deviation * std::clamp(normal(0, 1), -2.0, 2.0) - deviation * deviation / 2);
  }
  double uniform(double low, double high) {
    return low + (high - low) * philox_draw({Distribution::uniform, seed_, stream_}, used_++);
  }

 private:
  std::uint64_t seed_;
  std::uint64_t stream_;
  Index used_ = 0;
};

inline double bell(double x) { return std::exp(-x * x / 2); }
inline double number_or(const Value& value, double otherwise) {
  return value.is_number() ? value.number() : otherwise;
}

// Channels that share a reference and their noise, such as those of the scalp.
struct Part {
  const Value& settings;
  Range channels;
  Value body{};  // how its artifact and noise vary between people; null if they do not
};

class Scene {
 public:
  Scene(const Value& preset, const SimulateOptions& options, Index participant, const std::string& task,
        Index run, Device& device);
  SimulatedRun make();

 private:
  // field(position) for each electrode of the part. The first part's sources reach the ECG too. Returns the
  // source, all zeros.
  template <class Field>
  float* add_source(const Part& part, const Field& field, double in_ecg) {
    for (Index c = 0; c < size_of(places_); ++c)
      run_.fields.push_back(
          c >= part.channels.first && c < part.channels.end ? static_cast<float>(field(places_[c])) : 0);
    run_.fields.push_back(part.channels.first == 0 ? static_cast<float>(in_ecg) : 0);
    run_.sources.resize(run_.sources.size() + samples_);
    return &run_.sources[run_.sources.size() - samples_];
  }

  // Adds wave(ms from `centre`) over a span around it.
  template <class Wave>
  void stamp(float* source, double centre, Span span, const Wave& wave) const {
    const Range range = span.inside(rate_hz_);
    for (Index t = greater(0, nearest_sample(centre) + range.first);
         t < lesser(samples_, nearest_sample(centre) + range.end); ++t) {
      source[t] += static_cast<float>(wave((static_cast<double>(t) - centre) * 1000 / rate_hz_));
    }
  }

  void place_stimuli();

  // background.cpp
  void place_heartbeats();
  void add_heartbeat(const Part& part);
  void add_brief_artifact(const Part& part);
  void add_long_artifact(const Part& part, const Value& ends_ms, double side);
  void add_mains_and_offsets(const Part& part);
  void add_train(const Part& part);
  void fill_with_noise(float* source, Band band);
  void add_noise(const Part& part);
  void add_muscles(const Part& part, const Value& body);
  void add_bursts(const Part& part);
  void add_blinks(const Part& part);

  // troubles.cpp
  std::string trouble() const;
  void choose_idle_triggers();
  void add_tails(float* source, double decay_ms) const;
  void lose_ecg();
  void add_trouble();

  // responses.cpp
  using Field = std::function<double(const Position&)>;
  // Null if the source's `centre` is not in the montage.
  const Part* part_of(const Value& source) const;
  Field field_of(const Value& source) const;
  void add_rhythm(const std::string& name, const Value& rhythm);
  std::vector<double> trial_gains(const Value& potential);
  void add_potential(const std::string& name, const Value& potential);

  const Value& preset_;
  const Value& task_;
  const SimulateOptions& options_;
  Device& device_;
  Index participant_;
  std::uint64_t stream_;
  Dice body_;
  Dice person_;  // for what the preset's table `people` varies
  Dice dice_;
  Dice trial_dice_;
  double rate_hz_;
  double stature_ = 1;  // scales all latencies
  Index samples_ = 0;
  std::vector<Position> places_;
  std::vector<Part> parts_;
  std::vector<double> onsets_;
  std::vector<bool> idle_;      // whether each has no stimulus
  std::vector<Index> stimuli_;  // each trial's place among the task's events
  std::vector<double> states_;  // each trial's excitability, which potentials may share
  std::vector<double> peaks_;
  std::vector<std::array<double, 3>> variations_;  // of each beat: size, width, T wave
  std::map<std::string, Index> rhythms_;           // where each begins among the sources
  SimulatedRun run_;
};

}  // namespace myelo
