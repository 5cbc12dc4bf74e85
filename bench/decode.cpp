// Times the decoding of all channels of a recording that is in the page cache, and compares it with only
// reading the file's bytes on the same number of threads.
// Usage: bench_decode RECORDING SIGNAL_FILE
#include <chrono>
#include <future>

#include "host/formats/recording.hpp"
#include "host/support/numeric.hpp"
#include "host/support/resource_limits.hpp"
#include "kernels/buffer.hpp"
#include "kernels/cpu/cpu.hpp"

namespace {

using namespace myelo;

void read_bytes(const Path& path, int threads) {
  constexpr Index block_bytes = Index{256} << 10;  // small enough to stay in the cache
  const InputFile file(path);
  const Index share = ceil_div(file.size(), threads);
  std::vector<std::future<void>> readers;
  for (Index first = 0; first < file.size(); first += share) {
    readers.push_back(std::async(std::launch::async, [&, first, end = lesser(file.size(), first + share)] {
      std::vector<char> block(block_bytes);
      for (Index at = first; at < end; at += block_bytes)
        file.read(at, lesser(block_bytes, end - at), block.data());
    }));
  }
  for (auto& reader : readers) reader.get();
}

// Decodes the whole recording, in blocks of the size that the processing pipeline uses.
void decode(const Path& path, Device& device) {
  const Recording recording = open_recording(path);
  const Index rows = size_of(recording.channels);
  const RawSource source = recording.source(multiples(rows, 1));
  const Index width = padded_width(device.batch_rows(4 * rows));
  const Buffer<float> block(device, rows, width);
  for (Index first = 0; first < recording.samples; first += width)
    device.decode(source, first, block.rows().col_range(0, lesser(width, recording.samples - first)));
}

double seconds(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 3) fail<UsageError>("usage: bench_decode RECORDING SIGNAL_FILE");
  const int threads = process_limits().cores;
  const auto device = make_cpu_device(threads);
  std::vector<double> reading;
  std::vector<double> decoding;
  for (int round = 0; round < 7; ++round) {
    reading.push_back(seconds([&] { read_bytes(arguments[2], threads); }));
    decoding.push_back(seconds([&] { decode(arguments[1], *device); }));
  }
  fmt::print("{}: reading {:.3f} s, decoding {:.3f} s, ratio {:.2f}\n",
             Path(arguments[2]).extension().string(), median(reading), median(decoding),
             median(decoding) / median(reading));
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
