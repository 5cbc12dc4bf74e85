// Times the main CPU kernels on data of the size of one real run, and compares each with the fastest time
// that the machine's memory and arithmetic allow. Prints a table that whole_job.py reads.
// Usage: bench_kernels THREADS [INSTRUCTION_SET]
#include "bench/limits.hpp"
#include "host/signal/design.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"
#include "kernels/buffer.hpp"
#include "kernels/cpu/cpu.hpp"

namespace {

using namespace myelo;

constexpr Index rows = 40;
constexpr Index samples = 3'936'000;
constexpr Index beat = 9840;  // samples in one heartbeat
constexpr Index beats = samples / beat;
constexpr double values = rows * samples;

// The work of a kernel per sample of the signal: bytes that are only read, bytes that are read and written,
// and floating-point operations. An operation in double precision counts as two.
struct Cost {
  double read = 0;
  double updated = 0;
  double flops = 0;
};

void time_kernels(Device& device) {
  const Buffer<float> memory(device, rows, padded_width(samples));
  const Rows<float> signal = memory.rows().col_range(0, samples);
  for (Index at = 0; at < rows * memory.rows().cols; ++at) memory.data()[at] = static_cast<float>(at % 7);
  const Limits limits = measure_limits(device, signal);
  fmt::print("limits\t{}\t{}\t{}\n", limits.read_bytes_per_s, limits.update_bytes_per_s, limits.float_flops);
  const auto report = [&](const char* name, Cost cost, const std::function<void()>& work) {
    const double memory_s =
        values * (cost.read / limits.read_bytes_per_s + cost.updated / limits.update_bytes_per_s);
    const double arithmetic_s = values * cost.flops / limits.float_flops;
    fmt::print("{}\t{}\t{}\t{}\n", name, best_seconds(work), std::max(memory_s, arithmetic_s),
               memory_s > arithmetic_s ? "memory" : "arithmetic");
  };

  const Buffer<float> slow(device, rows, samples / 10);
  const Buffer<float> seconds(device, 2, rows, ceil_div(samples, 10'000));
  const Polyphase decimation{1, 10, std::vector<double>(323, 1.0 / 323)};
  const std::vector<Index> starts = multiples(beats, beat);
  std::vector<Piece> pieces(beats);
  for (Index i = 0; i < beats; ++i) pieces[i] = {starts[i], {starts[i], starts[i] + beat}};
  const auto filled = [&](Index height, Index width) {
    return upload(device, std::vector<double>(rows * height * width, 1e-4), rows, height, width);
  };
  const Buffer<double> shapes = filled(9, beat);
  const Buffer<double> mixtures = filled(9, beats);
  const Buffer<double> basis = filled(5, beat);
  const Buffer<double> weights = filled(5, beats);
  const std::vector<Section> sections = butterworth_pass({30, 400}, 4, 10'000);

  report("decimation by 10, 323 taps", {4, 0.4, 2 * 32.3},
         [&] { device.resample(signal, decimation, 0, slow.rows()); });
  report("moments of each second", {4, 0, 2 * 4},
         [&] { device.block_moments(signal, 10'000, seconds.stack()[0], seconds.stack()[1]); });
  report("OBS: 9 sums of the beats", {4, 0, 2 * 9}, [&] {
    device.sum_windows(signal, {starts, beat}, mixtures.stack(), shapes.stack());
  });
  report("OBS: projecting on 5 shapes", {4, 0, 2 * 5}, [&] {
    device.project_windows(signal, {starts, beat}, basis.stack(), weights.stack());
  });
  report("OBS: subtracting the fits", {0, 4, 2 * 5 + 1},
         [&] { device.subtract_fits(signal, pieces, basis.stack(), weights.stack()); });
  report("search for loud samples", {4, 0, 2}, [&] { device.find_excursions(signal, 100, 10'000); });
  report("4 IIR sections, both ways", {0, 8, 2 * 2 * 4 * 5},
         [&] { device.filter_zero_phase(signal, sections, 27); });
}

}  // namespace

int main(int count, char** arguments) try {
  if (count < 2) fail<UsageError>("usage: bench_kernels THREADS [INSTRUCTION_SET]");
  use_instruction_set(count > 2 ? arguments[2] : "");
  time_kernels(*make_cpu_device(std::stoi(arguments[1])));
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
