#include "kernels/checks/checks.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/checks/probe.hpp"

namespace myelo {

const std::vector<OperationCheck>& operation_checks() {
  static const std::vector<OperationCheck> checks = [] {
    std::vector<OperationCheck> all = signal_checks();
    for (const OperationCheck& check : algebra_checks()) all.push_back(check);
    for (const OperationCheck& check : resampling_checks()) all.push_back(check);
    for (const OperationCheck& check : model_checks()) all.push_back(check);
    return all;
  }();
  return checks;
}

CheckResult run_check(const OperationCheck& check, Device& device, CheckSize size) {
  Probe probe(device, size);
  check.exercise(probe);
  return std::move(probe.result);
}

double relative_error(const std::vector<double>& actual, const std::vector<double>& expected) {
  if (actual.size() != expected.size()) return HUGE_VAL;
  double largest = 0;
  double squares = 0;
  for (std::size_t i = 0; i < actual.size(); ++i) {
    if (!std::isfinite(actual[i] - expected[i])) return HUGE_VAL;
    largest = std::max(largest, std::abs(actual[i] - expected[i]));
    squares += expected[i] * expected[i];
  }
  return largest == 0 ? 0 : largest / std::sqrt(squares / static_cast<double>(actual.size()));
}

}  // namespace myelo
