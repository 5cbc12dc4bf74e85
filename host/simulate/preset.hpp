// The settings of a simulated study, read from a file in datasets/presets. Members are named after its keys.
// A "spread" is a standard deviation between participants, as a share of the mean. Sizes of noise are RMS.
#pragma once

#include "host/bids/electrodes.hpp"
#include "host/support/fields.hpp"

namespace myelo::simulation {

// A fault that is planted in one participant's recordings.
enum class Trouble {
  none,
  popping,        // one electrode jumps by 600 µV every few seconds
  ecg_lost,       // the ECG shows only mains during the middle third of a run
  idle_triggers,  // one trigger in twenty has no stimulus
  polarised,      // in one electrode, a large decay follows each stimulus
  slow_tail       // in all electrodes of the first part, a small, slow decay follows each stimulus
};
inline Strings words_of(Trouble) {
  return {"none", "popping", "ecg_lost", "idle_triggers", "polarised", "slow_tail"};
}

enum class FileFormat { eeglab, bdf };
inline Strings words_of(FileFormat) { return {"eeglab", "bdf"}; }

// How the events of a task follow each other.
enum class EventOrder {
  shuffled,  // in rounds that have each event once, in a random order
  turns,     // A, B, A, B, ...
  blocks     // all trials of A, then all trials of B
};
inline Strings words_of(EventOrder) { return {"shuffled", "turns", "blocks"}; }

// A position or a direction, written as [rightwards, forwards, upwards].
struct Vector3 : Position {};

// A group of electrodes that share a reference and their noise, such as those on the scalp.
struct Part {
  std::string type;                  // the BIDS type of its channels, such as EEG
  ByName<Vector3> positions;         // electrodes and their positions, in mm
  Strings standard;                  // further electrodes, placed on the head by their 10-05 names
  bool listed = false;               // whether those on the back are written to electrodes.tsv
  double heartbeat_uv = 0;           // about the size of the R wave at 200 mm from the origin
  double noise_uv = 0;               // of muscles and sensors, unless `people` has settings for this part
  bool bursts = false;               // whether it has a large muscle burst for every 70 s
  std::optional<double> blink_uv;    // the size of blinks near the eyes; without it there are none
  std::optional<std::string> loose;  // an electrode with poor contact, and so with far more sensor noise

  void fields(Fields& field);
  // Those of `positions`, then those of `standard`.
  std::vector<Electrode> electrodes() const;
};

// Where a neural source shows. Its topography is a Gaussian around `centre`, unless `beneath` is given.
struct SourceSite {
  std::string centre;                   // the electrode at which the source has its stated size
  double reach_mm = 40;                 // the standard deviation of the Gaussian
  std::optional<std::string> counter;   // the electrode at the other pole of a tangential dipole
  std::optional<std::string> opposite;  // an electrode on the other side of the body
  double at_opposite = -0.4;            // the size at `opposite`, relative to that at `centre`
  std::optional<std::string> beneath;   // makes the source a dipole in the cortex under this 10-05 position
  Vector3 moment{};                     // the direction of that dipole

  void fields(Fields& field);
};

// Ongoing activity, simulated as noise in a frequency band.
struct Rhythm {
  SourceSite site;
  Interval band_hz;                    // the edges of the band
  double size_uv = 0;                  // RMS at the site's centre
  std::optional<std::string> follows;  // an earlier rhythm, of which a delayed copy is mixed in
  double delay_ms = 0;                 // the delay of that copy
  double share = 0;                    // the weight of that copy, from 0 to 1

  void fields(Fields& field);
};

// An evoked potential. In each trial its amplitude is multiplied by a random gain.
struct Potential {
  SourceSite site;
  double latency_ms = 0;                   // from the stimulus to the peak, in an average participant
  double amplitude_uv = 0;                 // of the peak at the site's centre, with its sign
  std::optional<double> amplitude_spread;  // replaces the one in `people`
  double width_ms = 0;                     // the standard deviation of its Gaussian envelope
  bool monophasic = false;                 // true: a Gaussian; false: a peak between two opposite lobes
  std::optional<double> speed_m_per_s;     // makes it a wave that travels upwards at this speed

  // A factor on the amplitude for each of the task's events. If it is empty, the factors are 1, except that
  // a third event stands for the first two stimuli given together.
  std::vector<double> sizes;
  double interaction = 0;  // the share of the summed response that is lost when both are given together

  double shared = 0;  // the gain's correlation with the trial's excitability, which all potentials share
  double carry = 0;   // how strongly the rest of the gain correlates with that of the previous response
  std::optional<std::string> rhythm;  // a rhythm whose size before the stimulus changes the gain
  double per_log_rhythm = 0;          // the gain added for each unit of the natural log of that size

  void fields(Fields& field);
};

struct Task {
  Strings events;                           // the labels of its stimuli; none for a recording at rest
  EventOrder order = EventOrder::shuffled;  // in which they are given
  Strings mirrored;                         // the events whose potentials have left and right swapped
  std::vector<double> intervals_ms;  // one for each participant in turn, replacing the preset's interval
  std::optional<Index> trials;       // in a run, replacing the preset's number
  bool optional = false;             // whether it is simulated only when --task names it
  ByName<Potential> potentials;      // in the file, each table within the task is one

  void fields(Fields& field);
};

// The realistic stimulus artifact and noise of one part. They vary between participants.
struct RealisticNoise {
  Interval artifact_ends_ms;                       // the range in which a participant's artifact ends
  std::optional<Interval> lower_artifact_ends_ms;  // replaces it for electrodes below the origin
  double reference_noise_uv = 0;                   // muscle noise that is the same in all channels
  std::optional<double> sensor_noise_uv;           // white noise at the preset's rate; else Part::noise_uv
  Index muscles = 0;                               // the number of local sources of muscle noise
  double muscle_reach_mm = 0;                      // the standard deviation of their Gaussian topographies
  double muscle_uv = 0;                            // the size of each
  std::optional<double> lower_muscle_uv;           // replaces it for muscles below the origin
  ByName<double> own_noise_uv;                     // further muscle noise in single electrodes
  double drift_uv = 0;                             // drift below 0.3 Hz

  void fields(Fields& field);
};

// How participants differ from each other, in a preset that aims to be as hard as real data.
struct People {
  double latency_spread = 0;     // one factor for all of a participant's latencies
  double amplitude_spread = 0;   // a factor for each potential
  double noise_spread = 0;       // a factor for each kind of muscle noise
  ByName<RealisticNoise> parts;  // in the file, each table within `people` is one

  void fields(Fields& field);
};

// The artifact of a stimulus that is a train of pulses.
struct PulseTrain {
  double rate_hz = 0;    // of the pulses
  double length_ms = 0;  // of the train
  double size_uv = 0;    // the artifact's mean amplitude

  void fields(Fields& field);
};

// How `myelo demo` changes the study, so that all of the recipe's analyses can run on it.
struct DemoSize {
  Index participants = 0;  // the least number
  double rate_hz = 0;      // 0 for the preset's
  Index trials = 0;        // in a run; 0 for the preset's
  Strings settings;        // for the recipe, each as key=value

  void fields(Fields& field);
};

struct Preset {
  double rate_hz = 0;                      // the sampling rate
  FileFormat format = FileFormat::eeglab;  // of the recordings
  Index trials = 0;                        // in a run
  double interval_ms = 0;                  // the mean time from one stimulus to the next
  double jitter_ms = 50;                   // an interval differs from the mean by at most this
  double margin_ms = 2000;                 // the time before the first trial and after the last
  double artifact_uv = 0;                  // the mean size of the stimulus artifact
  double mains_uv = 6;                     // the mean amplitude of the 50 Hz hum
  std::optional<double> stature;           // body height changes a person's latencies by at most this share
  std::optional<People> people;            // without it, participants differ little
  std::optional<PulseTrain> train;         // without it, a stimulus is a single pulse
  std::vector<Trouble> troubles;           // one for each participant in turn
  ByName<Part> parts;                      // in the file, this may be the name of a preset to take them from
  ByName<Rhythm> rhythms;                  // present in every task
  ByName<Task> tasks;
  DemoSize demo;

  void fields(Fields& field);
};

// Throws a UsageError for an unknown name. Its message begins with `origin`, such as "--trouble".
std::vector<Trouble> parse_troubles(const Strings& names, std::string_view origin);

// Throws a UsageError for an unknown key, a missing one, or a value of the wrong type.
Preset parse_preset(std::string_view toml, const std::string& name);
// The built-in preset for a recipe. Throws a UsageError if there is none.
Preset load_preset(const std::string& recipe);

// Of a list with "one for each participant in turn", a participant's item. Participants count from 1, and the
// list starts again after its end.
template <class T>
T in_turn(const std::vector<T>& items, Index participant) {
  return items[(participant - 1) % size_of(items)];
}

template <class T>
Strings names_of(const ByName<T>& items) {
  Strings names;
  for (const auto& item : items) names.push_back(item.first);
  return names;
}

}  // namespace myelo::simulation
