// Copies a Matrix between host memory and a Device (the CPU or GPU that does the computing).
#pragma once

#include "host/support/matrix.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

template <class T = double>
Buffer<T> upload(Device& device, const Matrix& matrix) {
  return upload(device, std::vector<T>(matrix.values.begin(), matrix.values.end()), matrix.rows, matrix.cols);
}

template <class T>
Matrix download_matrix(Device& device, Rows<T> view) {
  const auto values = download(device, view);
  return {view.rows, view.cols, std::vector<double>(values.begin(), values.end())};
}

// Views `rows` as `count` matrices of equal height, stored one below the other.
template <class T>
Stack<T> stacked(Rows<T> rows, Index count) {
  return {rows.data, count, rows.rows / count, rows.cols, rows.stride, rows.rows / count * rows.stride};
}

}  // namespace myelo
