// A Device that implements every operation as plain sequential loops in double precision, independently of
// the fast back ends. It is part of the program because `myelo selftest` compares against it.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

class ReferenceDevice final : public Device {
 public:
#include "kernels/overrides.inc"
};

}  // namespace myelo
