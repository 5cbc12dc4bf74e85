// Random orders that are the same on every machine.
#pragma once

#include <vector>

#include "kernels/device.hpp"
#include "kernels/philox.hpp"

namespace myelo {

// Puts the items into a random order. It takes the uniform `draws` from number `used` on, and advances that.
template <class T>
void shuffle(std::vector<T>& items, const Draws& draws, Index& used) {
  for (Index i = size_of(items) - 1; i > 0; --i)
    std::swap(items[i], items[static_cast<Index>(philox_draw(draws, used++) * static_cast<double>(i + 1))]);
}

}  // namespace myelo
