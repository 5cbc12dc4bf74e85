// Arrays that own memory on a Device, and typed copies to and from that memory.
#pragma once

#include <utility>
#include <vector>

#include "kernels/device.hpp"

namespace myelo {

template <class T>
auto as_bytes(Rows<T> view) {
  using Byte = std::conditional_t<std::is_const_v<T>, const std::byte, std::byte>;
  constexpr auto size = static_cast<Index>(sizeof(T));
  return Rows<Byte>{reinterpret_cast<Byte*>(view.data), view.rows, view.cols * size, view.stride * size};
}

template <class T>
void transfer(Device& device, Direction direction, std::type_identity_t<Rows<const T>> from, Rows<T> to) {
  device.transfer(direction, as_bytes(from), as_bytes(to));
}

// A row stride of at least `cols` floats that is an odd number of 64-byte cache lines. Rows then start on
// cache lines, and do not all compete for the same cache sets.
constexpr Index padded_width(Index cols) { return (ceil_div(cols, 16) | 1) * 16; }

// A dense count x rows x cols array. It must not outlive its device.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(Device& device, Index rows, Index cols) : Buffer(device, 1, rows, cols) {}
  Buffer(Device& device, Index count, Index rows, Index cols)
      : memory_(static_cast<T*>(device.allocate(count * rows * cols * static_cast<Index>(sizeof(T)))),
                Release{&device}),
        count_(count),
        rows_(rows),
        cols_(cols) {}

  T* data() const { return memory_.get(); }
  // Views the array as (count * rows) x cols.
  Rows<T> rows() const { return {data(), count_ * rows_, cols_, cols_}; }
  Stack<T> stack() const { return {data(), count_, rows_, cols_, cols_, rows_ * cols_}; }

 private:
  struct Release {
    Device* device;
    void operator()(T* memory) const { device->release(memory); }
  };
  std::unique_ptr<T, Release> memory_{nullptr, Release{nullptr}};
  Index count_ = 0, rows_ = 0, cols_ = 0;
};

template <class T>
Buffer<T> upload(Device& device, const std::vector<T>& values, Index count, Index rows, Index cols) {
  if (size_of(values) != count * rows * cols)
    throw std::invalid_argument("upload: the shape does not fit the values");
  Buffer<T> buffer(device, count, rows, cols);
  transfer<T>(device, Direction::upload, {values.data(), count * rows, cols, cols}, buffer.rows());
  return buffer;
}

template <class T>
Buffer<T> upload(Device& device, const std::vector<T>& values, Index rows, Index cols) {
  return upload(device, values, 1, rows, cols);
}

template <class T>
std::vector<std::remove_const_t<T>> download(Device& device, Rows<T> view) {
  using Element = std::remove_const_t<T>;
  std::vector<Element> values(view.rows * view.cols);
  transfer<Element>(device, Direction::download, view, {values.data(), view.rows, view.cols, view.cols});
  return values;
}

inline void fill_zero(Device& device, Rows<float> signal) {
  const std::vector<float> zeros(lesser(signal.cols, Index{1} << 18));
  for (Index first = 0; first < signal.cols; first += size_of(zeros)) {
    const Rows<float> part = signal.col_range(first, lesser(size_of(zeros), signal.cols - first));
    for (Index row = 0; row < part.rows; ++row) {
      transfer<float>(device, Direction::upload, {zeros.data(), 1, part.cols, part.cols},
                      part.row_range(row, 1));
    }
  }
}

// Views each matrix of the stack as one long row. The rows of the stack must not be padded.
template <class T>
Rows<T> flat(Stack<T> stack) {
  if (stack.stride != stack.cols) throw std::invalid_argument("flat: the rows are padded");
  return {stack.data, stack.count, stack.rows * stack.cols, stack.matrix_stride};
}

}  // namespace myelo
