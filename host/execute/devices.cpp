#include "host/execute/devices.hpp"

#include <dlfcn.h>

#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/version.hpp"
#include "kernels/checks/checks.hpp"
#include "kernels/cpu/cpu.hpp"
#include "kernels/cuda/module.hpp"

namespace myelo {
namespace {

// Loads the shared library with the CUDA back end. It is never unloaded, because CUDA's own libraries do not
// survive that.
const CudaModule& load_module() {
  const char* env_path = std::getenv("MYELO_CUDA_MODULE");
  Path folder = library_path().parent_path();
  // If the library is linked statically, its path is that of the program in bin/.
  if (folder.filename() == "bin") folder.replace_filename("lib");
  const Path path = env_path != nullptr ? Path(env_path) : folder / "libmyelo_cuda.so";
  if (!path_exists(path))
    fail<DeviceError>("the CUDA module {} is missing; build myelo where the CUDA toolkit is installed",
                      path.string());
  // Asking for the driver first spares machines without one the half second that the module takes to load.
  if (env_path == nullptr && dlopen("libcuda.so.1", RTLD_LAZY) == nullptr)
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

// Runs every operation on a small input, and throws a DeviceError if the GPU's result differs from the CPU's.
void verify_against_cpu(Device& gpu, Device& cpu) {
  for (const OperationCheck& check : operation_checks()) {
    const double error =
        relative_error(run_check(check, gpu, {3, 700}).values, run_check(check, cpu, {3, 700}).values);
    if (!(error <= 2 * check.tolerance))
      fail<DeviceError>("{} differs from the CPU by {:.2g} in {}; see `myelo selftest`", gpu.name(), error,
                        check.name);
  }
}

}  // namespace

std::vector<std::unique_ptr<Device>> open_gpus(std::optional<Index> only) {
  const CudaModule& module = load_module();
  const int count = module.count_gpus();
  if (only && *only >= count)
    fail<DeviceError>("that GPU is missing: there {} only {}, counted from 0", count == 1 ? "is" : "are",
                      counted(count, "GPU"));
  std::vector<std::unique_ptr<Device>> gpus;
  for (int i = 0; i < count; ++i) {
    if (!only || *only == i) gpus.push_back(module.open(i));
  }
  return gpus;
}

std::optional<WantedDevice> WantedDevice::parse(const std::string& text) {
  const Strings parts = split(text, ':');
  const std::optional<Type> type = parse_word<Type>(parts[0]);
  if (type && parts.size() == 1) return WantedDevice{*type};
  const Index gpu = type == Type::cuda && parts.size() == 2 ? parse_integer(parts[1]).value_or(-1) : -1;
  return gpu >= 0 ? std::optional(WantedDevice{Type::cuda, gpu}) : std::nullopt;
}

std::string WantedDevice::text() const { return gpu ? fmt::format("{}:{}", word(type), *gpu) : word(type); }

DeviceChoice choose_devices(WantedDevice wanted, int threads) {
  std::unique_ptr<Device> cpu = make_cpu_device(threads);
  DeviceChoice chosen{{}, "as asked"};
  try {
    if (wanted.type != WantedDevice::Type::cpu) chosen.devices = open_gpus(wanted.gpu);
    if (wanted.is_automatic()) {
      for (const auto& gpu : chosen.devices) verify_against_cpu(*gpu, *cpu);
      chosen.reason = "which passed a numerical check against the CPU";
    }
  } catch (const DeviceError& error) {
    if (!wanted.is_automatic()) throw;
    chosen.devices.clear();
    // The advice after the message's semicolon is left out, as falling back to the CPU is no error.
    chosen.reason = "because " + split(error.what(), ';')[0];
  }
  if (chosen.devices.empty()) chosen.devices.push_back(std::move(cpu));
  return chosen;
}

std::vector<std::unique_ptr<Device>> open_devices(WantedDevice wanted, int threads) {
  try {
    DeviceChoice chosen = choose_devices(wanted, threads);
    for (const auto& device : chosen.devices)
      say(fmt::format("device: {}, {}", device->name(), chosen.reason));
    return std::move(chosen.devices);
  } catch (const DeviceError& error) {
    fail<DeviceError>("--device {}: {}, or use --device cpu", wanted.text(), error.what());
  }
}

}  // namespace myelo
