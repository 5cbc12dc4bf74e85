// SIMD transposes of float matrices, four columns at a time. Highway includes this file once for each
// instruction set, hence the unusual include guard.
#if defined(MYELO_TRANSPOSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MYELO_TRANSPOSE_INL
#undef MYELO_TRANSPOSE_INL
#else
#define MYELO_TRANSPOSE_INL
#endif

#include <hwy/highway.h>

#include "kernels/views.hpp"

HWY_BEFORE_NAMESPACE();
namespace myelo::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET != HWY_SCALAR

// Loads a vector whose 128-bit block i comes from row(first + 4 * i). store_blocks() does the reverse.
template <class D, class Row>
HWY_INLINE hn::Vec<D> load_blocks(D d, const Row& row, int first) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    return hn::LoadU(d, row(first));
  } else {
    const hn::Half<D> half;
    constexpr int lanes = hn::MaxLanes(hn::Half<D>());
    return hn::Combine(d, load_blocks(half, row, first + lanes), load_blocks(half, row, first));
  }
}

template <class D, class Row>
HWY_INLINE void store_blocks(hn::Vec<D> v, D d, const Row& row, int first) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    hn::StoreU(v, d, row(first));
  } else {
    const hn::Half<D> half;
    constexpr int lanes = hn::MaxLanes(hn::Half<D>());
    store_blocks(hn::LowerHalf(half, v), half, row, first);
    store_blocks(hn::UpperHalf(half, v), half, row, first + lanes);
  }
}

template <class D, class V = hn::Vec<D>>
HWY_INLINE void transpose_blocks(D d, V& a, V& b, V& c, V& e) {
  const V ac_low = hn::InterleaveLower(d, a, c);
  const V ac_high = hn::InterleaveUpper(d, a, c);
  const V be_low = hn::InterleaveLower(d, b, e);
  const V be_high = hn::InterleaveUpper(d, b, e);
  a = hn::InterleaveLower(d, ac_low, be_low);
  b = hn::InterleaveUpper(d, ac_low, be_low);
  c = hn::InterleaveLower(d, ac_high, be_high);
  e = hn::InterleaveUpper(d, ac_high, be_high);
}

#endif

// column(j)[i] = row(i)[j], for j < 4 and i < Lanes(d).
template <class D, class Row, class Column>
HWY_INLINE void rows_to_columns([[maybe_unused]] D d, const Row& row, const Column& column) {
#if HWY_TARGET == HWY_SCALAR
  for (int j = 0; j < 4; ++j) *column(j) = row(0)[j];
#else
  auto a = load_blocks(d, row, 0);
  auto b = load_blocks(d, row, 1);
  auto c = load_blocks(d, row, 2);
  auto e = load_blocks(d, row, 3);
  transpose_blocks(d, a, b, c, e);
  hn::StoreU(a, d, column(0));
  hn::StoreU(b, d, column(1));
  hn::StoreU(c, d, column(2));
  hn::StoreU(e, d, column(3));
#endif
}

// row(i)[j] = column(j)[i], for j < 4 and i < Lanes(d): the inverse of rows_to_columns().
template <class D, class Row, class Column>
HWY_INLINE void columns_to_rows([[maybe_unused]] D d, const Column& column, const Row& row) {
#if HWY_TARGET == HWY_SCALAR
  for (int j = 0; j < 4; ++j) row(0)[j] = *column(j);
#else
  auto a = hn::LoadU(d, column(0));
  auto b = hn::LoadU(d, column(1));
  auto c = hn::LoadU(d, column(2));
  auto e = hn::LoadU(d, column(3));
  transpose_blocks(d, a, b, c, e);
  store_blocks(a, d, row, 0);
  store_blocks(b, d, row, 1);
  store_blocks(c, d, row, 2);
  store_blocks(e, d, row, 3);
#endif
}

}  // namespace myelo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
