// Helpers for the steps that design a filter.
#pragma once

#include "host/signal/design.hpp"
#include "host/stats/formula.hpp"
#include "host/support/error.hpp"

namespace myelo {

// Calls `design` and returns its result. If it throws a UsageError, the step's name and band are put before
// the message.
template <class Design>
auto design_for_band(const std::string& step, Band band_hz, const Design& design) {
  try {
    return design();
  } catch (const UsageError& error) {
    fail<UsageError>("{}.band_hz = [{}, {}]: {}", step, band_hz.low_hz, band_hz.high_hz, error.what());
  }
}

// Describes a Butterworth filter in the methods text.
inline std::string butterworth_words(int order) {
  return fmt::format("Butterworth, order {}, forward and backward", order);
}

}  // namespace myelo
