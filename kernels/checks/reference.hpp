// Every operation as plain sequential loops in double precision, written apart from the fast back ends.
// It ships with the program because `myelo selftest` compares against it.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

class ReferenceDevice final : public Device {
 public:
#include "kernels/overrides.inc"
};

}  // namespace myelo
