// A check for each Device operation, which runs it on seeded random input and records the output. The tests,
// `myelo selftest` and the automatic choice of a device compare these outputs between two devices. The
// benchmarks time the same checks.
#pragma once

#include "kernels/device.hpp"

namespace myelo {

// The size of a check's input: channels and samples for an operation on signals, and comparable sizes for the
// other operations. Either may be 0.
struct CheckSize {
  Index rows = 0;
  Index length = 0;
};

struct CheckResult {
  std::vector<double> values;  // all outputs, with the padding between their rows
  double seconds = 0;          // the time spent in the operation itself
  double bytes = 0;            // the least that the operation must read and write
};

class Probe;

struct OperationCheck {
  const char* name;
  double tolerance;  // the largest relative_error() allowed against the reference device
  void (*exercise)(Probe&);
};

const std::vector<OperationCheck>& operation_checks();
CheckResult run_check(const OperationCheck& check, Device& device, CheckSize size);

// The largest absolute difference, divided by the root mean square of `expected`. Infinite if the sizes
// differ or a value is not finite.
double relative_error(const std::vector<double>& actual, const std::vector<double>& expected);

}  // namespace myelo
