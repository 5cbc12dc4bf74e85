#include "kernels/cuda/transitions.hpp"

namespace myelo::cuda {
namespace {

// With poles near z = 1, repeated squaring loses about as many digits as a double has, so use a wider type.
#ifdef __SIZEOF_FLOAT128__
using Wide = __float128;
#else
using Wide = long double;
#endif

}  // namespace

std::vector<double> transition_powers(std::span<const Section> sections, int first, int count) {
  const Index n = 2 * size_of(sections);
  std::vector<Wide> matrix(n * n);
  for (Index column = 0; column < n; ++column) {
    Wide x = 0;
    for (Index i = 0; i < size_of(sections); ++i) {
      const Section& s = sections[i];
      const Wide y = s.b0 * x + (column == 2 * i ? 1 : 0);
      matrix[2 * i * n + column] = s.b1 * x + (column == 2 * i + 1 ? 1 : 0) - s.a1 * y;
      matrix[(2 * i + 1) * n + column] = s.b2 * x - s.a2 * y;
      x = y;
    }
  }
  std::vector<double> powers;
  for (int exponent = 0; exponent < first + count; ++exponent) {
    std::vector<Wide> square(n * n);
    for (Index at = 0; at < n * n; ++at) {
      if (exponent >= first) powers.push_back(static_cast<double>(matrix[at]));
      for (Index k = 0; k < n; ++k) square[at] += matrix[at / n * n + k] * matrix[k * n + at % n];
    }
    matrix = std::move(square);
  }
  return powers;
}

}  // namespace myelo::cuda
