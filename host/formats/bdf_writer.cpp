#include "host/formats/bdf_writer.hpp"

#include <algorithm>
#include <cmath>

namespace myelo {
namespace {

constexpr long most_counts = 8'388'000;
constexpr long counts_per_uv = 32;

}  // namespace

std::string bdf_header(const Recording& recording) {
  const Index channels = size_of(recording.channels);
  const Index rate_hz = std::llround(recording.rate_hz);
  std::string text = "\xff" + fmt::format("BIOSEMI{:80}{:80}01.01.0000.00.00{:<8}{:44}{:<8}{:<8}{:<4}",
                                          "X X X X", "Startdate X X X X", 256 * (channels + 1), "24BIT",
                                          recording.samples / rate_hz, 1, channels);
  for (const Channel& channel : recording.channels) text += fmt::format("{:16.16}", channel.name);
  const auto for_all = [&](int width, const auto& value) {
    for (Index c = 0; c < channels; ++c) text += fmt::format("{:<{}}", value, width);
  };
  for_all(80, "");
  for_all(8, "uV");
  for (const long limit :
       {-most_counts / counts_per_uv, most_counts / counts_per_uv, -most_counts, most_counts})
    for_all(8, limit);
  for_all(80, "");
  for_all(8, rate_hz);
  for_all(32, "");
  return text;
}

std::string bdf_record(const std::vector<float>& frames, Index channels) {
  std::string bytes(3 * frames.size(), '\0');
  char* out = bytes.data();
  for (Index c = 0; c < channels; ++c) {
    for (Index at = c; at < size_of(frames); at += channels) {
      const long counts = std::clamp(std::lrint(frames[at] * counts_per_uv), -most_counts, most_counts);
      for (const int shift : {0, 8, 16}) *out++ = static_cast<char>(counts >> shift);
    }
  }
  return bytes;
}

}  // namespace myelo
