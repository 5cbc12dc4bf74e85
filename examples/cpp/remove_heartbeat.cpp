// Finds and removes the heartbeats of a made-up channel.
#include <algorithm>
#include <cmath>
#include <iostream>

#include <myelo/command.hpp>
#include <myelo/engine.hpp>

int main() {
  constexpr double rate_hz = 1000;
  std::vector<float> signal(54'000);
  for (std::size_t t = 0; t < signal.size(); ++t) {
    const double from_beat_ms = static_cast<double>(t % 900) - 450;
    signal[t] = static_cast<float>(300 * std::exp(-from_beat_ms * from_beat_ms / 200) +
                                   std::sin(static_cast<double>(t)));
  }

  myelo::Engine engine("auto");
  const std::vector<std::int64_t> r_peaks = engine.find_r_peaks(signal, rate_hz);
  engine.remove_heartbeat({signal.data(), 1, std::ssize(signal)}, rate_hz, r_peaks, 0);

  const auto [lowest, highest] = std::minmax_element(signal.begin() + 900, signal.end() - 900);
  std::cout << "myelo " << myelo::version() << " on " << engine.device() << ": " << r_peaks.size()
            << " beats of 300 were removed, and the range is now " << std::lround(*highest - *lowest) << "\n";
}
