// What libmyelo_cuda.so exports, under the name myelo_cuda_module. Nothing here needs the toolkit.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

struct CudaModule {
  const char* version;  // must be the program's
  // At least one, or a DeviceError that says whether the driver or the GPU is missing.
  int (*count_gpus)();
  std::unique_ptr<Device> (*open)(int index);
};

}  // namespace myelo
