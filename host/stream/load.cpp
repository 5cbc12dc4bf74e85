// Reads each recording once, in blocks, and hands every block to all the chains that need it.
#include "host/stream/load.hpp"

#include <algorithm>
#include <atomic>
#include <map>
#include <thread>

#include "host/plan/job_input.hpp"
#include "host/stream/block_loader.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/interrupt.hpp"

namespace myelo {
namespace {

// The longest block that one thread (a "lane" of the device) reads at a time. It has many divisors, so the
// usual resampling ratios turn it into whole SIMD vectors of outputs.
constexpr Index lane_block_samples = 7680;
// The length of the parts that are shared out among the threads.
constexpr Index part_samples = 16 * lane_block_samples;
// Blocks are whole 64-byte cache lines.
constexpr Index block_alignment_samples = 16;
// A block gives at most this many times the memory plan's block_samples, even after upsampling.
constexpr Index most_block_growth = 16;

// `staged` holds the recording's channels `all`. Copies the channels `picks` from it to the rows of `out`,
// with one transfer for each series of consecutive rows.
void copy_picked_rows(Device& device, Rows<const float> staged, const std::vector<Index>& all,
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

// The recording's channels that any of the chains needs. A single chain's list is kept as it is, even if it
// has a channel twice.
std::vector<Index> picks_of(const std::vector<StretchLoad>& loads) {
  std::vector<Index> all;
  for (const StretchLoad& load : loads) {
    for (const Index pick : load.run.picks) {
      if (loads.size() == 1 || !contains(all, pick)) all.push_back(pick);
    }
  }
  return all;
}

// Loads one part of a stretch that starts at the recording's sample `stretch_first`. `advance` is told how
// many more samples are done.
void read_part(const std::vector<StretchLoad>& loads, Index stretch_first, Range part, Index block,
               const std::function<void(Index)>& advance) {
  Device& device = loads[0].chain.device;
  Range read = part;
  for (const StretchLoad& load : loads) {
    const Range needed = load.inputs(part);
    read = {lesser(read.first, needed.first), greater(read.end, needed.end)};
  }
  std::vector<BlockLoader> loaders;
  loaders.reserve(loads.size());
  for (const StretchLoad& load : loads) loaders.emplace_back(load, part, read, block);
  const std::vector<Index> all = picks_of(loads);
  const RawSource source = loads[0].run.recording.source(all);
  // A single chain gets its samples straight from the file, so it needs no staging buffer.
  const Buffer<float> staging(device, loads.size() == 1 ? 0 : size_of(all),
                              padded_width(lesser(block, read.size())));
  for (Index first = read.first; first < read.end; first += block) {
    const Rows<float> staged = staging.rows().col_range(0, lesser(block, read.end - first));
    advance(greater(0, lesser(part.end, first + block) - greater(part.first, first)));
    if (staged.rows > 0) device.decode(source, stretch_first + first, staged);
    for (std::size_t i = 0; i < loads.size(); ++i) {
      loaders[i].take(staged.cols, [&](Rows<float> out) {
        if (staged.rows > 0) {
          copy_picked_rows(device, staged, all, loads[i].run.picks, out);
        } else {
          device.decode(source, stretch_first + first, out);
        }
      });
    }
  }
}

// Loads one stretch, which is a part of a recording without breaks. On a device with several threads, each
// takes parts of the stretch, in blocks small enough to stay in its cache from reading to resampling. The
// reads of neighbouring parts overlap by the length of the filters.
void read_stretch(const std::vector<StretchLoad>& loads, Range stretch, Index block_samples,
                  const std::function<void(Index)>& advance) {
  Device& device = loads[0].chain.device;
  const bool resident = std::all_of(loads.begin(), loads.end(),
                                    [](const StretchLoad& load) { return load.chain.memory.resident; });
  Index block = block_samples;
  // Samples that go straight into the signal need no resampling buffer, so their blocks can be longer.
  const bool direct = loads.size() == 1 && !loads[0].resamples();
  if (direct) block *= resident ? most_block_growth : 2;
  for (const StretchLoad& load : loads)
    block =
        lesser(block, block_samples * most_block_growth / ceil_div(load.run.filter.up, load.run.filter.down));
  const Index lanes = device.lanes();
  // Threads are worth using only if each gets at least a quarter of its longest block.
  const bool in_parts = resident && !direct && lanes > 1 && 4 * block >= lanes * lane_block_samples;
  if (in_parts) block = lesser(block / lanes, lane_block_samples);
  const Index length = in_parts ? part_samples : stretch.size();
  device.side_by_side(ceil_div(stretch.size(), length), [&](Index i) {
    read_part(loads, stretch.first, {i * length, lesser(stretch.size(), (i + 1) * length)},
              ceil_div(block, block_alignment_samples) * block_alignment_samples, advance);
  });
  for (const StretchLoad& load : loads) load.finish();
}

}  // namespace

void load_signals(const std::vector<Chain*>& chains, Index block_samples, const ProgressReport& report) {
  using Reader = std::pair<Chain*, const OpenRun*>;
  std::map<std::pair<std::string, std::string>, std::vector<Reader>> readers;
  double total = 0;
  for (Chain* chain : chains) {
    for (const OpenRun& run : chain->input.runs) {
      // Chains of different recipes may read a run's sidecars differently, and then cannot share a read.
      const std::string reading = cache_key(run.recording.channels, run.recorded_stretches);
      std::vector<Reader>& of_run = readers[{run.run->name(), reading}];
      total += of_run.empty() ? static_cast<double>(run.recording.samples) : 0;
      of_run.emplace_back(chain, &run);
    }
  }
  std::atomic<Index> done = 0;
  const auto advance = [&, caller = std::this_thread::get_id()](Index count) {
    check_interrupt();
    const auto before = static_cast<double>(done.fetch_add(count));
    if (std::this_thread::get_id() == caller) report(before / total, "reading");
  };
  for (const auto& [name, of_run] : readers) {
    const std::vector<Range>& stretches = of_run[0].second->recorded_stretches;
    for (Index i = 0; i < size_of(stretches); ++i) {
      std::vector<StretchLoad> loads;
      loads.reserve(of_run.size());
      for (const auto& [chain, run] : of_run) loads.emplace_back(*chain, *run, i);
      read_stretch(loads, stretches[i], block_samples, advance);
    }
  }
}

}  // namespace myelo
