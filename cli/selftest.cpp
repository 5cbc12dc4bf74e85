#include "cli/command.hpp"
#include "host/pipeline/devices.hpp"
#include "host/support/console.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/version.hpp"
#include "kernels/checks/checks.hpp"
#include "kernels/checks/reference.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

Value check_one(const OperationCheck& check, Device& device, bool quick) {
  Value row = Value::Table{{"operation", check.name}, {"tolerance", check.tolerance}};
  try {
    ReferenceDevice reference;
    double error = 0;
    for (const CheckSize size : {CheckSize{1, 1}, CheckSize{33, 257}, CheckSize{3, quick ? 4097 : 70001}}) {
      check_interrupt();
      error = std::max(error, relative_error(run_check(check, device, size).values,
                                             run_check(check, reference, size).values));
    }
    const CheckResult timed = run_check(check, device, quick ? CheckSize{2, 1000} : CheckSize{32, 100'000});
    row.at("error") = error;
    row.at("GB/s") = timed.bytes / timed.seconds / 1e9;
    row.at("result") = error <= check.tolerance ? "ok" : "FAILED";
  } catch (const DeviceError& error) {
    row.at("result") = fmt::format("FAILED: {}", error.what());
  }
  return row;
}

int selftest(const std::string& choice, bool quick) {
  fmt::print("myelo {} selftest\n", build_identity());
  std::vector<std::unique_ptr<Device>> devices;
  try {
    if (choice != "cpu") devices = open_gpus(choice == "auto" ? "cuda" : choice);
  } catch (const DeviceError& error) {
    if (choice != "auto") throw;
    fmt::print("cuda: skipped: {}\n", error.what());
  }
  if (!choice.starts_with("cuda")) devices.insert(devices.begin(), make_cpu_device());
  Index failed = 0;
  for (const auto& device : devices) {
    Value::List rows;
    for (const OperationCheck& check : operation_checks())
      failed += rows.emplace_back(check_one(check, *device, quick))["result"].text() == "ok" ? 0 : 1;
    fmt::print("\n{}\n{}", device->name(),
               aligned_table({"operation", "error", "tolerance", "GB/s", "result"}, rows));
  }
  fmt::print("\nError is the largest difference from the reference over its RMS. {} of {} checks failed.\n",
             failed, devices.size() * operation_checks().size());
  return failed == 0 ? 0 : 1;
}

}  // namespace

Command::Action declare_selftest(Command& command) {
  struct Options {
    std::string device = "auto";
    bool quick = false;
  };
  const auto options = std::make_shared<Options>();
  declare_device(command, options->device);
  command.flag("--quick", options->quick, "Use small arrays, at which throughput means little");
  return [options] { return selftest(options->device, options->quick); };
}

}  // namespace myelo
