// A user's program that uses every name in the public headers of the first release, with and without the
// arguments that have defaults. It prints one line for each part.
#include <myelo/command.hpp>
#include <myelo/engine.hpp>

#include <cmath>
#include <iostream>
#include <type_traits>

namespace {

using myelo::Engine;
using Index = std::int64_t;

static_assert(std::is_same_v<Engine::Positions, std::span<const Index>>);
static_assert(std::is_base_of_v<std::exception, myelo::Cancelled>);

constexpr double rate_hz = 1000;
constexpr Index length = 60'000;

// One channel with a beat every second, from 0.5 s on.
std::vector<float> heartbeats() {
  std::vector<float> ecg(length);
  for (Index t = 0; t < length; ++t) {
    const auto ms = static_cast<double>(t % 1000 - 500);
    ecg[t] = static_cast<float>(1000 * std::exp(-ms * ms / 200) + std::sin(static_cast<double>(t * t)));
  }
  return ecg;
}

void clean_a_signal(Engine& engine) {
  std::vector<float> values = heartbeats();
  const myelo::Samples<float> signal{.data = values.data(), .channels = 1, .samples = length};
  const std::vector<Index> onsets{10'100, 20'100};
  const std::vector<Index> joins{30'000};
  engine.interpolate_stimuli(signal, rate_hz, onsets, -1.5, 4);
  engine.interpolate_stimuli(signal, rate_hz, onsets, -1.5, 4, "pchip");
  engine.interpolate_stimuli(signal, rate_hz, onsets, -1.5, 4, "linear");

  const std::vector<Index> r_peaks = engine.find_r_peaks(values, rate_hz);
  const Index left = engine.remove_heartbeat(signal, rate_hz, r_peaks);
  std::cout << r_peaks.size() << " beats, " << (left <= 1 && std::abs(values[30'500]) < 100 ? "" : "not ")
            << "removed\n";
  engine.remove_heartbeat(signal, rate_hz, r_peaks, 2);
  engine.remove_heartbeat(signal, rate_hz, r_peaks, 2, joins);

  engine.filter(signal, rate_hz, 30, 400);
  engine.filter(signal, rate_hz, 30, 400, 3);
  for (const char* method : {"butterworth", "notch", "fir"})
    engine.filter(signal, rate_hz, 48, 52, 2, method);

  const Index fewer = Engine::resampled_length(length, rate_hz, 250);
  std::vector<float> resampled(fewer);
  engine.resample(myelo::Samples<const float>{values.data(), 1, length}, rate_hz, 250,
                  {resampled.data(), 1, fewer});
  std::cout << fewer << " samples\n";
}

void measure_trials(Engine& engine) {
  const std::vector<float> trials = heartbeats();
  const myelo::CcaComponents found = engine.cca({trials.data(), 1, length}, 60);
  const std::vector<double>& correlations = found.correlations;
  const std::vector<double>& filters = found.filters;
  const std::vector<double>& patterns = found.patterns;
  std::cout << correlations.size() << " component, filter x pattern " << std::round(filters[0] * patterns[0])
            << "\n";

  const std::vector<double> amplitudes{9, 10, 11};
  const std::vector<Index> counts{20};
  const std::vector<double> power = engine.power(amplitudes, counts);
  std::cout << "power " << power[0] << " " << engine.power(amplitudes, counts, 100, 0.01, std::uint64_t{7})[0]
            << "\n";

  engine.cancel_when([] { return true; });
  try {
    engine.power(amplitudes, counts, 10'000'000);
  } catch (const myelo::Cancelled& cancelled) {
    std::cout << (*cancelled.what() != '\0' ? "cancelled\n" : "cancelled without a message\n");
  }
}

}  // namespace

int main() {
  const std::string version = myelo::version();
  std::cout << "myelo " << version << std::endl;
  const int status = myelo::run_command({"no-such-command"});
  std::cout << "status " << status << " " << myelo::run_command({"no-such-command"}, false) << "\n";

  Engine engine("cpu", 1);
  const std::string device = engine.device();
  std::cout << device.substr(0, 3) << " " << Engine().device().substr(0, 3) << " "
            << Engine("cpu").device().substr(0, 3) << "\n";
  clean_a_signal(engine);
  try {
    engine.filter({}, rate_hz, 30, 400);
  } catch (const std::invalid_argument&) {
    std::cout << "refused\n";
  }
  measure_trials(engine);
}
