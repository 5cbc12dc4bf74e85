// Zero-phase IIR filtering in CUDA, as a parallel scan over time, so that even one long channel fills the
// GPU.
//
// Filtering a piece of input turns the filter state z into M z + b. Here b is the final state when starting
// from zero, and the matrix M depends only on the length of the piece. So only the vectors b are scanned,
// using powers of M that the host computes. Each thread filters a "run" of 32 samples, and each block a
// "tile" of 128 runs.
//
// A pass has three phases: reduce each tile to its b, scan these to get each tile's initial state, and filter
// each tile again from that state. The launch bounds ask for only one resident block, so that the compiler
// never spills the state out of registers.
#include "kernels/arithmetic.hpp"
#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/transitions.hpp"
#include "kernels/filter_tables.hpp"

namespace myelo::cuda {
namespace {

constexpr int log_run = 5;
constexpr int run = 1 << log_run;  // samples that one thread filters in turn
constexpr int log_threads = 7;
constexpr int log_warp = 5;
constexpr Index tile_samples = Index{run} * block_threads;
static_assert(block_threads == 1 << log_threads && warp_size == 1 << log_warp);

template <int Count>
struct State {
  double z[2 * Count];
};

template <int Count>
struct Cascade {
  Section sections[Count];
  State<Count> steady;   // after a constant input of 1
  const double* powers;  // the matrices M for 1, 2, 4, ... runs

  __device__ double step(double x, State<Count>& state) const {
#pragma unroll
    for (int i = 0; i < Count; ++i) x = section_step(sections[i], x, state.z[2 * i], state.z[2 * i + 1]);
    return x;
  }

  // Returns M * earlier + own, with the M for 2^level runs. That is the state after those runs, if `earlier`
  // is the state before them and `own` is their final state when starting from zero.
  __device__ State<Count> advance(int level, const State<Count>& earlier, State<Count> own) const {
    const double* matrix = powers + Index{level} * 4 * Count * Count;
#pragma unroll
    for (int i = 0; i < 2 * Count; ++i) {
#pragma unroll
      for (int j = 0; j <= (i | 1); ++j) own.z[i] += matrix[i * 2 * Count + j] * earlier.z[j];
    }
    return own;
  }
};

// The rows of the signal with `pad` samples of padding on each side. at() indexes them in the direction of
// the pass.
struct Extended {
  Rows<float> signal;
  Rows<float> edges;  // the left padding, then the right
  Index pad;
  bool backward;

  MYELO_SHARED Index length() const { return signal.cols + 2 * pad; }
  MYELO_SHARED Index tiles() const { return ceil_div(length(), tile_samples); }
  __device__ float& at(Index row, Index step) const {
    const Index t = (backward ? length() - 1 - step : step) - pad;
    return t < 0 ? edges[row][t + pad] : t < signal.cols ? signal[row][t] : edges[row][t - signal.cols + pad];
  }
};

struct Tile {
  float runs[block_threads][run + 1];  // padded, so that the threads' rows lie in different banks
};

template <int Count>
struct WarpTotals {
  State<Count> of[block_warps];
};

template <int Count>
__device__ State<Count> from_lane_below(State<Count> state, int distance) {
#pragma unroll
  for (double& z : state.z) z = __shfl_up_sync(whole_warp, z, distance);
  return state;
}

// A scan across the threads of a block. Each thread covers 2^level runs, and passes as `own` their final
// state when starting from zero. Returns the true state at the start of the thread's runs. `carry` is the
// state at the start of the block on entry, and the state at its end on return.
template <int Count>
__device__ State<Count> scan_block(const Cascade<Count>& cascade, int level, State<Count> own,
                                   State<Count>& carry) {
  WarpTotals<Count>& totals = shared<WarpTotals<Count>>();
  for (int bit = 0; bit < log_warp; ++bit) {
    const State<Count> earlier = from_lane_below(own, 1 << bit);
    if (lane() >= 1 << bit) own = cascade.advance(level + bit, earlier, own);
  }
  if (lane() == warp_size - 1) totals.of[warp()] = own;
  __syncthreads();
  State<Count> start = carry;
  for (int w = 0; w < block_warps; ++w) {
    if (w == warp()) start = carry;
    carry = cascade.advance(level + log_warp, carry, totals.of[w]);
  }
  __syncthreads();
  // Advance the warp's initial state to this lane's position, then add the contribution of the lower lanes.
  for (int bit = 0; bit < log_warp; ++bit) {
    if ((lane() >> bit & 1) != 0) start = cascade.advance(level + bit, start, {});
  }
  const State<Count> below = from_lane_below(own, 1);
#pragma unroll
  for (int i = 0; i < 2 * Count; ++i) start.z[i] += lane() > 0 ? below.z[i] : 0;
  return start;
}

// Loads a tile into shared memory with coalesced reads. Returns the final state of this thread's run when
// starting from zero.
template <int Count>
__device__ State<Count> load_and_reduce(const Cascade<Count>& cascade, const Extended& x, Index row,
                                        Index tile) {
  Tile& held = shared<Tile>();
  for (int i = thread(); i < tile_samples; i += block_threads) {
    const Index step = tile * tile_samples + i;
    held.runs[i / run][i % run] = step < x.length() ? x.at(row, step) : 0;
  }
  __syncthreads();
  State<Count> state{};
  for (int i = 0; i < run; ++i) cascade.step(held.runs[thread()][i], state);
  return state;
}

template <int Count>
__global__ void __launch_bounds__(block_threads, 1)
    reduce_tiles(Cascade<Count> cascade, Extended x, Rows<State<Count>> states) {
  each_block(states.rows, states.cols, [&](Index row, Index tile) {
    State<Count> total{};
    scan_block(cascade, 0, load_and_reduce(cascade, x, row, tile), total);
    if (thread() == 0) states[row][tile] = total;
  });
}

// Replaces each tile's entry in `states` by the true state at the tile's start. One block handles one row,
// `block_threads` tiles at a time.
template <int Count>
__global__ void __launch_bounds__(block_threads, 1)
    scan_tiles(Cascade<Count> cascade, Extended x, Rows<State<Count>> states) {
  each_block(states.rows, 1, [&](Index row, Index /*part*/) {
    State<Count> carry = cascade.steady;
#pragma unroll
    for (double& z : carry.z) z *= x.at(row, 0);
    for (Index first = 0; first < states.cols; first += block_threads) {
      const Index tile = first + thread();
      const State<Count> start =
          scan_block(cascade, log_threads, tile < states.cols ? states[row][tile] : State<Count>{}, carry);
      if (tile < states.cols) states[row][tile] = start;
    }
  });
}

template <int Count>
__global__ void __launch_bounds__(block_threads, 1)
    replay_tiles(Cascade<Count> cascade, Extended x, Rows<State<Count>> states) {
  Tile& held = shared<Tile>();
  each_block(states.rows, states.cols, [&](Index row, Index tile) {
    const State<Count> own = load_and_reduce(cascade, x, row, tile);
    State<Count> carry = states[row][tile];
    State<Count> state = scan_block(cascade, 0, own, carry);
    for (int i = 0; i < run; ++i)
      held.runs[thread()][i] = static_cast<float>(cascade.step(held.runs[thread()][i], state));
    __syncthreads();
    for (int i = thread(); i < tile_samples && tile * tile_samples + i < x.length(); i += block_threads) {
      x.at(row, tile * tile_samples + i) = held.runs[i / run][i % run];
    }
    __syncthreads();
  });
}

__global__ void reflect_edges(Rows<const float> signal, Rows<float> edges, Index pad) {
  each_element(edges.rows, edges.cols, [&](Index row, Index i) {
    const Index last = signal.cols - 1;
    edges[row][i] = i < pad ? 2 * signal[row][0] - signal[row][pad - i]
                            : 2 * signal[row][last] - signal[row][last - 1 - (i - pad)];
  });
}

template <int Count>
void run_pass(Device& device, const Context& context, const Extended& x, std::span<const Section> sections) {
  constexpr int levels = log_threads + log_warp + 1;
  const Buffer<double> powers =
      upload(device, transition_powers(sections, log_run, levels), levels, Index{4} * Count * Count);
  Cascade<Count> cascade{};
  std::copy_n(sections.begin(), Count, cascade.sections);
  std::copy_n(steady_state(sections).begin(), 2 * Count, cascade.steady.z);
  cascade.powers = powers.data();
  const Index rows = x.signal.rows;
  const Buffer<State<Count>> states(device, rows, x.tiles());
  launch(context, "reduce_tiles", reduce_tiles<Count>, rows * x.tiles(), cascade, x, states.rows());
  launch(context, "scan_tiles", scan_tiles<Count>, rows, cascade, x, states.rows());
  launch(context, "replay_tiles", replay_tiles<Count>, rows * x.tiles(), cascade, x, states.rows());
}

}  // namespace

void CudaDevice::filter_zero_phase(Rows<float> signal, std::span<const Section> sections, Index pad) {
  if (!contract::filter_zero_phase(signal, sections, pad)) return;
  const Context& context = use();
  const Buffer<float> edges(*this, signal.rows, 2 * pad);
  if (pad > 0)
    launch(context, "reflect_edges", reflect_edges, element_items(signal.rows, 2 * pad), signal, edges.rows(),
           pad);
  constexpr std::array passes{run_pass<1>, run_pass<2>, run_pass<3>,
                              run_pass<4>};  // more would not fit the registers
  for (const bool backward : {false, true}) {
    for (Index first = 0; first < size_of(sections); first += size_of(passes)) {
      const Index count = lesser(size_of(passes), size_of(sections) - first);
      passes[count - 1](*this, context, {signal, edges.rows(), pad, backward},
                        sections.subspan(first, count));
    }
  }
}

}  // namespace myelo::cuda
