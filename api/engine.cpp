// Implements the public Engine class: checks each argument, then passes the caller's arrays to the internal
// methods.
#include "myelo/engine.hpp"
#include <optional>
#include "host/cardiac/obs.hpp"
#include "host/cardiac/r_peaks.hpp"
#include "host/execute/devices.hpp"
#include "host/signal/fir.hpp"
#include "host/signal/mains_lines.hpp"
#include "host/signal/stimulus.hpp"
#include "host/spatial/cca.hpp"
#include "host/stats/power.hpp"
#include "host/support/error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/limits.hpp"
#include "host/support/numeric.hpp"
#include "host/support/strings.hpp"

namespace myelo {
namespace {

template <class... Args>
void require(bool holds, fmt::format_string<Args...> text, Args&&... args) {
  if (!holds) fail<std::invalid_argument>(text, std::forward<Args>(args)...);
}

void check_rate(const char* name, double rate_hz) {
  require(rate_hz >= limits::lowest_rate_hz && rate_hz <= limits::highest_rate_hz,
          "{} is {}; give a rate from {} to {:g} Hz", name, rate_hz, limits::lowest_rate_hz,
          limits::highest_rate_hz);
}

// Rejects an empty signal, and values that are NaN, infinite or too large.
void check_samples(const char* name, const float* values, Index channels, Index samples) {
  require(values != nullptr && channels > 0 && samples > 0, "{} is empty; give at least one sample", name);
  constexpr float most = 1e15F;  // the square of this still fits in a float
  for (Index row = 0; row < channels; ++row) {
    check_interrupt();
    const float* x = values + row * samples;
    int wrong = 0;
#pragma omp simd reduction(| : wrong)
    for (Index t = 0; t < samples; ++t) wrong |= std::abs(x[t]) <= most ? 0 : 1;
    const float* at =
        wrong == 0 ? x : std::find_if(x, x + samples, [](float value) { return !(std::abs(value) <= most); });
    require(wrong == 0,
            "{} is {} at sample {} of channel {}; interpolate or cut out what is not a measurement", name,
            *at, at - x, row);
  }
}

// Checks that the sample numbers lie inside the data, and returns them sorted and without duplicates.
std::vector<Index> checked_positions(const char* name, Engine::Positions given, Index samples) {
  std::vector<Index> positions(given.begin(), given.end());
  for (const Index at : positions)
    require(at >= 0 && at < samples, "{} has {}, outside the data's {} samples; give sample numbers from 0",
            name, at, samples);
  std::sort(positions.begin(), positions.end());
  positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
  return positions;
}

// Internal error messages have the form "cause; advice". The advice refers to command-line options, so only
// the cause is passed on to callers of the library.
std::string cause_of(const std::exception& error) { return split(error.what(), ';')[0]; }

// Returns design(). A UsageError from it is rethrown as std::invalid_argument, which names `arguments`.
template <class Design>
auto design_or_throw(const char* arguments, const Design& design) {
  try {
    return design();
  } catch (const UsageError& error) {
    fail<std::invalid_argument>("{}: {}", arguments, cause_of(error));
  }
}

Polyphase resampler(double rate_hz, double to_hz) {
  check_rate("rate_hz", rate_hz);
  check_rate("to_hz", to_hz);
  return design_or_throw("to_hz", [&] { return resampling_filter(rate_hz, to_hz); });
}

// Finds the frequencies of power line noise, from short segments of a subset of the channels.
std::vector<double> find_mains_frequencies(Samples<float> data, double rate_hz) {
  const std::vector<Index> channels = evenly_spaced(multiples(data.channels, 1), mains_channels);
  ShortTrials segments{rate_hz, mains_segment.half_open(rate_hz), size_of(channels)};
  for (const Index start : mains_segment_starts(data.samples, rate_hz)) {
    std::vector<float>& segment = segments.trials.emplace_back();
    for (const Index channel : channels) {
      const float* first = data.data + channel * data.samples + start;
      segment.insert(segment.end(), first, first + segments.times.size());
    }
  }
  return find_mains(segments).frequencies_hz;
}

// The values of the functions' argument `method`.
enum class BridgeMethod { pchip, linear };
Strings words_of(BridgeMethod /*type*/) { return {"pchip", "linear"}; }
enum class FilterMethod { butterworth, notch, fir };
Strings words_of(FilterMethod /*type*/) { return {"butterworth", "notch", "fir"}; }
enum class HeartbeatMethod { obs, obs_published };
Strings words_of(HeartbeatMethod /*type*/) { return {"obs", "obs-published"}; }

template <class Method>
Method parse_method(const std::string& text) {
  const std::optional<Method> method = parse_word<Method>(text);
  Strings others = words_of(Method{});
  const std::string last = others.back();
  others.pop_back();
  require(method.has_value(), "method is \"{}\"; choose {} or {}", text, join(others, ", "), last);
  return *method;
}

}  // namespace

struct Engine::State {
  std::unique_ptr<Device> device;
  bool uses_host_memory = false;  // true for the CPU, which needs no copy of the caller's arrays
  std::function<bool()> cancelled;

  // Returns work(), with the cancellation callback active while it runs.
  template <class Work>
  auto run(const Work& work) const {
    const InterruptCheck check(cancelled);
    try {
      return work();
    } catch (const Interrupted&) {
      throw Cancelled();
    }
  }

  // Makes `rows` available to the device. For a GPU it uploads them into `device_copy`, which must outlive
  // the returned view.
  template <class T>
  Rows<T> to_device(Rows<T> rows, Buffer<float>& device_copy) const {
    if (uses_host_memory) return rows;
    device_copy = Buffer<float>(*device, rows.rows, rows.cols);
    transfer<float>(*device, Direction::upload, rows, device_copy.rows());
    return device_copy.rows();
  }

  // Calls work(channel range, rows on the device) for a few channels at a time, and copies the changed rows
  // back if needed. The batches limit the use of GPU memory and the delay before a cancellation takes effect.
  void modify_in_batches(Samples<float> data, const std::function<void(Range, Rows<float>)>& work) const {
    const Index at_once = uses_host_memory ? greater(16, device->batch_rows(4 * data.samples))
                                           : device->batch_rows(4 * data.samples);
    for (Index first = 0; first < data.channels; first += at_once) {
      check_interrupt();
      const Rows<float> part{data.data + first * data.samples, lesser(at_once, data.channels - first),
                             data.samples, data.samples};
      Buffer<float> device_copy;
      work({first, first + part.rows}, to_device(part, device_copy));
      if (!uses_host_memory) transfer<float>(*device, Direction::download, device_copy.rows(), part);
    }
  }
};

const char* Cancelled::what() const noexcept { return "the work was cancelled"; }

Engine::Engine(const std::string& device, int threads) : state_(std::make_unique<State>()) {
  const std::optional<WantedDevice> wanted = WantedDevice::parse(device);
  require(wanted.has_value(), "device is \"{}\"; choose from auto, cpu, cuda and cuda:N", device);
  require(threads >= 0, "threads is {}; give a count, or 0 for every core", threads);
  try {
    state_->device = std::move(choose_devices(*wanted, threads).devices[0]);
  } catch (const DeviceError& error) {
    fail<DeviceError>("device {}: {}, or use the device cpu", device, error.what());
  }
  state_->uses_host_memory = this->device().starts_with("cpu");
}

Engine::~Engine() = default;

std::string Engine::device() const { return state_->device->name(); }

void Engine::cancel_when(std::function<bool()> wanted) { state_->cancelled = std::move(wanted); }

void Engine::interpolate_stimuli(Samples<float> data, double rate_hz, Positions onsets, double first_ms,
                                 double last_ms, const std::string& method) {
  state_->run([&] {
    check_rate("rate_hz", rate_hz);
    check_samples("data", data.data, data.channels, data.samples);
    const bool is_pchip = parse_method<BridgeMethod>(method) == BridgeMethod::pchip;
    require(!onsets.empty(), "onsets is empty; give the sample of each stimulus");
    require(first_ms >= -6e5 && last_ms <= 6e5 &&
                samples_in(last_ms, rate_hz) - samples_in(first_ms, rate_hz) >= 2,
            "window_ms runs from {} to {} ms, which leaves no sample between its ends; widen it", first_ms,
            last_ms);
    const std::vector<Gap> gaps = stimulus_gaps(checked_positions("onsets", onsets, data.samples),
                                                {first_ms, last_ms}, rate_hz, data.samples);
    require(!gaps.empty(), "window_ms covers all of the data or none of it; change it");
    state_->modify_in_batches(data, [&](Range /*channels*/, Rows<float> rows) {
      state_->device->bridge(rows, gaps, is_pchip ? Interpolation::pchip : Interpolation::linear);
    });
  });
}

std::int64_t Engine::resampled_length(std::int64_t samples, double rate_hz, double to_hz) {
  return myelo::resampled_length(samples, resampler(rate_hz, to_hz));
}

void Engine::resample(Samples<const float> data, double rate_hz, double to_hz, Samples<float> out) {
  state_->run([&] {
    const Polyphase polyphase = resampler(rate_hz, to_hz);
    check_samples("data", data.data, data.channels, data.samples);
    const Index length = myelo::resampled_length(data.samples, polyphase);
    require(out.data != nullptr && out.channels == data.channels && out.samples == length,
            "out must be {} x {}", data.channels, length);
    state_->modify_in_batches(out, [&](Range channels, Rows<float> rows) {
      Buffer<float> device_copy;
      const Rows<const float> from{data.data + channels.first * data.samples, channels.size(), data.samples,
                                   data.samples};
      state_->device->resample(state_->to_device(from, device_copy), polyphase, 0, rows);
    });
  });
}

void Engine::filter(Samples<float> data, double rate_hz, double low_hz, double high_hz, int order,
                    const std::string& method) {
  state_->run([&] {
    check_rate("rate_hz", rate_hz);
    check_samples("data", data.data, data.channels, data.samples);
    const auto design = parse_method<FilterMethod>(method);
    require(order >= 1 && order <= 8, "order is {}; give 1 to 8", order);
    require(std::isfinite(low_hz + high_hz), "band_hz is not finite; give 0 for an edge that is absent");
    const std::vector<Range> whole{{0, data.samples}};
    if (design == FilterMethod::fir) {
      const std::vector<double> taps = design_or_throw("band_hz", [&] {
        return hamming_band_pass({low_hz, high_hz}, rate_hz);
      });
      return state_->modify_in_batches(data, [&](Range /*channels*/, Rows<float> rows) {
        convolve_stretches(*state_->device, rows, whole, taps);
      });
    }
    const std::vector<Section> sections = design_or_throw("band_hz", [&] {
      return (design == FilterMethod::notch ? butterworth_stop : butterworth_pass)({low_hz, high_hz}, order,
                                                                                   rate_hz);
    });
    state_->modify_in_batches(data, [&](Range /*channels*/, Rows<float> rows) {
      filter_stretches(*state_->device, rows, whole, sections);
    });
  });
}

std::vector<std::int64_t> Engine::find_r_peaks(std::span<const float> ecg, double rate_hz) {
  return state_->run([&] {
    check_rate("rate_hz", rate_hz);
    check_samples("ecg", ecg.data(), 1, size_of(ecg));
    Buffer<float> device_copy;
    const Rows<const float> row =
        state_->to_device(Rows<const float>{ecg.data(), 1, size_of(ecg), size_of(ecg)}, device_copy);
    return design_or_throw("rate_hz", [&] {
      return find_beats(*state_->device, row, {{0, row.cols}}, rate_hz).samples;
    });
  });
}

std::int64_t Engine::remove_heartbeat(Samples<float> data, double rate_hz, Positions r_peaks, int components,
                                      Positions joins) {
  return remove_heartbeat(data, rate_hz, r_peaks, components, joins, "obs");
}

std::int64_t Engine::remove_heartbeat(Samples<float> data, double rate_hz, Positions r_peaks, int components,
                                      Positions joins, const std::string& method) {
  return state_->run([&] {
    const bool as_published = parse_method<HeartbeatMethod>(method) == HeartbeatMethod::obs_published;
    check_rate("rate_hz", rate_hz);
    check_samples("data", data.data, data.channels, data.samples);
    require(components >= 0 && components <= 30, "components is {}; give 0 to 30", components);
    std::vector<Range> stretches{{0, data.samples}};
    for (const Index join : checked_positions("joins", joins, data.samples)) {
      if (join > 0) stretches.push_back({join, std::exchange(stretches.back().end, join)});
    }
    const std::vector<Index> peaks = checked_positions("r_peaks", r_peaks, data.samples);
    const double interval_s = median_interval(peaks, stretches) / rate_hz;
    require(!(interval_s < 0.1),
            "r_peaks lie {:.2g} s apart, which no heart does; give sample numbers at rate_hz", interval_s);
    std::optional<Obs> obs;
    try {
      obs.emplace(*state_->device, peaks, stretches, rate_hz,
                  ObsSettings{.components = components,
                              .published = as_published,
                              .mains_hz = find_mains_frequencies(data, rate_hz)});
    } catch (const DataError& error) {
      fail<std::invalid_argument>("r_peaks: {}; give more data, or fewer components", cause_of(error));
    }
    state_->modify_in_batches(data, [&](Range /*channels*/, Rows<float> rows) {
      obs->remove(rows, state_->device->batch_rows(4 * rows.cols));
    });
    return obs->beats_left();
  });
}

CcaComponents Engine::cca(Samples<const float> epochs, std::int64_t trials) {
  return state_->run([&] {
    check_samples("epochs", epochs.data, epochs.channels, epochs.samples);
    require(trials >= 2 && epochs.samples % trials == 0 && epochs.samples / trials >= 2,
            "epochs must hold at least 2 trials of equal length, each of at least 2 samples");
    require(epochs.channels <= limits::channels,
            "epochs has {} channels, and the limit is {}; check the order of its axes", epochs.channels,
            limits::channels);
    Buffer<float> device_copy;
    const Rows<const float> rows = state_->to_device(
        Rows<const float>{epochs.data, epochs.channels, epochs.samples, epochs.samples}, device_copy);
    const std::vector<Index> starts = multiples(trials, rows.cols / trials);
    CcaFit fit = std::move(fit_cca(*state_->device, rows, {{starts, rows.cols / trials}})[0]);
    require(fit.rank > 0, "epochs does not vary; check it");
    return CcaComponents{std::move(fit.correlations), std::move(fit.filters), std::move(fit.patterns)};
  });
}

std::vector<double> Engine::power(std::span<const double> amplitudes, Positions trials,
                                  std::int64_t repetitions, double alpha, std::uint64_t seed) {
  return state_->run([&] {
    require(amplitudes.size() >= 2 && std::isfinite(standard_deviation(amplitudes)),
            "amplitudes must hold at least 2 values, all finite; leave out dropped trials");
    require(!trials.empty() && trials[0] >= 2 && trials.back() <= 1'000'000 &&
                std::adjacent_find(trials.begin(), trials.end(), std::greater_equal()) == trials.end(),
            "trials must ascend, from 2 to at most 1000000");
    require(repetitions >= 1 && repetitions <= 10'000'000, "repetitions is {}; give 1 to 10000000",
            repetitions);
    require(alpha > 0 && alpha < 1, "alpha is {}; give a level between 0 and 1", alpha);
    return PowerEstimator(*state_->device, {{trials.begin(), trials.end()}, repetitions, alpha, seed}, 1,
                          Index{1} << 28)
        .add({amplitudes.begin(), amplitudes.end()});
  });
}

}  // namespace myelo
