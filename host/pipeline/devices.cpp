#include "host/pipeline/devices.hpp"

#include <dlfcn.h>

#include "host/support/console.hpp"
#include "host/support/version.hpp"
#include "kernels/checks/checks.hpp"
#include "kernels/cpu/cpu.hpp"
#include "kernels/cuda/module.hpp"

namespace myelo {
namespace {

// The module is never unloaded: CUDA's libraries do not survive that.
const CudaModule& load_module() {
  const char* named = std::getenv("MYELO_CUDA_MODULE");
  Path folder = library_path().parent_path();
  if (folder.filename() == "bin")
    folder.replace_filename("lib");  // for a program that has the library's code in itself
  const Path path = named != nullptr ? Path(named) : folder / "libmyelo_cuda.so";
  if (!is_named(path))
    fail<DeviceError>("the CUDA module {} is missing; build myelo where the CUDA toolkit is installed",
                      path.string());
  // Asking for the driver first spares machines without one the half second that the module takes to load.
  if (named == nullptr && dlopen("libcuda.so.1", RTLD_LAZY) == nullptr)
    fail<DeviceError>("the NVIDIA driver is missing (no libcuda.so.1); install it");
  void* library = dlopen(std::filesystem::absolute(path).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr)
    fail<DeviceError>(
        "the CUDA module cannot be loaded: {}; put the toolkit's libraries on LD_LIBRARY_PATH, or pip "
        "install 'myelo[cuda]'",
        dlerror());
  const auto* module = static_cast<const CudaModule*>(dlsym(library, "myelo_cuda_module"));
  if (module == nullptr || module->version != version())
    fail<DeviceError>("the CUDA module {} belongs to another release; build both again", path.string());
  return *module;
}

// Throws a DeviceError if the GPU's numbers are not the CPU's.
void verify(Device& gpu, Device& cpu) {
  for (const OperationCheck& check : operation_checks()) {
    const double error =
        relative_error(run_check(check, gpu, {3, 700}).values, run_check(check, cpu, {3, 700}).values);
    if (!(error <= 2 * check.tolerance))
      fail<DeviceError>("{} differs from the CPU by {:.2g} in {}; see `myelo selftest`", gpu.name(), error,
                        check.name);
  }
}

}  // namespace

std::vector<std::unique_ptr<Device>> open_gpus(const std::string& choice) {
  const CudaModule& module = load_module();
  const int count = module.count_gpus();
  const Index wanted = choice == "cuda" ? -1 : parse_integer(choice.substr(5)).value_or(count);
  if (wanted >= count)
    fail<DeviceError>("that GPU is missing: there {} only {}, counted from 0", count == 1 ? "is" : "are",
                      counted(count, "GPU"));
  std::vector<std::unique_ptr<Device>> gpus;
  for (int i = 0; i < count; ++i) {
    if (wanted < 0 || wanted == i) gpus.push_back(module.open(i));
  }
  return gpus;
}

bool is_device_name(const std::string& name) {
  return contains(Strings{"auto", "cpu", "cuda"}, name) ||
         (name.starts_with("cuda:") && parse_integer(name.substr(5)).value_or(-1) >= 0);
}

DeviceChoice choose_devices(const std::string& choice, int threads) {
  std::unique_ptr<Device> cpu = make_cpu_device(threads);
  DeviceChoice chosen{{}, "as asked"};
  try {
    if (choice != "cpu") chosen.devices = open_gpus(choice == "auto" ? "cuda" : choice);
    if (choice == "auto") {
      for (const auto& gpu : chosen.devices) verify(*gpu, *cpu);
      chosen.reason = "which passed a numerical check against the CPU";
    }
  } catch (const DeviceError& error) {
    if (choice != "auto") throw;
    chosen.devices.clear();
    chosen.reason = "because " + split(error.what(), ';')[0];
  }
  if (chosen.devices.empty()) chosen.devices.push_back(std::move(cpu));
  return chosen;
}

std::vector<std::unique_ptr<Device>> open_devices(const std::string& choice, int threads) {
  try {
    DeviceChoice chosen = choose_devices(choice, threads);
    for (const auto& device : chosen.devices)
      say(fmt::format("device: {}, {}", device->name(), chosen.reason));
    return std::move(chosen.devices);
  } catch (const DeviceError& error) {
    fail<DeviceError>("--device {}: {}, or use --device cpu", choice, error.what());
  }
}

}  // namespace myelo
