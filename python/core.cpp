// The extension module myelo._core, which binds the C++ Engine class to Python. It takes signals only as
// float32 arrays in C order; the Python package converts other arrays first.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <chrono>

#include "host/support/version.hpp"
#include "myelo/command.hpp"
#include "myelo/engine.hpp"

namespace {

namespace nb = nanobind;
using myelo::Engine;
using Released = nb::call_guard<nb::gil_scoped_release>;
template <class T, int Dimensions>
using Array = nb::ndarray<T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
using Positions = Array<const std::int64_t, 1>;

template <class T>
myelo::Samples<T> samples_of(const Array<T, 2>& array) {
  return {array.data(), static_cast<std::int64_t>(array.shape(0)), static_cast<std::int64_t>(array.shape(1))};
}

template <class T>
std::span<T> span_of(const Array<T, 1>& array) {
  return {array.data(), array.size()};
}

// Makes the engine run Python's signal handlers, so that Ctrl-C works. It does so at most every 50 ms,
// because each time it has to wait for the GIL.
void obey_signals(Engine& engine) {
  using Clock = std::chrono::steady_clock;
  engine.cancel_when([next = Clock::now()]() mutable {
    if (Clock::now() < next) return false;
    const nb::gil_scoped_acquire held;
    next = Clock::now() + std::chrono::milliseconds(50);
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    return false;
  });
}

}  // namespace

NB_MODULE(_core, module) {
  module.def("version", myelo::version);
  module.attr("results_version") = myelo::results_version;
  module.def("resampled_length", Engine::resampled_length);
  nb::class_<Engine>(module, "Engine")
      .def(
          "__init__",
          [](Engine* place, const std::string& device, int threads) {
            obey_signals(*new (place) Engine(device, threads));
          },
          Released())
      .def("device", &Engine::device)
      .def(
          "interpolate_stimuli",
          [](Engine& engine, const Array<float, 2>& data, double rate_hz, const Positions& onsets,
             double first_ms, double last_ms, const std::string& method) {
            engine.interpolate_stimuli(samples_of(data), rate_hz, span_of(onsets), first_ms, last_ms, method);
          },
          Released())
      .def(
          "resample",
          [](Engine& engine, const Array<const float, 2>& data, double rate_hz, double to_hz,
             const Array<float, 2>& out) {
            engine.resample(samples_of(data), rate_hz, to_hz, samples_of(out));
          },
          Released())
      .def(
          "filter",
          [](Engine& engine, const Array<float, 2>& data, double rate_hz, double low_hz, double high_hz,
             int order, const std::string& method) {
            engine.filter(samples_of(data), rate_hz, low_hz, high_hz, order, method);
          },
          Released())
      .def(
          "find_r_peaks",
          [](Engine& engine, const Array<const float, 1>& ecg, double rate_hz) {
            return engine.find_r_peaks(span_of(ecg), rate_hz);
          },
          Released())
      .def(
          "remove_heartbeat",
          [](Engine& engine, const Array<float, 2>& data, double rate_hz, const Positions& r_peaks,
             int components, const Positions& joins, const std::string& method) {
            return engine.remove_heartbeat(samples_of(data), rate_hz, span_of(r_peaks), components,
                                           span_of(joins), method);
          },
          Released())
      .def(
          "cca",
          [](Engine& engine, const Array<const float, 2>& epochs, std::int64_t trials) {
            myelo::CcaComponents fit = engine.cca(samples_of(epochs), trials);
            return std::tuple(std::move(fit.filters), std::move(fit.patterns), std::move(fit.correlations));
          },
          Released())
      .def(
          "power",
          [](Engine& engine, const Array<const double, 1>& amplitudes, const Positions& trials,
             std::int64_t repetitions, double alpha, std::uint64_t seed) {
            return engine.power(span_of(amplitudes), span_of(trials), repetitions, alpha, seed);
          },
          Released());
}
