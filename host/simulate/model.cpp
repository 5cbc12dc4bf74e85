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
using Position = std::array<double, 3>;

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
double distance_mm(const Position& a, const Position& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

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
        rate_hz_(options.rate_hz > 0 ? options.rate_hz : preset["rate_hz"].number()) {
    for (const auto& [type, channels] : preset["channels"].table()) {
      for (const auto& [name, place] : channels.table()) {
        run_.description.channels.push_back({name, type, "uV"});
        places_.push_back({place.numbers()[0], place.numbers()[1], place.numbers()[2]});
      }
    }
    run_.description.channels.push_back({"ECG", "ECG", "uV"});
  }

  SimulatedRun make() {
    place_stimuli();
    add_heartbeat();
    add_artifact_and_mains();
    add_noise();
    for (const auto& [name, potential] : task_.table()) {
      if (potential.is_table()) add_potential(name, potential);
    }
    run_.sensor_noise_uv = preset_["noise_uv"].number() * std::sqrt(rate_hz_ / preset_["rate_hz"].number());
    run_.noise_stream = stream_ + 1;
    return std::move(run_);
  }

 private:
  // field(position) for each electrode, then the ECG's share. Returns the source, all zeros.
  template <class Field>
  float* add_source(const Field& field, double in_ecg) {
    for (const Position& place : places_) run_.fields.push_back(static_cast<float>(field(place)));
    run_.fields.push_back(static_cast<float>(in_ecg));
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
    double ms = 2000;
    for (Index i = 0; i < (options_.trials > 0 ? options_.trials : preset_["trials"].integer()); ++i) {
      onsets_.push_back(static_cast<double>(samples_in(ms, rate_hz_)));
      run_.description.events.push_back({onsets_.back(), task_["event"].text()});
      ms += preset_["interval_ms"].number() + dice_.uniform(-50, 50);
    }
    run_.description.rate_hz = rate_hz_;
    run_.description.samples = samples_ = samples_in(ms + 2000, rate_hz_);
    run_.truth.at("onsets") = onsets_;
  }

  // P, Q, R, S and T as bells. Three leads weigh them differently, and each beat varies.
  void add_heartbeat() {
    constexpr std::array<double, 5> delays_ms{-160, -26, 0, 28, 250};
    constexpr std::array<double, 5> widths_ms{24, 8, 10, 9, 50};
    constexpr std::array<std::array<double, 5>, 3> leads{
        {{0.1, -0.12, 1, -0.2, 0.28}, {0.05, 0.3, 0.2, -0.8, 0.15}, {-0.1, -0.4, 0.3, 0.3, -0.2}}};
    const double interval_ms = body_.uniform(750, 1100);
    std::vector<double> peaks;
    std::vector<std::array<double, 3>> variations;  // size, width, T wave
    for (double ms = dice_.uniform(600, 900); samples_in(ms + 600, rate_hz_) < samples_;) {
      const double breath = std::sin(2 * pi * ms / 4100);
      peaks.push_back(ms * rate_hz_ / 1000);
      variations.push_back(
          {dice_.normal(1 + 0.08 * breath, 0.02), dice_.normal(1, 0.02), dice_.normal(1, 0.05)});
      ms += interval_ms * dice_.normal(1 + 0.05 * breath, 0.02);
    }
    run_.truth.at("r_peaks") = peaks;
    const double size_uv = preset_["heartbeat_uv"].number();
    for (const auto& lead : leads) {
      const Position slope{body_.normal(0, 0.5), body_.normal(0, 0.5),
                           body_.normal(0, 0.3) + (&lead == leads.data() ? 1 : 0)};
      const auto field = [&](const Position& at) {
        return size_uv * (slope[0] * at[0] + slope[1] * at[1] + slope[2] * at[2]) / 200;
      };
      float* source = add_source(field, &lead == leads.data() ? 1200 : 0);
      for (std::size_t beat = 0; beat < peaks.size(); ++beat) {
        const std::array<double, 3>& varied = variations[beat];
        for (std::size_t wave = 0; wave < lead.size(); ++wave) {
          const double width_ms = widths_ms[wave] * varied[1];
          const double height = lead[wave] * varied[0] * (wave == 4 ? varied[2] : 1);
          stamp(source, peaks[beat], {delays_ms[wave] - 5 * width_ms, delays_ms[wave] + 5 * width_ms},
                [&](double ms) { return height * bell((ms - delays_ms[wave]) / width_ms); });
        }
      }
    }
  }

  void add_artifact_and_mains() {
    const double size_uv = preset_["artifact_uv"].number();
    const double decay_ms = body_.uniform(0.25, 0.6);
    run_.truth.at("artifact_decay_ms") = decay_ms;
    float* artifact =
        add_source([&](const Position&) { return size_uv * body_.uniform(0.3, 1.7); }, size_uv / 4);
    for (const double onset : onsets_) {
      stamp(artifact, onset, {-0.5, 20},
            [&](double ms) { return ms < 0 ? -0.3 * bell(ms / 0.15) : std::exp(-ms / decay_ms); });
    }
    float* mains = add_source([&](const Position&) { return body_.normal(6, 2); }, 6);
    for (Index t = 0; t < samples_; ++t)
      mains[t] = static_cast<float>(std::sin(2 * pi * 50.02 * static_cast<double>(t) / rate_hz_));
    std::fill_n(add_source([&](const Position&) { return body_.normal(0, 200); }, 100), samples_, 1.0F);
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
    filter_stretches(device_, noise.rows(), {{0, samples_}},
                     butterworth_pass({band.low_hz, std::min(band.high_hz, 0.4 * rate_hz_)}, 2, rate_hz_));
    const std::vector<float> coloured = download(device_, noise.rows());
    const double deviation =
        std::sqrt(std::inner_product(coloured.begin(), coloured.end(), coloured.begin(), 0.0) /
                  static_cast<double>(samples_));
    std::transform(coloured.begin(), coloured.end(), source,
                   [&](float value) { return static_cast<float>(value / deviation); });
  }

  // Muscle noise that all channels share through the reference, local patches of it, drift, and bursts.
  void add_noise() {
    const double size_uv = preset_["noise_uv"].number();
    fill_with_noise(add_source([&](const Position&) { return size_uv; }, 0), {20, 300});
    for (int patch = 0; patch < 6; ++patch) {
      const Position centre =
          places_[static_cast<Index>(body_.uniform(0, static_cast<double>(places_.size())))];
      fill_with_noise(
          add_source([&](const Position& at) { return 0.7 * size_uv * bell(distance_mm(at, centre) / 70); },
                     0),
          {20, 300});
    }
    for (int drift = 0; drift < 2; ++drift)
      fill_with_noise(add_source([&](const Position&) { return body_.normal(0, 2 * size_uv); }, 20), {0, 8});
    float* bursts = add_source([&](const Position&) { return body_.uniform(150, 300); }, 0);
    std::vector<double> centres;
    for (Index i = 0; i < samples_ / samples_in(70'000, rate_hz_); ++i) {
      centres.push_back(dice_.uniform(0.15, 0.9) * static_cast<double>(samples_));
      stamp(bursts, centres.back(), {-150, 150},
            [&](double ms) { return bell(ms / 40) * std::sin(2 * pi * 0.09 * ms); });
    }
    run_.truth.at("bursts") = centres;
  }

  void add_potential(const std::string& name, const Value& potential) {
    const Strings names = run_.description.channel_names();
    const Position centre = places_[index_of(names, potential["centre"].text())];
    const Index opposite = index_of(names, potential["opposite"].text());
    const double width_ms = potential["width_ms"].number();
    const double latency_ms = potential["latency_ms"].number() + body_.uniform(-0.4, 0.4) * width_ms;
    const double amplitude_uv =
        options_.response * potential["amplitude_uv"].number() * body_.uniform(0.8, 1.2);
    float* source = add_source(
        [&](const Position& at) {
          return &at - places_.data() == opposite ? -0.4 : bell(distance_mm(at, centre) / 40);
        },
        0);
    std::vector<double> gains;
    for (const double onset : onsets_) {
      const double height = amplitude_uv * gains.emplace_back(dice_.normal(1, 0.25));
      stamp(source, onset, {latency_ms - 5 * width_ms, latency_ms + 5 * width_ms}, [&](double ms) {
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
  double rate_hz_;
  Index samples_ = 0;
  std::vector<Position> places_;
  std::vector<double> onsets_;
  SimulatedRun run_;
};

}  // namespace

SimulatedRun simulate_run(const Value& preset, const SimulateOptions& options, Index participant,
                          const std::string& task, Index run, Device& device) {
  return Model(preset, options, participant, task, run, device).make();
}

}  // namespace myelo
