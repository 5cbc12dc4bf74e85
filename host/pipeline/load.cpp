// From files to the job's signal. A recording that is resampled streams through a short buffer, so
// it never stands in memory at its native rate.
#include "host/pipeline/chain.hpp"
#include "host/signal/stimulus.hpp"
#include "host/support/interrupt.hpp"
#include "kernels/filter_tables.hpp"

namespace myelo {
namespace {

// Neighbouring rows that share a stimulus window, and their gaps within one stretch.
struct Patch {
  Range rows;
  std::vector<Gap> gaps;
  std::size_t bridged = 0;
};

std::vector<Patch> patches_of(const std::vector<Span>& windows, const std::vector<Index>& onsets,
                              Range stretch, double rate_hz) {
  std::vector<Patch> patches;
  for (Index row = 0; row < size_of(windows); ++row) {
    if (row > 0 && windows[row] == windows[row - 1]) {
      ++patches.back().rows.end;
      continue;
    }
    const std::vector<Index> inside(std::lower_bound(onsets.begin(), onsets.end(), stretch.first),
                                    std::lower_bound(onsets.begin(), onsets.end(), stretch.end));
    patches.push_back(
        {{row, row + 1},
         stimulus_gaps(shifted(inside, -stretch.first), windows[row], rate_hz, stretch.size())});
  }
  return patches;
}

class Loader {
 public:
  explicit Loader(Chain& chain) : chain_(chain), device_(chain.device), windows_(stimulus_windows(chain)) {
    const auto step = chain.recipe.step(chain.job.chain, "stimulus");
    method_ = step && step->method() == "linear" ? Interpolation::linear : Interpolation::pchip;
  }

  void load(const OpenRun& run) {
    const RawSource source = run.recording.source(run.picks);
    const std::vector<Index> onsets = windows_.empty() ? std::vector<Index>() : stimulus_onsets(chain_, run);
    for (std::size_t i = 0; i < run.native.size(); ++i) {
      std::vector<Patch> patches = patches_of(windows_, onsets, run.native[i], run.recording.rate_hz);
      if (run.filter.up == run.filter.down) {
        copy(source, run.native[i], run.working[i], std::move(patches));
      } else {
        resample(source, run.filter, run.native[i], run.working[i], std::move(patches));
      }
    }
  }

 private:
  void advance(Index column) {
    check_interrupt();
    chain_.report(0.5 * static_cast<double>(column) / static_cast<double>(chain_.input.samples), "reading");
  }

  void copy(const RawSource& source, Range from, Range to, std::vector<Patch> patches) {
    const Index block = padded_width(chain_.plan.block_samples * (chain_.plan.resident ? 16 : 2));
    for (Index first = to.first; first < to.end; first += block) {
      advance(first);
      chain_.signal.fill({first, lesser(to.end, first + block)}, [&](Rows<float> out) {
        device_.decode(source, from.first + first - to.first, out);
      });
    }
    chain_.signal.change([&device = device_, method = method_, to, patches = std::move(patches)](
                             Index first_row, Rows<float> group) {
      for (const Patch& patch : patches) {
        const Range rows{greater(patch.rows.first, first_row),
                         lesser(patch.rows.end, first_row + group.rows)};
        if (rows.size() > 0)
          device.bridge(group.row_range(rows.first - first_row, rows.size()).col_range(to), patch.gaps,
                        method);
      }
    });
  }

  // Bridges the gaps that `held` now covers. Returns where the first of the others begins to read.
  Index bridge_held(std::vector<Patch>& patches, Rows<float> buffer, Range held, bool all) {
    Index pending = held.end;
    for (Patch& patch : patches) {
      std::vector<Gap> ready;
      for (; patch.bridged < patch.gaps.size(); ++patch.bridged) {
        const Gap gap = patch.gaps[patch.bridged];
        if (!all && gap.right + 1 >= held.end) {
          pending = lesser(pending, gap.left - 1);
          break;
        }
        ready.push_back({gap.left - held.first, gap.right - held.first});
      }
      device_.bridge(buffer.row_range(patch.rows.first, patch.rows.size()), ready, method_);
    }
    return pending;
  }

  void resample(const RawSource& source, const Polyphase& filter, Range from, Range to,
                std::vector<Patch> patches) {
    const PhaseGeometry geometry = phase_geometry(filter);
    Index longest_gap = 0;
    for (const Patch& patch : patches) {
      for (const Gap gap : patch.gaps) longest_gap = greater(longest_gap, gap.right - gap.left);
    }
    const Index block = greater(1, chain_.plan.block_samples / ceil_div(filter.up, filter.down));
    const Index capacity = padded_width(
        lesser(from.size(), block + geometry.length + ceil_div(filter.down, filter.up) + longest_gap + 20));
    Buffer<float> buffer(device_, chain_.signal.rows(), capacity);
    Buffer<float> spare(device_, chain_.signal.rows(), capacity);
    Range held;  // the samples of the stretch that the buffer holds
    for (Index done = 0; done < to.size();) {
      advance(to.first + done);
      const Index fresh = lesser(capacity - held.size(), from.size() - held.end);
      device_.decode(source, from.first + held.end, buffer.rows().col_range(held.size(), fresh));
      held.end += fresh;
      const bool all = held.end == from.size();
      const Rows<float> in = buffer.rows().col_range(0, held.size());
      const Index clean_end = bridge_held(patches, in, held, all);
      // The outputs whose inputs all lie before clean_end.
      const Index ready =
          all ? to.size()
              : greater(
                    done,
                    floor_div((clean_end - geometry.length) * filter.up + geometry.half, filter.down) + 1);
      chain_.signal.fill({to.first + done, to.first + ready}, [&](Rows<float> out) {
        device_.resample(in, filter, done * filter.down - held.first * filter.up, out);
      });
      done = ready;
      const Index keep =
          std::clamp(lesser(geometry.first_input(done * filter.down), clean_end), held.first, held.end) / 16 *
          16;  // keeps blocks aligned
      transfer(device_, Direction::within, in.col_range(keep - held.first, held.end - keep),
               spare.rows().col_range(0, held.end - keep));
      std::swap(buffer, spare);
      held.first = keep;
    }
  }

  Chain& chain_;
  Device& device_;
  std::vector<Span> windows_;
  Interpolation method_;
};

}  // namespace

void load_signal(Chain& chain) {
  for (Index row = 0; row < size_of(chain.input.channels); ++row) {
    if (chain.input.channels[row].bad) chain.states[row].fault = "marked";
  }
  Loader loader(chain);
  for (OpenRun& run : chain.input.runs) {
    loader.load(run);
    run.recording.stored = nullptr;  // closes its files
  }
}

}  // namespace myelo
