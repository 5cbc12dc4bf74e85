// Random numbers from the counter-based Philox generator, compiled for both the CPU and the GPU.
#pragma once

#define R123_USE_SSE 0  // keeps the intrinsics headers out of nvcc
#define R123_USE_AES_NI 0
#include <Random123/philox.h>

#include <cmath>

#include "kernels/device.hpp"

namespace myelo {

// Element draws.first + position of the sequence that `draws` selects.
MYELO_SHARED inline double philox_draw(const Draws& draws, Index position) {
  const auto index = static_cast<std::uint64_t>(draws.first + position);
  const philox4x32_ctr_t counter = {
      {static_cast<std::uint32_t>(index), static_cast<std::uint32_t>(index >> 32),
       static_cast<std::uint32_t>(draws.stream), static_cast<std::uint32_t>(draws.stream >> 32)}};
  const philox4x32_key_t key = {
      {static_cast<std::uint32_t>(draws.seed), static_cast<std::uint32_t>(draws.seed >> 32)}};
  const philox4x32_ctr_t bits = philox4x32(counter, key);
  // 52 random bits plus half a step, so that the result is never exactly 0 or 1.
  const auto uniform = [&](int word) {
    const std::uint64_t whole = (static_cast<std::uint64_t>(bits.v[word]) << 20) | (bits.v[word + 1] >> 12);
    return (static_cast<double>(whole) + 0.5) * 0x1p-52;
  };
  switch (draws.distribution) {
    case Distribution::uniform:
      return uniform(0);
    case Distribution::sign:
      return static_cast<double>(bits.v[0] >> 31) * 2 - 1;
    default:
      return sqrt(-2 * log(uniform(0))) * cos(6.283185307179586 * uniform(2));
  }
}

}  // namespace myelo
