// myelo's main signal-processing methods, for arrays in your own memory. Signals are float32 in any unit, and
// samples count from 0.
//
// A wrong argument throws std::invalid_argument, whose message names the argument, before anything is
// changed. Data that a method cannot use, or a device that fails, cause a std::runtime_error.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace myelo {

// A view of a signal of channels x samples, stored one channel after the other.
template <class T>
struct Samples {
  T* data = nullptr;
  std::int64_t channels = 0;
  std::int64_t samples = 0;
};

// The result of canonical correlation analysis (CCA). `filters` and `patterns` are components x channels,
// sorted by descending correlation. There are as many components as the rank of the data. Each component has
// unit variance, and the largest entry of its pattern is positive.
struct CcaComponents {
  std::vector<double> correlations;
  std::vector<double> filters;
  std::vector<double> patterns;
};

// Thrown when the callback given to Engine::cancel_when() returns true.
struct Cancelled : std::exception {
  const char* what() const noexcept override;
};

// Runs the methods on the CPU or on one GPU, and owns the threads and memory for that. Only one thread at a
// time may use an Engine.
class Engine {
 public:
  using Positions = std::span<const std::int64_t>;

  // `device` is "cpu", "cuda", "cuda:N", or "auto", which picks a GPU if one passes its checks. If `threads`
  // is 0, every core is used.
  explicit Engine(const std::string& device = "cpu", int threads = 0);
  ~Engine();

  std::string device() const;
  // Sets a callback that running methods call regularly, on the calling thread. Once it returns true, the
  // method throws Cancelled. A signal that was being changed in place is then left partly processed.
  void cancel_when(std::function<bool()> wanted);

  // Removes stimulus artifacts in place. The samples at `first_ms` and `last_ms` from each onset are kept,
  // and those between them are replaced by "pchip" or "linear" interpolation. `onsets` are sample numbers.
  void interpolate_stimuli(Samples<float> data, double rate_hz, Positions onsets, double first_ms,
                           double last_ms, const std::string& method = "pchip");

  // Resamples by a rational ratio, with EEGLAB's anti-aliasing filter. `out` must have the channels of `data`
  // and resampled_length() samples.
  void resample(Samples<const float> data, double rate_hz, double to_hz, Samples<float> out);
  static std::int64_t resampled_length(std::int64_t samples, double rate_hz, double to_hz);

  // Filters in place, without phase shift. `method` is "butterworth" (applied forward and backward), "notch"
  // (a Butterworth band-stop, applied likewise), or "fir" (MNE-Python's default filter, which ignores
  // `order`). Pass 0 as `low_hz` for a low-pass, or as `high_hz` for a high-pass.
  void filter(Samples<float> data, double rate_hz, double low_hz, double high_hz, int order = 2,
              const std::string& method = "butterworth");

  // The sample numbers of the R-peaks, in ascending order. Empty if the channel shows no heartbeat.
  std::vector<std::int64_t> find_r_peaks(std::span<const float> ecg, double rate_hz);

  // Removes the cardiac artifact in place, by PCA-OBS (an optimal basis set from principal components).
  // `joins` are the first samples after breaks in the recording, and no fit extends across one. Returns the
  // number of beats that were not removed because they almost coincide with another beat.
  std::int64_t remove_heartbeat(Samples<float> data, double rate_hz, Positions r_peaks, int components = 4,
                                Positions joins = {});
  // Like the overload above, with a choice of `method`: "obs" (the default), or "obs-published", the variant
  // of Nierula et al. That variant leaves steps where the fits of neighbouring beats meet. It also skips
  // beats that are too close to a break or to an end of the data for a whole window.
  std::int64_t remove_heartbeat(Samples<float> data, double rate_hz, Positions r_peaks, int components,
                                Positions joins, const std::string& method);

  // CCA between single trials and their average. Each channel of `epochs` holds `trials` trials of equal
  // length, end to end.
  CcaComponents cca(Samples<const float> epochs, std::int64_t trials);

  // Estimates statistical power by resampling. For each count in `trials` (ascending, at least 2), it draws
  // that many single-trial `amplitudes` with replacement, `repetitions` times. Returns for each count the
  // fraction of repetitions in which a two-sided t-test against 0 is significant at `alpha`.
  std::vector<double> power(std::span<const double> amplitudes, Positions trials,
                            std::int64_t repetitions = 1000, double alpha = 0.05, std::uint64_t seed = 0);

 private:
  struct [[gnu::visibility("hidden")]] State;
  std::unique_ptr<State> state_;
};

}  // namespace myelo
#pragma GCC visibility pop
