#include "host/formats/exported_signal.hpp"

#include <algorithm>

#include "host/support/interrupt.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

double ExportedSignal::time_ms(Index sample) const { return ms_of(sample - samples_before_zero, rate_hz); }

bool ExportedSignal::holds_time_zero() const {
  return kind != SignalKind::continuous && samples_before_zero >= 0 && samples_before_zero < epoch_samples();
}

bool ExportedSignal::has_positions() const {
  return std::any_of(channels.begin(), channels.end(),
                     [](const ExportedChannel& channel) { return is_known(channel.position); });
}

std::vector<Event> ExportedSignal::marks() const {
  std::vector<Event> all;
  all.reserve(joins.size() + events.size());
  for (const Index join : joins) all.push_back({static_cast<double>(join), boundary_label});
  all.insert(all.end(), events.begin(), events.end());
  for (Index epoch = 0; holds_time_zero() && epoch < epochs(); ++epoch)
    all.push_back({static_cast<double>(epoch * epoch_samples() + samples_before_zero), condition});
  std::stable_sort(all.begin(), all.end(),
                   [](const Event& a, const Event& b) { return a.sample < b.sample; });
  return all;
}

void ExportedSignal::each_block(const std::function<void(Index, Rows<const float>)>& take) const {
  constexpr Index block_values = Index{1} << 19;
  const Index count = size_of(channels);
  // An odd length keeps the channels' rows out of each other's cache lines while they are transposed.
  const Index block_samples = lesser(samples, (block_values / count) | 1);
  std::vector<float> by_channel(count * block_samples);
  std::vector<float> by_sample(by_channel.size());
  for (Index first = 0; first < samples; first += block_samples) {
    check_interrupt();
    const Index length = lesser(block_samples, samples - first);
    read({first, first + length}, by_channel.data());
    for (Index t = 0; t < length; ++t) {
      for (Index c = 0; c < count; ++c) by_sample[t * count + c] = by_channel[c * length + t];
    }
    take(first, {by_sample.data(), length, count, count});
  }
}

void ExportedSignal::write_samples(const Path& path) const {
  PendingFile file(path);
  each_block([&](Index /*first*/, Rows<const float> block) {
    file.append({reinterpret_cast<const char*>(block.data), block.rows * block.cols * sizeof(float)});
  });
  file.commit();
}

}  // namespace myelo
