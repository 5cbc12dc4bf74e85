// A recording that is resampled streams through a short buffer, so it never stands in memory at its native
// rate.
#include "host/chain/load.hpp"

#include <fmt/ranges.h>
#include "host/signal/stimulus.hpp"
#include "host/study/keys.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/version.hpp"
#include "kernels/filter_tables.hpp"

namespace myelo {
namespace {

// Neighbouring rows that share a stimulus window, and their gaps within one stretch.
struct Patch {
  Range rows;
  std::vector<Gap> gaps;
  std::size_t bridged = 0;
};

std::vector<Patch> patches_of(const Setup& setup, const OpenRun& run, Range stretch) {
  const std::vector<Index> onsets = setup.stimulus_onsets(run);
  const std::vector<Index> inside(std::lower_bound(onsets.begin(), onsets.end(), stretch.first),
                                  std::lower_bound(onsets.begin(), onsets.end(), stretch.end));
  std::vector<Patch> patches;
  for (Index row = 0; row < size_of(setup.windows); ++row) {
    if (row > 0 && setup.windows[row] == setup.windows[row - 1]) {
      ++patches.back().rows.end;
      continue;
    }
    patches.push_back({{row, row + 1},
                       stimulus_gaps(shifted(inside, -stretch.first), setup.windows[row],
                                     run.recording.rate_hz, stretch.size())});
  }
  return patches;
}

Interpolation interpolation_of(const Setup& setup) {
  const auto step = setup.recipe.step(setup.job.chain, "stimulus");
  return step && step->method() == "linear" ? Interpolation::linear : Interpolation::pchip;
}

// Takes one stretch of a recording into one chain, block by block.
class Intake {
 public:
  using Write = std::function<void(Rows<float>)>;

  Intake(Chain& chain, const OpenRun& open, Index stretch, Index block)
      : run(open),
        device_(chain.device),
        signal_(*chain.signal),
        samples_(open.native[stretch].size()),
        to_(open.working[stretch]),
        method_(interpolation_of(chain.setup)),
        patches_(patches_of(chain.setup, open, open.native[stretch])) {
    if (run.filter.up == run.filter.down) return;
    Index longest_gap = 0;
    for (const Patch& patch : patches_) {
      for (const Gap gap : patch.gaps) longest_gap = greater(longest_gap, gap.right - gap.left);
    }
    const Index kept =
        phase_geometry(run.filter).length + ceil_div(run.filter.down, run.filter.up) + longest_gap + 48;
    for (Buffer<float>* buffer : {&buffer_, &spare_})
      *buffer = Buffer<float>(device_, signal_.rows(), padded_width(lesser(samples_, block + kept)));
  }

  const OpenRun& run;

  // `write` gives the next `count` samples of every row.
  void take(Index count, const Write& write) {
    held_.end += count;
    run.filter.up == run.filter.down ? copy(count, write) : resample(count, write);
  }

 private:
  void copy(Index count, const Write& write) {
    signal_.fill({to_.first + held_.end - count, to_.first + held_.end}, write);
    if (held_.end < samples_) return;
    signal_.change([&device = device_, method = method_, to = to_, patches = std::move(patches_)](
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

  // Bridges the gaps that are now held whole. Returns where the first of the others begins to read.
  Index bridge_held(Rows<float> buffer) {
    Index pending = held_.end;
    for (Patch& patch : patches_) {
      std::vector<Gap> ready;
      for (; patch.bridged < patch.gaps.size(); ++patch.bridged) {
        const Gap gap = patch.gaps[patch.bridged];
        if (held_.end < samples_ && gap.right + 1 >= held_.end) {
          pending = lesser(pending, gap.left - 1);
          break;
        }
        ready.push_back({gap.left - held_.first, gap.right - held_.first});
      }
      device_.bridge(buffer.row_range(patch.rows.first, patch.rows.size()), ready, method_);
    }
    return pending;
  }

  void resample(Index count, const Write& write) {
    const Polyphase& filter = run.filter;
    const PhaseGeometry geometry = phase_geometry(filter);
    const Rows<float> in = buffer_.rows().col_range(0, held_.size());
    write(in.col_range(held_.size() - count, count));
    const Index clean_end = bridge_held(in);
    // The outputs whose inputs all lie before clean_end.
    const Index ready =
        held_.end == samples_
            ? to_.size()
            : greater(done_,
                      floor_div((clean_end - geometry.length) * filter.up + geometry.half, filter.down) + 1);
    signal_.fill({to_.first + done_, to_.first + ready}, [&](Rows<float> out) {
      device_.resample(in, filter, done_ * filter.down - held_.first * filter.up, out);
    });
    done_ = ready;
    const Index needed =
        std::clamp(lesser(geometry.first_input(done_ * filter.down), clean_end), held_.first, held_.end);
    const Index keep = needed / 16 * 16;  // keeps blocks aligned
    transfer(device_, Direction::within, in.col_range(keep - held_.first, held_.end - keep),
             spare_.rows().col_range(0, held_.end - keep));
    std::swap(buffer_, spare_);
    held_.first = keep;
  }

  Device& device_;
  SignalStore& signal_;
  Index samples_;
  Range to_;
  Interpolation method_;
  std::vector<Patch> patches_;
  Range held_;  // the samples of the stretch that the buffer holds
  Index done_ = 0;
  Buffer<float> buffer_;
  Buffer<float> spare_;
};

// Copies the rows of `staged`, which hold the channels `all`, to those of `out`, which hold `picks`.
void hand_on(Device& device, Rows<const float> staged, const std::vector<Index>& all,
             const std::vector<Index>& picks, Rows<float> out) {
  for (Index row = 0; row < out.rows;) {
    const auto from = std::find(all.begin(), all.end(), picks[row]);
    const Index count =
        std::mismatch(picks.begin() + row, picks.end(), from, all.end()).first - picks.begin() - row;
    transfer(device, Direction::within, staged.row_range(from - all.begin(), count),
             out.row_range(row, count));
    row += count;
  }
}

void read_stretch(Device& device, std::vector<Intake>& intakes, Range stretch, Index block,
                  const std::function<void(Index)>& advance) {
  std::vector<Index> all;
  for (const Intake& intake : intakes) {
    for (const Index pick : intake.run.picks) {
      if (intakes.size() == 1 || !contains(all, pick)) all.push_back(pick);
    }
  }
  const RawSource source = intakes[0].run.recording.source(all);
  // A lone chain gets the samples straight from the file.
  const Buffer<float> staging(device, intakes.size() == 1 ? 0 : size_of(all),
                              padded_width(lesser(block, stretch.size())));
  for (Index first = stretch.first; first < stretch.end; first += block) {
    const Rows<float> staged = staging.rows().col_range(0, lesser(block, stretch.end - first));
    advance(staged.cols);
    if (staged.rows > 0) device.decode(source, first, staged);
    for (Intake& intake : intakes) {
      intake.take(staged.cols, [&](Rows<float> out) {
        staged.rows > 0 ? hand_on(device, staged, all, intake.run.picks, out)
                        : device.decode(source, first, out);
      });
    }
  }
}

}  // namespace

void load_signals(const std::vector<Chain*>& chains, Index block_samples, const Report& report) {
  using Reader = std::pair<Chain*, const OpenRun*>;
  std::map<std::pair<std::string, Strings>, std::vector<Reader>> readers;
  double total = 0;
  for (Chain* chain : chains) {
    for (const OpenRun& run : chain->input.runs) {
      // Chains of different recipes may read a run's sidecars differently.
      const Strings reading{chain->recipe["label_column"].text(), chain->recipe["match_channels"].text()};
      std::vector<Reader>& of_run = readers[{run.run->name(), reading}];
      total += of_run.empty() ? static_cast<double>(run.recording.samples) : 0;
      of_run.emplace_back(chain, &run);
    }
  }
  double done = 0;
  for (const auto& [name, of_run] : readers) {
    Index block = block_samples;
    const auto [first_chain, first_run] = of_run[0];
    // Samples that go straight to their place need no buffer, so their blocks can be long.
    if (of_run.size() == 1 && first_run->filter.up == first_run->filter.down)
      block *= first_chain->plan.resident ? 16 : 2;
    for (const auto& [chain, run] : of_run)
      block = lesser(block, block_samples * 16 / ceil_div(run->filter.up, run->filter.down));
    block = padded_width(block);
    for (Index i = 0; i < size_of(first_run->native); ++i) {
      std::vector<Intake> intakes;
      intakes.reserve(of_run.size());
      for (const auto& [chain, run] : of_run) intakes.emplace_back(*chain, *run, i, block);
      read_stretch(first_chain->device, intakes, first_run->native[i], block, [&](Index count) {
        check_interrupt();
        report(std::exchange(done, done + static_cast<double>(count)) / total, "reading");
      });
    }
  }
}

std::string load_key(const Setup& setup) {
  std::string text = fmt::format("{} {} {} {} {}", setup.input.rate_hz, setup.input.with_ecg,
                                 static_cast<int>(interpolation_of(setup)), overrides_key(setup.job, ""),
                                 setup.recipe["match_channels"].text());
  for (const Span& window : setup.windows) text += fmt::format(" {}:{}", window.first_ms, window.last_ms);
  for (const OpenRun& run : setup.input.runs)
    text += fmt::format(" {} {} {} {}", run.run->name(), run.picks, setup.stimulus_onsets(run),
                        run.recording.joins);
  return digest(text);
}

}  // namespace myelo
