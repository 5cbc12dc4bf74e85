// The Philox stream of each use of random numbers. With one seed, different streams give independent draws.
// Results depend on these values, so they never change.
#pragma once

#include <cstdint>

namespace myelo::random_stream {

inline constexpr std::uint64_t peak_sign_flips = 1;
inline constexpr std::uint64_t filter_sign_flips = 2;
inline constexpr std::uint64_t sham_triggers = 3;
inline constexpr std::uint64_t sham_epochs = 4;
inline constexpr std::uint64_t peak_bootstrap = 5;
inline constexpr std::uint64_t trial_subset = 6;
inline constexpr std::uint64_t trial_halves = 7;
inline constexpr std::uint64_t power_trials = 8;
inline constexpr std::uint64_t power_test_trials = 9;
inline constexpr std::uint64_t power_groups = 10;
inline constexpr std::uint64_t injected_responses = 11;
inline constexpr std::uint64_t group_deals = 12;
inline constexpr std::uint64_t contrast_deals = 13;

// These uses take a stream for each model that they fit.
constexpr std::uint64_t link_surrogates(std::uint64_t model) { return model << 8U | 9U; }
constexpr std::uint64_t gibbs_sampler(std::uint64_t model) { return model << 8U | 10U; }

}  // namespace myelo::random_stream
