// Interpolates over ("bridges") the stimulus artifacts and resamples, one block of a recording at a time.
#include "host/stream/block_loader.hpp"

#include <algorithm>

#include "host/signal/stimulus.hpp"
#include "host/support/numeric.hpp"
#include "kernels/filter_tables.hpp"

namespace myelo {
namespace {

// Samples leave the buffer in multiples of a 64-byte cache line, so that the blocks stay aligned.
constexpr Index buffer_alignment_samples = 16;
// Extra room in the buffer, for that alignment and for the samples that interpolation reads beside a gap.
constexpr Index buffer_margin_samples = 48;

// The gaps whose interpolation needs no sample outside `read`. Interpolating reads from gap.left - 1 to
// gap.right + 1, except at the ends of the stretch, which has `samples` samples.
std::span<const Gap> gaps_within(const std::vector<Gap>& gaps, Range read, Index samples) {
  const auto first = std::partition_point(
      gaps.begin(), gaps.end(), [&](Gap gap) { return read.first > 0 && gap.left - 1 < read.first; });
  return {first, std::partition_point(first, gaps.end(), [&](Gap gap) {
            return read.end == samples || gap.right + 1 < read.end;
          })};
}

}  // namespace

StretchLoad::StretchLoad(Chain& into, const OpenRun& from, Index stretch)
    : chain(into),
      run(from),
      samples(from.recorded_stretches[stretch].size()),
      to(from.signal_stretches[stretch]),
      method(into.input.bridges.interpolation) {
  const std::vector<Span>& windows = chain.input.bridges.windows;
  if (windows.empty()) return;
  std::vector<Index> onsets = shifted(chain.input.bridges.onsets[&run - chain.input.runs.data()],
                                      -run.recorded_stretches[stretch].first);
  std::erase_if(onsets, [&](Index onset) { return onset < 0 || onset >= samples; });
  for (Index row = 0; row < size_of(windows); ++row) {
    if (row == 0 || windows[row] != windows[row - 1])
      patches.push_back({{row, row}, stimulus_gaps(onsets, windows[row], run.recording.rate_hz, samples)});
    ++patches.back().rows.end;
  }
}

Range StretchLoad::outputs(Range part) const {
  const auto column = [&](Index sample) {
    return sample == samples ? to.size()
                             : lesser(to.size(), ceil_div(sample * run.filter.up, run.filter.down));
  };
  return {column(part.first), column(part.end)};
}

Range StretchLoad::inputs(Range part) const {
  if (!resamples()) return part;
  const PhaseGeometry geometry = phase_geometry(run.filter);
  const Range filtered{geometry.first_input(outputs(part).first * run.filter.down),
                       geometry.first_input(outputs(part).end * run.filter.down) + geometry.length};
  Range all = filtered;
  for (const Patch& patch : patches) {
    for (const Gap gap : patch.gaps) {
      if (gap.left < filtered.end && filtered.first < gap.right)
        all = {lesser(all.first, gap.left - 1), greater(all.end, gap.right + 2)};
    }
  }
  return {greater(0, all.first), lesser(samples, all.end)};
}

void StretchLoad::finish() const {
  if (resamples()) return;  // resampling has bridged the gaps already
  chain.signal->change([&device = chain.device, all = patches, columns = to, by = method](Index first_row,
                                                                                          Rows<float> group) {
    for (const Patch& patch : all) {
      const Range rows{greater(patch.rows.first, first_row), lesser(patch.rows.end, first_row + group.rows)};
      if (rows.size() > 0)
        device.bridge(group.row_range(rows.first - first_row, rows.size()).col_range(columns), patch.gaps,
                      by);
    }
  });
}

BlockLoader::BlockLoader(const StretchLoad& load, Range part, Range read, Index block)
    : load_(load),
      device_(load.chain.device),
      outputs_(load.outputs(part)),
      read_(read),
      held_{read.first, read.first} {
  if (!load.resamples()) return;
  Index longest_gap = 0;
  for (const StretchLoad::Patch& patch : load.patches) {
    for (const Gap gap : open_gaps_.emplace_back(gaps_within(patch.gaps, read, load.samples)))
      longest_gap = greater(longest_gap, gap.right - gap.left);
  }
  const Polyphase& filter = load.run.filter;
  // The most samples that have to stay in the buffer from one block to the next.
  const Index kept =
      phase_geometry(filter).length + ceil_div(filter.down, filter.up) + longest_gap + buffer_margin_samples;
  buffer_ =
      Buffer<float>(device_, load.chain.signal->rows(), padded_width(lesser(read.size(), block + kept)));
  tail_ = Buffer<float>(device_, load.chain.signal->rows(), lesser(read.size(), kept));
}

void BlockLoader::take(Index count, const Write& write) {
  held_.end += count;
  if (outputs_.size() <= 0) return;
  if (load_.resamples()) {
    resample(count, write);
  } else {
    copy({held_.end - count, held_.end}, write);
  }
}

void BlockLoader::copy(Range block, const Write& write) {
  const Range own{greater(block.first, outputs_.first), lesser(block.end, outputs_.end)};
  if (own.size() <= 0) return;
  load_.chain.signal->fill({load_.to.first + own.first, load_.to.first + own.end}, [&](Rows<float> out) {
    if (own == block) return write(out);
    // The block reaches beyond this chain's part, because another chain needs the extra samples.
    const Buffer<float> whole(device_, out.rows, block.size());
    write(whole.rows());
    transfer(device_, Direction::within, whole.rows().col_range(own.first - block.first, own.size()), out);
  });
}

// Bridges the gaps that now lie wholly in the buffer. Returns the first sample that an unfinished gap needs,
// or the end of the buffer if there is no such gap. The samples before that are final.
Index BlockLoader::bridge_held(Rows<float> buffer) {
  Index pending = held_.end;
  for (std::size_t p = 0; p < open_gaps_.size(); ++p) {
    std::vector<Gap> ready;
    for (const Gap gap : open_gaps_[p]) {
      if (held_.end < read_.end && gap.right + 1 >= held_.end) {
        pending = lesser(pending, gap.left - 1);
        break;
      }
      ready.push_back({gap.left - held_.first, gap.right - held_.first});
    }
    open_gaps_[p] = open_gaps_[p].subspan(ready.size());
    const Range rows = load_.patches[p].rows;
    device_.bridge(buffer.row_range(rows.first, rows.size()), ready, load_.method);
  }
  return pending;
}

void BlockLoader::resample(Index count, const Write& write) {
  const Polyphase& filter = load_.run.filter;
  const PhaseGeometry geometry = phase_geometry(filter);
  const Rows<float> in = buffer_.rows().col_range(0, held_.size());
  write(in.col_range(held_.size() - count, count));
  const Index clean_end = bridge_held(in);
  // The end of the outputs that can be computed now, because all their inputs lie before clean_end.
  const Index ready =
      held_.end == read_.end
          ? outputs_.end
          : std::clamp(floor_div((clean_end - geometry.length) * filter.up + geometry.half, filter.down) + 1,
                       outputs_.first, outputs_.end);
  load_.chain.signal->fill({load_.to.first + outputs_.first, load_.to.first + ready}, [&](Rows<float> out) {
    device_.resample(in, filter, outputs_.first * filter.down - held_.first * filter.up, out);
  });
  outputs_.first = ready;
  if (outputs_.size() == 0) return;

  // Drop the samples that no later output or gap needs, and move the rest to the front of the buffer.
  const Index needed =
      std::clamp(lesser(geometry.first_input(ready * filter.down), clean_end), held_.first, held_.end);
  const Index dropped = (needed - held_.first) / buffer_alignment_samples * buffer_alignment_samples;
  const Rows<float> tail = tail_.rows().col_range(0, held_.size() - dropped);
  transfer(device_, Direction::within, in.col_range(dropped, tail.cols), tail);
  transfer(device_, Direction::within, tail, in.col_range(0, tail.cols));
  held_.first += dropped;
}

}  // namespace myelo
