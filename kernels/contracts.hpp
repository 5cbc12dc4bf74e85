// Checks of the arguments of Device's operations, shared by the CPU and CUDA back ends. Each check throws
// std::invalid_argument if a precondition is violated. It returns false if there is no work to do.
#pragma once

#include "kernels/device.hpp"

namespace myelo::contract {

void require(bool holds, const char* what);

template <class A, class B>
bool same_shape(Rows<A> a, Rows<B> b) {
  require(a.rows == b.rows && a.cols == b.cols, "two arrays differ in shape");
  return !a.empty();
}

template <class T>
bool multiply(Stack<const T> a, Stack<const T> b, Stack<T> c, Product product) {
  const Index inner = product.transpose_a ? a.rows : a.cols;
  require(c.rows == (product.transpose_a ? a.cols : a.rows) &&
              c.cols == (product.transpose_b ? b.rows : b.cols) &&
              inner == (product.transpose_b ? b.cols : b.rows),
          "multiply: the shapes do not chain");
  require((a.count == 1 || a.count == c.count) && (b.count == 1 || b.count == c.count),
          "multiply: the batches differ");
  require(c.count <= 1 || c.empty() || c.matrix_stride >= (c.rows - 1) * c.stride + c.cols,
          "multiply: the results interleave");
  require(c.empty() || inner > 0, "multiply: nothing to sum over");
  return !c.empty();
}

bool decode(const RawSource& source, Index first, Rows<float> out);
bool bridge(Rows<float> signal, std::span<const Gap> gaps);
bool resample(Rows<const float> in, const Polyphase& filter, Rows<float> out);
bool filter_zero_phase(Rows<float> signal, std::span<const Section> sections, Index pad);
bool filter_comb(Rows<float> signal, Index period);
bool blocks(Rows<const float> signal, Index block, Rows<const float> per_block);
bool row_medians(Rows<const float> values);
bool find_excursions(Rows<const float> signal, Index block);
bool gather_windows(Rows<const float> signal, Windows windows, Index pool, Range baseline, Rows<float> out);
bool sum_windows(Rows<const float> signal, Windows windows, Stack<const double> weights, Stack<double> out);
bool project_windows(Rows<const float> signal, Windows windows, Stack<const double> basis, Stack<double> out);
bool subtract_fits(Rows<float> signal, std::span<const Piece> pieces, Stack<const double> basis,
                   Stack<const double> weights);
bool eigen_pairs(Stack<double> matrices, Rows<const double> values);
bool solve_cholesky(Stack<double> matrices, Stack<double> sides);
bool tanh_scores(Rows<const float> y, Rows<float> scores, Rows<double> means);
bool real_fft(Rows<const float> in, Rows<float> out);
bool sum_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
               Stack<double> sums, Stack<double> squares);
bool count_significant(Rows<const double> sums, Rows<const double> squares, std::span<const double> limits,
                       Rows<double> tallies);
bool fit_components(Rows<const double> sums, std::span<const Index> counts, Rows<double> filters,
                    Rows<double> courses);
bool score_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts,
                 Rows<const double> filters, Rows<const double> courses, Rows<double> sums,
                 Rows<double> squares);
bool largest_clusters(Rows<const double> correlations, std::span<const ClusterChannel> channels,
                      std::span<const Neighbours> pairs, Rows<double> masses);

bool describe_windows(Rows<const float> signal, Windows windows, Index bins, Stack<double> out);
bool log_envelopes(Rows<const float> analytic, Rows<double> out);
bool tally_spectra(Rows<const double> models, std::span<const double> frequencies, Rows<const double> spectra,
                   Rows<double> exceeded, Rows<double> errors);
bool fit_slopes(Rows<const double> of_y, Stack<const double> of_x, Rows<double> fits);

}  // namespace myelo::contract
