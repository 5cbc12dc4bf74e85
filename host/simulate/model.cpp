#include "host/simulate/model.hpp"

#include <array>
#include <numbers>

#include "host/signal/design.hpp"
#include "host/support/numeric.hpp"
#include "kernels/buffer.hpp"
#include "kernels/philox.hpp"

namespace myelo {
namespace {

using std::numbers::pi;

class Dice {
 public:
  Dice(std::uint64_t seed, std::uint64_t stream) : seed_(seed), stream_(stream) {}
  double normal(double mean, double deviation) {
    return mean + deviation * philox_draw({Distribution::normal, seed_, stream_}, used_++);
  }
  double uniform(double low, double high) {
    return low + (high - low) * philox_draw({Distribution::uniform, seed_, stream_}, used_++);
  }

 private:
  std::uint64_t seed_;
  std::uint64_t stream_;
  Index used_ = 0;
};

double bell(double x) { return std::exp(-x * x / 2); }

// Channels that share a reference and their noise, such as those of the scalp.
struct Part {
  const Value& settings;
  Range channels;
};

// A stream's number is made of participant, task, run and purpose.
std::uint64_t stream_of(Index participant, Index task, Index run, Index purpose) {
  return (participant << 40) | (task << 32) | (run << 16) | purpose;
}

class Model {
 public:
  Model(const Value& preset, const SimulateOptions& options, Index participant, const std::string& task,
        Index run, Device& device)
      : preset_(preset),
        task_(preset["tasks"][task]),
        options_(options),
        device_(device),
        stream_(stream_of(participant, 1 + index_of(preset["tasks"].keys(), task), run, 0)),
        body_(options.seed, stream_of(participant, 0, 0, 0)),
        dice_(options.seed, stream_),
        trial_dice_(options.seed, stream_ + 0xffff),
        rate_hz_(options.rate_hz > 0 ? options.rate_hz : preset["rate_hz"].number()) {
    for (const auto& [part, settings] : preset["parts"].table()) {
      if (!options.parts.empty() && !contains(options.parts, part)) continue;
      const Index first = size_of(places_);
      for (const Electrode& electrode : part_electrodes(settings)) {
        run_.description.channels.push_back({electrode.name, settings["type"].text(), "uV"});
        places_.push_back(electrode.position);
      }
      parts_.push_back({settings, {first, size_of(places_)}});
    }
    run_.description.channels.push_back({"ECG", "ECG", "uV"});
  }

  SimulatedRun make() {
    place_stimuli();
    place_heartbeats();
    for (const Part& part : parts_) {
      add_heartbeat(part);
      add_artifact_and_mains(part);
      add_noise(part);
      if (part.settings["bursts"].flag()) add_bursts(part);
      if (part.settings["blink_uv"].is_number()) add_blinks(part);
      run_.sensor_noise_uv.resize(part.channels.end, part.settings["noise_uv"].number() *
                                                         std::sqrt(rate_hz_ / preset_["rate_hz"].number()));
    }
    run_.sensor_noise_uv.push_back(run_.sensor_noise_uv[0]);  // of the ECG
    for (const auto& [name, potential] : task_.table()) {
      if (potential.is_table()) add_potential(name, potential);
    }
    run_.noise_stream = stream_ + 1;
    return std::move(run_);
  }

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

  void place_stimuli() {
    const Strings labels = task_["events"].texts();
    std::vector<Index> order = multiples(size_of(labels), 1);
    double ms = 2000;
    for (Index i = 0; i < (options_.trials > 0 ? options_.trials : preset_["trials"].integer()); ++i) {
      if (!labels.empty()) {
        // Each label once in each round, in a random order.
        const Index turn = i % size_of(labels);
        std::swap(order[turn], order[turn + static_cast<Index>(trial_dice_.uniform(
                                                0, static_cast<double>(size_of(labels) - turn)))]);
        stimuli_.push_back(order[turn]);
        onsets_.push_back(static_cast<double>(samples_in(ms, rate_hz_)));
        states_.push_back(trial_dice_.normal(0, 1));
        run_.description.events.push_back({onsets_.back(), labels[order[turn]]});
      }
      ms += preset_["interval_ms"].number() + dice_.uniform(-50, 50);
    }
    run_.description.rate_hz = rate_hz_;
    run_.description.samples = samples_ = samples_in(ms + 2000, rate_hz_);
    run_.truth.at("onsets") = onsets_;
  }

  void place_heartbeats() {
    const double interval_ms = body_.uniform(750, 1100);
    for (double ms = dice_.uniform(600, 900); samples_in(ms + 600, rate_hz_) < samples_;) {
      const double breath = std::sin(2 * pi * ms / 4100);
      peaks_.push_back(ms * rate_hz_ / 1000);
      variations_.push_back(
          {dice_.normal(1 + 0.08 * breath, 0.02), dice_.normal(1, 0.02), dice_.normal(1, 0.05)});
      ms += interval_ms * dice_.normal(1 + 0.05 * breath, 0.02);
    }
    run_.truth.at("r_peaks") = peaks_;
  }

  // P, Q, R, S and T as bells. Three leads weigh them differently, and each beat varies.
  void add_heartbeat(const Part& part) {
    constexpr std::array<double, 5> delays_ms{-160, -26, 0, 28, 250};
    constexpr std::array<double, 5> widths_ms{24, 8, 10, 9, 50};
    constexpr std::array<std::array<double, 5>, 3> leads{
        {{0.1, -0.12, 1, -0.2, 0.28}, {0.05, 0.3, 0.2, -0.8, 0.15}, {-0.1, -0.4, 0.3, 0.3, -0.2}}};
    const double size_uv = part.settings["heartbeat_uv"].number();
    for (const auto& lead : leads) {
      const Position slope{body_.normal(0, 0.5), body_.normal(0, 0.5),
                           body_.normal(0, 0.3) + (&lead == leads.data() ? 1 : 0)};
      const auto field = [&](const Position& at) {
        return size_uv * (slope[0] * at[0] + slope[1] * at[1] + slope[2] * at[2]) / 200;
      };
      float* source = add_source(part, field, &lead == leads.data() ? 1200 : 0);
      for (std::size_t beat = 0; beat < peaks_.size(); ++beat) {
        const std::array<double, 3>& varied = variations_[beat];
        for (std::size_t wave = 0; wave < lead.size(); ++wave) {
          const double width_ms = widths_ms[wave] * varied[1];
          const double height = lead[wave] * varied[0] * (wave == 4 ? varied[2] : 1);
          stamp(source, peaks_[beat], {delays_ms[wave] - 5 * width_ms, delays_ms[wave] + 5 * width_ms},
                [&](double ms) { return height * bell((ms - delays_ms[wave]) / width_ms); });
        }
      }
    }
  }

  void add_artifact_and_mains(const Part& part) {
    const double size_uv = preset_["artifact_uv"].number();
    const double decay_ms = body_.uniform(0.25, 0.6);
    run_.truth.at("artifact_decay_ms") = decay_ms;
    float* artifact = add_source(
        part, [&](const Position&) { return size_uv * body_.uniform(0.3, 1.7); }, size_uv / 4);
    for (const double onset : onsets_) {
      stamp(artifact, onset, {-0.5, 20},
            [&](double ms) { return ms < 0 ? -0.3 * bell(ms / 0.15) : std::exp(-ms / decay_ms); });
    }
    float* mains = add_source(
        part, [&](const Position&) { return body_.normal(6, 2); }, 6);
    for (Index t = 0; t < samples_; ++t)
      mains[t] = static_cast<float>(std::sin(2 * pi * 50.02 * static_cast<double>(t) / rate_hz_));
    std::fill_n(add_source(
                    part, [&](const Position&) { return body_.normal(0, 200); }, 100),
                samples_, 1.0F);
  }

  // Of unit deviation.
  void fill_with_noise(float* source, Band band) {
    const Buffer<double> white(device_, 1, samples_);
    device_.draw({Distribution::normal, options_.seed,
                  stream_ + 2 + run_.fields.size() / run_.description.channels.size()},
                 white.rows());
    const std::vector<double> values = download(device_, white.rows());
    const Buffer<float> noise =
        upload(device_, std::vector<float>(values.begin(), values.end()), 1, samples_);
    // A filter starts from the first sample as if it had always been so, which would leave a huge swing.
    for (const Index end : {Index{0}, samples_ - 1}) fill_zero(device_, noise.rows().col_range(end, 1));
    filter_stretches(device_, noise.rows(), {{0, samples_}},
                     butterworth_pass({band.low_hz, std::min(band.high_hz, 0.4 * rate_hz_)}, 2, rate_hz_));
    const std::vector<float> coloured = download(device_, noise.rows());
    const double deviation =
        std::sqrt(std::inner_product(coloured.begin(), coloured.end(), coloured.begin(), 0.0) /
                  static_cast<double>(samples_));
    std::transform(coloured.begin(), coloured.end(), source,
                   [&](float value) { return static_cast<float>(value / deviation); });
  }

  // Muscle noise that all channels share through the reference, local patches of it, and drift.
  void add_noise(const Part& part) {
    const double size_uv = part.settings["noise_uv"].number();
    fill_with_noise(add_source(
                        part, [&](const Position&) { return size_uv; }, 0),
                    {20, 300});
    for (int patch = 0; patch < 6; ++patch) {
      const Position centre = places_[static_cast<Index>(
          body_.uniform(static_cast<double>(part.channels.first), static_cast<double>(part.channels.end)))];
      fill_with_noise(
          add_source(
              part, [&](const Position& at) { return 0.7 * size_uv * bell(distance_mm(at, centre) / 70); },
              0),
          {20, 300});
    }
    for (int drift = 0; drift < 2; ++drift)
      fill_with_noise(add_source(
                          part, [&](const Position&) { return body_.normal(0, 2 * size_uv); }, 20),
                      {0, 8});
  }

  void add_bursts(const Part& part) {
    float* bursts = add_source(
        part, [&](const Position&) { return body_.uniform(150, 300); }, 0);
    std::vector<double> centres;
    for (Index i = 0; i < samples_ / samples_in(70'000, rate_hz_); ++i) {
      centres.push_back(dice_.uniform(0.15, 0.9) * static_cast<double>(samples_));
      stamp(bursts, centres.back(), {-150, 150},
            [&](double ms) { return bell(ms / 40) * std::sin(2 * pi * 0.09 * ms); });
    }
    run_.truth.at("bursts") = centres;
  }

  void add_blinks(const Part& part) {
    const Position eyes{0, head_radius_mm, 0};
    float* blinks = add_source(
        part,
        [&](const Position& at) {
          return part.settings["blink_uv"].number() * std::exp(0.5 - distance_mm(at, eyes) / 50);
        },
        0);
    std::vector<double> centres;
    while (centres.empty() || centres.back() < static_cast<double>(samples_)) {
      centres.push_back((centres.empty() ? 0 : centres.back()) + dice_.uniform(1, 7) * rate_hz_);
      stamp(blinks, centres.back(), {-300, 300}, [](double ms) { return bell(ms / 55); });
    }
    run_.truth.at("blinks") = centres;
  }

  // Of two stimuli together, the third of a task's events, `interaction` is the share of their sum that is
  // lost.
  void add_potential(const std::string& name, const Value& potential) {
    const Strings names = run_.description.channel_names();
    const Index centre = index_of(names, potential["centre"].text());
    if (centre < 0) return;
    const Part& part = *std::partition_point(parts_.begin(), parts_.end(),
                                             [&](const Part& p) { return p.channels.end <= centre; });
    const Index counter =
        index_of(names, potential["counter"].text());  // the other pole of a tangential dipole
    const double reach_mm = std::fmin(potential["reach_mm"].number(), 40);
    const double shared = std::fmax(potential["shared"].number(), 0);
    const Index opposite = index_of(names, potential["opposite"].text());
    const double width_ms = potential["width_ms"].number();
    const double latency_ms = potential["latency_ms"].number() + body_.uniform(-0.4, 0.4) * width_ms;
    const double amplitude_uv =
        options_.response * potential["amplitude_uv"].number() * body_.uniform(0.8, 1.2);
    float* source = add_source(
        part,
        [&](const Position& at) {
          const auto near = [&](Index pole) {
            return pole < 0 ? 0 : bell(distance_mm(at, places_[pole]) / reach_mm);
          };
          return &at - places_.data() == opposite ? -0.4 : near(centre) - 0.8 * near(counter);
        },
        0);
    std::vector<double> gains;
    for (std::size_t trial = 0; trial < onsets_.size(); ++trial) {
      const double size =
          stimuli_[trial] == 2 ? 2 * (1 - std::fmax(potential["interaction"].number(), 0)) : 1;
      const double gain =
          dice_.normal(1 + 0.25 * shared * states_[trial], 0.25 * std::sqrt(1 - shared * shared));
      const double height = amplitude_uv * gains.emplace_back(size * gain);
      stamp(source, onsets_[trial], {latency_ms - 5 * width_ms, latency_ms + 5 * width_ms}, [&](double ms) {
        const double u = (ms - latency_ms) / width_ms;
        return height * (1 - u * u) * bell(u);
      });
    }
    run_.truth.at("potentials").at(name) = Value::Table{{"channel", potential["centre"]},
                                                        {"latency_ms", latency_ms},
                                                        {"amplitude_uv", amplitude_uv},
                                                        {"width_ms", width_ms},
                                                        {"gains", gains}};
  }

  const Value& preset_;
  const Value& task_;
  const SimulateOptions& options_;
  Device& device_;
  std::uint64_t stream_;
  Dice body_;
  Dice dice_;
  Dice trial_dice_;
  double rate_hz_;
  Index samples_ = 0;
  std::vector<Position> places_;
  std::vector<Part> parts_;
  std::vector<double> onsets_;
  std::vector<Index> stimuli_;  // each trial's place among the task's events
  std::vector<double> states_;  // each trial's excitability, which potentials may share
  std::vector<double> peaks_;
  std::vector<std::array<double, 3>> variations_;  // of each beat: size, width, T wave
  SimulatedRun run_;
};

}  // namespace

std::vector<Electrode> part_electrodes(const Value& part) {
  std::vector<Electrode> electrodes;
  for (const auto& [name, at] : part["positions"].table())
    electrodes.push_back({name, {at.numbers()[0], at.numbers()[1], at.numbers()[2]}});
  for (const std::string& name : part["standard"].texts())
    electrodes.push_back({name, standard_position(name)});
  return electrodes;
}

SimulatedRun simulate_run(const Value& preset, const SimulateOptions& options, Index participant,
                          const std::string& task, Index run, Device& device) {
  return Model(preset, options, participant, task, run, device).make();
}

}  // namespace myelo
