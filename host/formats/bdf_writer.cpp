#include "host/formats/bdf_writer.hpp"

#include <algorithm>
#include <cmath>

namespace myelo {
namespace {

constexpr long max_counts = 8'388'000;  // just below the 24-bit limit, and a multiple of counts_per_uv
constexpr long counts_per_uv = 32;

}  // namespace

std::string bdf_header(const Recording& recording) {
  const Index channels = size_of(recording.channels);
  const Index rate_hz = std::llround(recording.rate_hz);
  std::string text = "\xff" + fmt::format("BIOSEMI{:80}{:80}01.01.0000.00.00{:<8}{:44}{:<8}{:<8}{:<4}",
                                          "X X X X", "Startdate X X X X", 256 * (channels + 1), "24BIT",
                                          recording.samples / rate_hz, 1, channels);
  for (const Channel& channel : recording.channels) text += fmt::format("{:16.16}", channel.name);
  const auto append_per_channel = [&](int width, const auto& value) {
    for (Index c = 0; c < channels; ++c) text += fmt::format("{:<{}}", value, width);
  };
  // The remaining fields of each channel: transducer, unit, physical and digital range, prefiltering, samples
  // per record, and reserved space.
  append_per_channel(80, "");
  append_per_channel(8, "uV");
  for (const long limit : {-max_counts / counts_per_uv, max_counts / counts_per_uv, -max_counts, max_counts})
    append_per_channel(8, limit);
  append_per_channel(80, "");
  append_per_channel(8, rate_hz);
  append_per_channel(32, "");
  return text;
}

std::string bdf_record(const std::vector<float>& frames, Index channels) {
  std::string bytes(3 * frames.size(), '\0');
  char* out = bytes.data();
  for (Index c = 0; c < channels; ++c) {
    for (Index at = c; at < size_of(frames); at += channels) {
      const long counts = std::clamp(std::lrint(frames[at] * counts_per_uv), -max_counts, max_counts);
      for (const int shift : {0, 8, 16}) *out++ = static_cast<char>(counts >> shift);
    }
  }
  return bytes;
}

}  // namespace myelo
