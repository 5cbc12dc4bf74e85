// The command `myelo selftest`: its options, and what it does with them.
#include "cli/command.hpp"
#include "host/execute/devices.hpp"
#include "host/support/console.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/version.hpp"
#include "kernels/checks/checks.hpp"
#include "kernels/checks/reference.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

struct CheckRow {
  std::string operation;
  double tolerance;
  double error = NAN;
  double gigabytes_per_s = NAN;
  std::string device_error{};

  bool passed() const { return error <= tolerance; }
  Value::Table cells() const {
    const std::string failure = device_error.empty() ? "FAILED" : "FAILED: " + device_error;
    return {{"operation", operation},
            {"error", error},
            {"tolerance", tolerance},
            {"GB/s", gigabytes_per_s},
            {"result", passed() ? "ok" : failure}};
  }
};

CheckRow check_one(const OperationCheck& check, Device& device, bool quick) {
  CheckRow row{check.name, check.tolerance};
  try {
    ReferenceDevice reference;
    double error = 0;
    for (const CheckSize size : {CheckSize{1, 1}, CheckSize{33, 257}, CheckSize{3, quick ? 4097 : 70001}}) {
      check_interrupt();
      error = std::max(error, relative_error(run_check(check, device, size).values,
                                             run_check(check, reference, size).values));
    }
    const CheckResult timed = run_check(check, device, quick ? CheckSize{2, 1000} : CheckSize{32, 100'000});
    row.error = error;
    row.gigabytes_per_s = timed.bytes / timed.seconds / 1e9;
  } catch (const DeviceError& error) {
    row.device_error = error.what();
  }
  return row;
}

int selftest(WantedDevice wanted, bool quick) {
  fmt::print("myelo {} selftest\n", build_identity());
  std::vector<std::unique_ptr<Device>> devices;
  try {
    if (wanted.type != WantedDevice::Type::cpu) devices = open_gpus(wanted.gpu);
  } catch (const DeviceError& error) {
    if (!wanted.is_automatic()) throw;
    fmt::print("cuda: skipped: {}\n", error.what());
  }
  if (wanted.type != WantedDevice::Type::cuda) devices.insert(devices.begin(), make_cpu_device());
  Index failed = 0;
  for (const auto& device : devices) {
    std::vector<Value::Table> rows;
    for (const OperationCheck& check : operation_checks()) {
      const CheckRow row = check_one(check, *device, quick);
      failed += row.passed() ? 0 : 1;
      rows.push_back(row.cells());
    }
    fmt::print("\n{}\n{}", device->name(), aligned_table(rows));
  }
  fmt::print("\nError is the largest difference from the reference over its RMS. {} of {} checks failed.\n",
             failed, devices.size() * operation_checks().size());
  return failed == 0 ? 0 : 1;
}

}  // namespace

Command::Action declare_selftest(Command& command) {
  struct Options {
    WantedDevice device;
    bool quick = false;
  };
  const auto options = std::make_shared<Options>();
  declare_device(command, options->device);
  command.flag("--quick", options->quick, "Use small arrays, at which throughput means little");
  return [options] { return selftest(options->device, options->quick); };
}

}  // namespace myelo
