// Times each Device operation on 32 rows of 200,000 samples.
// Usage: bench_operations [cpu|cuda[:N]] [--benchmark_...]
#include <benchmark/benchmark.h>

#include <cstdio>

#include "host/execute/devices.hpp"
#include "kernels/checks/checks.hpp"

int main(int count, char** arguments) try {
  using namespace myelo;
  benchmark::Initialize(&count, arguments);
  const auto devices = open_devices(WantedDevice::parse(count > 1 ? arguments[1] : "cpu").value(), 0);
  for (const OperationCheck& check : operation_checks()) {
    benchmark::RegisterBenchmark(check.name,
                                 [&](benchmark::State& state) {
                                   double bytes = 0;
                                   while (state.KeepRunning()) {
                                     const CheckResult result = run_check(check, *devices[0], {32, 200'000});
                                     state.SetIterationTime(result.seconds);
                                     bytes += result.bytes;
                                   }
                                   state.SetBytesProcessed(static_cast<Index>(bytes));
                                 })
        ->UseManualTime()
        ->Iterations(3)
        ->Unit(benchmark::kMillisecond);
  }
  benchmark::RunSpecifiedBenchmarks();
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
