// The interface that libmyelo_cuda.so exports under the symbol myelo_cuda_module. The program loads it at run
// time, and can include this header without the CUDA toolkit.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

struct CudaModule {
  const char* version;  // must equal the program's version
  // Returns at least 1, or throws a DeviceError that says whether the driver or the GPU is missing.
  int (*count_gpus)();
  std::unique_ptr<Device> (*open)(int index);
};

}  // namespace myelo
