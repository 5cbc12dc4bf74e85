#include "host/stats/directed_links.hpp"

#include "host/support/interrupt.hpp"
#include "host/support/on_device.hpp"
#include "host/support/random_streams.hpp"
#include "kernels/models.hpp"

namespace myelo {
namespace {

enum class LinkKind { gpdc, dc };

// One measure from the model's `spectra`, and from the surrogates' counts (`exceeded`) and summed squared
// `errors`. Each has a row for each frequency, with the values for GPDC before those for DC. The squares of
// GPDC add up to 1 over the targets, and those of DC over the drivers.
LinkMeasure link_measure(const Mvar& model, const Matrix& spectra, const Matrix& exceeded,
                         const Matrix& errors, LinkKind kind, double surrogates) {
  const Index n = model.channels;
  const Index offset = kind == LinkKind::gpdc ? 0 : n * n;  // twice this in `spectra`, which are complex
  const Matrix blank(spectra.rows, n * n);
  LinkMeasure measure{blank, blank, blank};
  const auto weight = [&](Index at) {
    return kind == LinkKind::gpdc ? 1 / model.covariance[at / n][at / n] : model.covariance[at % n][at % n];
  };
  const auto total_index = [&](Index at) { return kind == LinkKind::gpdc ? at % n : at / n; };
  for (Index f = 0; f < spectra.rows; ++f) {
    const double* re = spectra[f] + 2 * offset;
    const auto square = [&](Index at) {
      return weight(at) * (re[at] * re[at] + re[n * n + at] * re[n * n + at]);
    };
    std::vector<double> totals(n);
    for (Index at = 0; at < n * n; ++at) totals[total_index(at)] += square(at);
    for (Index at = 0; at < n * n; ++at) {
      measure.size[f][at] = std::sqrt(square(at) / totals[total_index(at)]);
      measure.p[f][at] = (1 + exceeded[f][offset + at]) / (1 + surrogates);
      measure.null_square[f][at] = weight(at) * errors[f][offset + at] / surrogates / totals[total_index(at)];
    }
  }
  return measure;
}

}  // namespace

DirectedLinks directed_links(Device& device, const Mvar& model, const std::vector<double>& frequencies,
                             SignFlips surrogates, std::uint64_t stream) {
  const Index n = model.channels;
  Matrix spectra(size_of(frequencies), 4 * n * n);
  std::vector<Index> swaps(n);
  for (Index f = 0; f < spectra.rows; ++f) {
    const ModelSpectrum own{spectra[f], n};
    own.fill(model.coefficients.values.data(), model.order, frequencies[f]);
    own.invert(swaps.data());
  }
  const Buffer<double> centres = upload(device, spectra);
  const Buffer<double> exceeded = upload(device, Matrix(spectra.rows, 2 * n * n));
  const Buffer<double> errors = upload(device, Matrix(spectra.rows, 2 * n * n));
  const Buffer<double> parts = model.error_parts();
  const Index blocks = parts.rows().rows - 1;
  // An even number, so that the product below splits into halves for two threads.
  const Index at_once = 2 * ceil_div(surrogates.count, 2 * ceil_div(surrogates.count, 256));
  // The last column stays 1, which adds the model's own coefficients to every surrogate.
  const Buffer<double> signs = upload(device, Matrix(at_once, blocks + 1, 1));
  const Buffer<double> models(device, at_once, parts.rows().cols);
  for (Index first = 0; first < surrogates.count; first += at_once) {
    check_interrupt();
    const Index count = lesser(at_once, surrogates.count - first);
    device.draw({Distribution::sign, surrogates.seed, random_stream::link_surrogates(stream), first * blocks},
                signs.rows().col_range(0, blocks));
    device.multiply(stacked(signs.rows(), 2), parts.stack(), stacked(models.rows(), 2), {});
    device.tally_spectra(models.rows().row_range(0, count), frequencies, centres.rows(), exceeded.rows(),
                         errors.rows());
  }
  const Matrix counts = download_matrix(device, exceeded.rows());
  const Matrix squares = download_matrix(device, errors.rows());
  const auto total = static_cast<double>(surrogates.count);
  return {link_measure(model, spectra, counts, squares, LinkKind::gpdc, total),
          link_measure(model, spectra, counts, squares, LinkKind::dc, total)};
}

}  // namespace myelo
