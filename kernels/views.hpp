// Non-owning views of row-major arrays. A view given to a Device points into that device's memory.
#pragma once

#include <cstdint>
#include <type_traits>
#include <utility>

// Marks a function that is compiled for both the CPU and the GPU.
#ifdef __CUDACC__
#define MYELO_SHARED __host__ __device__
#else
#define MYELO_SHARED
#endif

namespace myelo {

using Index = std::int64_t;

MYELO_SHARED constexpr Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }
MYELO_SHARED constexpr Index floor_div(Index a, Index b) { return a / b - (a % b < 0 ? 1 : 0); }
MYELO_SHARED constexpr Index lesser(Index a, Index b) { return a < b ? a : b; }
MYELO_SHARED constexpr Index greater(Index a, Index b) { return a < b ? b : a; }

template <class Container>
constexpr Index size_of(const Container& container) {
  return static_cast<Index>(container.size());
}

// The indices first, first + 1, ..., end - 1.
struct Range {
  Index first = 0;
  Index end = 0;

  MYELO_SHARED Index size() const { return end - first; }
  bool operator==(const Range&) const = default;
};

// A view of a rows x cols matrix whose rows start `stride` elements apart. A signal is channels x samples.
template <class T>
struct Rows {
  T* data = nullptr;
  Index rows = 0;
  Index cols = 0;
  Index stride = 0;

  MYELO_SHARED T* operator[](Index row) const { return data + row * stride; }
  MYELO_SHARED bool empty() const { return rows == 0 || cols == 0; }
  Rows row_range(Index first, Index count) const { return {data + first * stride, count, cols, stride}; }
  Rows col_range(Index first, Index count) const { return {data + first, rows, count, stride}; }
  Rows col_range(Range range) const { return col_range(range.first, range.size()); }

  template <class Same, std::enable_if_t<std::is_same_v<Same, const T>, int> = 0>
  operator Rows<Same>() const {
    return {data, rows, cols, stride};
  }
};

// A view of `count` matrices of rows x cols, which start `matrix_stride` elements apart. If an input has only
// one matrix, that matrix is used for every item of the batch.
template <class T>
struct Stack {
  T* data = nullptr;
  Index count = 0;
  Index rows = 0;
  Index cols = 0;
  Index stride = 0;
  Index matrix_stride = 0;

  MYELO_SHARED Index step() const { return count == 1 ? 0 : matrix_stride; }
  MYELO_SHARED Rows<T> operator[](Index i) const { return {data + i * step(), rows, cols, stride}; }
  bool empty() const { return count == 0 || rows == 0 || cols == 0; }
  bool dense() const { return stride == cols && (count <= 1 || matrix_stride == rows * cols); }
  Stack row_range(Index first, Index n) const {
    return {data + first * stride, count, n, cols, stride, matrix_stride};
  }
  Stack matrix_range(Index first, Index n) const {
    return {data + first * step(), n, rows, cols, stride, matrix_stride};
  }

  template <class Same, std::enable_if_t<std::is_same_v<Same, const T>, int> = 0>
  operator Stack<Same>() const {
    return {data, count, rows, cols, stride, matrix_stride};
  }
};

template <class T>
Stack<T> as_stack(Rows<T> matrix) {
  return {matrix.data, 1, matrix.rows, matrix.cols, matrix.stride, matrix.rows * matrix.stride};
}

}  // namespace myelo
