// The helper that every check of a Device operation uses. It makes seeded random arrays on the device, times
// the operation and records its outputs.
#pragma once

#include <chrono>

#include "kernels/buffer.hpp"
#include "kernels/checks/checks.hpp"

namespace myelo {

class Probe {
 public:
  Probe(Device& on, CheckSize size) : device(on), rows(size.rows), length(size.length) {}

  Device& device;
  const Index rows;
  const Index length;
  CheckResult result;

  // Uniform in (-1, 1); the same sequence for every device.
  double random() {
    state_ = state_ * 6364136223846793005U + 1442695040888963407U;
    return static_cast<double>(state_ >> 11) * 0x1p-52 - 1;
  }
  Index random_below(Index end) { return static_cast<Index>((random() + 1) / 2 * static_cast<double>(end)); }

  // `count` random matrices, uniform in offset +- 1. Each row is followed by `padding` extra values, which
  // makes the rows misaligned and reveals writes past their ends.
  template <class T>
  Stack<T> stack(Index count, Index height, Index width, Index padding = 3, double offset = 0) {
    std::vector<T> values(count * height * (width + padding));
    for (T& value : values) value = static_cast<T>(offset + random());
    Stack<T> view = hold(upload(device, values, count, height, width + padding));
    view.cols = width;
    return view;
  }
  template <class T>
  Rows<T> matrix(Index height, Index width, Index padding = 3, double offset = 0) {
    return stack<T>(1, height, width, padding, offset)[0];
  }
  Rows<float> signal(double offset = 0) { return matrix<float>(rows, length, 3, offset); }

  // Keeps `buffer` alive until the check ends, and returns a view of it.
  template <class T>
  Stack<T> hold(Buffer<T> buffer) {
    const auto kept = std::make_shared<Buffer<T>>(std::move(buffer));
    buffers_.push_back(kept);
    return kept->stack();
  }

  // Runs and times `operation`. `values` is the memory that it must read and write, in units of 4 bytes.
  template <class Operation>
  void time(Index values, const Operation& operation) {
    device.synchronize();
    const auto start = std::chrono::steady_clock::now();
    operation();
    device.synchronize();
    result.seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    result.bytes += 4 * static_cast<double>(values);
  }

  // Appends an output to the values that are compared between devices.
  template <class T>
  void keep(const std::vector<T>& values) {
    result.values.insert(result.values.end(), values.begin(), values.end());
  }
  template <class T>
  void keep(Stack<T> view) {
    keep(download(device, Rows<T>{view.data, view.count * view.rows, view.stride, view.stride}));
  }
  template <class T>
  void keep(Rows<T> view) {
    keep(as_stack(view));
  }

 private:
  std::uint64_t state_ = 1;
  std::vector<std::shared_ptr<void>> buffers_;
};

std::vector<OperationCheck> signal_checks();
std::vector<OperationCheck> algebra_checks();
std::vector<OperationCheck> resampling_checks();
std::vector<OperationCheck> model_checks();

}  // namespace myelo
