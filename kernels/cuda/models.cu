// Window statistics, amplitude envelopes, autoregressive spectra and mixed-model slopes, in CUDA. One thread
// handles one window or model.
#include "kernels/cuda/launch.cuh"
#include "kernels/models.hpp"

namespace myelo::cuda {
namespace {

// Calls body(item) for each item, with one thread per item. Launch the kernel with ceil_div(items,
// block_threads).
template <class Body>
__device__ void each_thread(Index items, Body body) {
  each_block(1, ceil_div(items, block_threads), [&](Index /*only*/, Index block) {
    if (const Index item = block * block_threads + thread(); item < items) body(item);
  });
}

__global__ void window_features(Rows<const float> signal, const Index* starts, Index length,
                                Stack<double> out) {
  each_thread(signal.rows * out.cols, [&](Index item) {
    const Index row = item / out.cols;
    describe_window(signal[row] + starts[item % out.cols], length, out[row].data + item % out.cols,
                    out.stride);
  });
}

__global__ void window_surprises(Rows<const float> signal, const Index* starts, Index length,
                                 Rows<double> costs, Stack<double> out) {
  each_thread(signal.rows, [&](Index row) {
    add_surprises(signal[row], starts, length, costs.cols, costs[row], out[row]);
  });
}

__global__ void envelope_logs(Rows<const float> analytic, Rows<double> out) {
  const Index together = analytic.rows / out.rows;
  const Index length = analytic.cols / (2 * out.cols);
  each_element(out.rows, out.cols, [&](Index row, Index w) {
    double sum = 0;
    for (Index t = w * length; t < (w + 1) * length; ++t) {
      float power = 0;
      for (Index r = row * together; r < (row + 1) * together; ++r)
        power += analytic[r][2 * t] * analytic[r][2 * t] + analytic[r][2 * t + 1] * analytic[r][2 * t + 1];
      sum += sqrtf(power);
    }
    out[row][w] = log(sum / static_cast<double>(length));
  });
}

// Computes the spectrum of each model at each frequency. `work` is models x frequencies x (4 * n * n).
__global__ void model_spectra(Rows<const double> models, const double* frequencies, Stack<double> work,
                              Rows<Index> swaps) {
  each_thread(models.rows * work.rows, [&](Index item) {
    const ModelSpectrum own{work[item / work.rows][item % work.rows], swaps.cols};
    own.fill(models[item / work.rows], models.cols / (own.n * own.n), frequencies[item % work.rows]);
    own.invert(swaps[item]);
  });
}

__global__ void tally_models(Stack<const double> work, Rows<const double> spectra, Rows<double> exceeded,
                             Rows<double> errors) {
  const Index plane = spectra.cols / 4;
  each_element(errors.rows, errors.cols, [&](Index f, Index value) {
    const Index at = value + value / plane * plane;
    for (Index r = 0; r < work.count; ++r)
      tally_value(work[r][f][at], work[r][f][at + plane], spectra[f] + at, plane, exceeded[f][value],
                  errors[f][value]);
  });
}

__global__ void slope_fits(Rows<const double> of_y, Stack<const double> of_x, Rows<double> fits) {
  each_thread(fits.rows, [&](Index i) { SlopeModel(of_y, of_x[i]).fit(fits[i]); });
}

}  // namespace

void CudaDevice::describe_windows(Rows<const float> signal, Windows windows, Index bins, Stack<double> out) {
  if (!contract::describe_windows(signal, windows, bins, out)) return;
  const Buffer<Index> starts = staged<Index>(windows.starts);
  launch(use(), "window_features", window_features, ceil_div(signal.rows * out.cols, block_threads), signal,
         starts.data(), windows.length, out);
  if (bins == 0) return;
  const Buffer<double> costs(*this, signal.rows, bins);
  launch(use(), "window_surprises", window_surprises, ceil_div(signal.rows, block_threads), signal,
         starts.data(), windows.length, costs.rows(), out);
}

void CudaDevice::log_envelopes(Rows<const float> analytic, Rows<double> out) {
  if (contract::log_envelopes(analytic, out))
    launch(use(), "envelope_logs", envelope_logs, element_items(out.rows, out.cols), analytic, out);
}

void CudaDevice::tally_spectra(Rows<const double> models, std::span<const double> frequencies,
                               Rows<const double> spectra, Rows<double> exceeded, Rows<double> errors) {
  if (!contract::tally_spectra(models, frequencies, spectra, exceeded, errors)) return;
  const Index at_once =
      lesser(models.rows, greater(1, (Index{128} << 20) / (8 * spectra.rows * spectra.cols)));
  const Buffer<double> work(*this, at_once, spectra.rows, spectra.cols);
  const Buffer<Index> swaps(*this, at_once * spectra.rows, ModelSpectrum::channels(spectra.cols));
  const Buffer<double> held = staged<double>(frequencies);
  for (Index first = 0; first < models.rows; first += at_once) {
    const Stack<double> part = work.stack().matrix_range(0, lesser(at_once, models.rows - first));
    launch(use(), "model_spectra", model_spectra, ceil_div(part.count * part.rows, block_threads),
           models.row_range(first, part.count), held.data(), part, swaps.rows());
    launch(use(), "tally_models", tally_models, element_items(errors.rows, errors.cols), part, spectra,
           exceeded, errors);
  }
}

void CudaDevice::fit_slopes(Rows<const double> of_y, Stack<const double> of_x, Rows<double> fits) {
  if (contract::fit_slopes(of_y, of_x, fits))
    launch(use(), "slope_fits", slope_fits, ceil_div(fits.rows, block_threads), of_y, of_x, fits);
}

}  // namespace myelo::cuda
