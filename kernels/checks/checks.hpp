// One seeded exercise for each Device operation. The tests, the benchmarks, `myelo selftest` and the
// choice of a device all run these, and compare what two devices give.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

// Channels and samples, or their like for an operation on matrices. Either may be 0.
struct CheckSize {
  Index rows = 0;
  Index length = 0;
};

struct CheckResult {
  std::vector<double> values;  // all outputs, with the padding between their rows
  double seconds = 0;          // in the operation itself
  double bytes = 0;            // that it must read and write
};

class Probe;

struct OperationCheck {
  const char* name;
  double tolerance;  // of relative_error against the reference
  void (*exercise)(Probe&);
};

const std::vector<OperationCheck>& operation_checks();
CheckResult run_check(const OperationCheck& check, Device& device, CheckSize size);

// The largest difference over the root mean square of `expected`. Infinite if the sizes differ or a
// value is not finite.
double relative_error(const std::vector<double>& actual, const std::vector<double>& expected);

}  // namespace myelo
