// The main methods, on arrays in your own memory. Signals are float32 in any unit; samples count from 0.
//
// A wrong argument throws std::invalid_argument, whose message names it, before anything is changed. Data
// that a method cannot use, and a device that fails, throw std::runtime_error.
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

// channels x samples, one channel after the other.
template <class T>
struct Samples {
  T* data = nullptr;
  std::int64_t channels = 0;
  std::int64_t samples = 0;
};

// Components x channels, by descending correlation; as many as the data's rank. A component has unit
// variance, and the largest entry of its pattern is positive.
struct CcaComponents {
  std::vector<double> correlations;
  std::vector<double> filters;
  std::vector<double> patterns;
};

struct Cancelled : std::exception {
  const char* what() const noexcept override;
};

// A device with its threads and memory. One thread at a time may use it.
class Engine {
 public:
  using Positions = std::span<const std::int64_t>;

  // `device` is cpu, cuda, cuda:N, or auto for a GPU if one passes its checks. With 0 `threads` it uses every
  // core.
  explicit Engine(const std::string& device = "cpu", int threads = 0);
  ~Engine();

  std::string device() const;
  // It is asked now and then, on the calling thread. Once it says yes, the method throws Cancelled, and a
  // signal that it works on in place is left part done.
  void cancel_when(std::function<bool()> wanted);

  // In place. Replaces the samples between the anchors, which lie `first_ms` and `last_ms` from each onset,
  // by "pchip" or "linear" interpolation.
  void interpolate_stimuli(Samples<float> data, double rate_hz, Positions onsets, double first_ms,
                           double last_ms, const std::string& method = "pchip");

  // By a rational ratio, with EEGLAB's anti-aliasing filter. `out` has resampled_length() samples.
  void resample(Samples<const float> data, double rate_hz, double to_hz, Samples<float> out);
  static std::int64_t resampled_length(std::int64_t samples, double rate_hz, double to_hz);

  // In place and without phase shift: "butterworth" (forward and backward), "notch" (the same as a stop
  // band), or "fir" (MNE-Python's default, which ignores `order`). An edge of 0 is absent.
  void filter(Samples<float> data, double rate_hz, double low_hz, double high_hz, int order = 2,
              const std::string& method = "butterworth");

  // Ascending; none if the channel shows no heartbeat.
  std::vector<std::int64_t> find_r_peaks(std::span<const float> ecg, double rate_hz);

  // In place, by PCA-OBS. No fit crosses one of the `joins`: the first samples after breaks in time. Returns
  // how many beats stay in the data, as they all but coincide with another.
  std::int64_t remove_heartbeat(Samples<float> data, double rate_hz, Positions r_peaks, int components = 4,
                                Positions joins = {});
  // The same by the method "obs", or by "obs-published": the form of Nierula et al., whose fits meet in
  // steps. There, beats too near a break or an end for a whole window stay too.
  std::int64_t remove_heartbeat(Samples<float> data, double rate_hz, Positions r_peaks, int components,
                                Positions joins, const std::string& method);

  // Between trials and their average. Each channel holds its `trials` end to end.
  CcaComponents cca(Samples<const float> epochs, std::int64_t trials);

  // For each number of `trials` (ascending, from 2), the share of draws with replacement whose two-sided
  // t-test against 0 is significant.
  std::vector<double> power(std::span<const double> amplitudes, Positions trials,
                            std::int64_t repetitions = 1000, double alpha = 0.05, std::uint64_t seed = 0);

 private:
  struct [[gnu::visibility("hidden")]] State;
  std::unique_ptr<State> state_;
};

}  // namespace myelo
#pragma GCC visibility pop
