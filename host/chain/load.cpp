#include "host/chain/load.hpp"

#include <fmt/ranges.h>
#include <atomic>
#include <thread>
#include "host/chain/intake.hpp"
#include "host/study/keys.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

constexpr Index lane_block =
    7680;  // samples; its many divisors give the usual ratios whole vectors of outputs
constexpr Index part_samples = 16 * lane_block;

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

// The channels that any of the chains wants. A lone chain may want one twice.
std::vector<Index> picks_of(const std::vector<Inflow>& flows) {
  std::vector<Index> all;
  for (const Inflow& flow : flows) {
    for (const Index pick : flow.run.picks) {
      if (flows.size() == 1 || !contains(all, pick)) all.push_back(pick);
    }
  }
  return all;
}

void read_part(const std::vector<Inflow>& flows, Index stretch_first, Range part, Index block,
               const std::function<void(Index)>& advance) {
  Device& device = flows[0].chain.device;
  Range read = part;
  for (const Inflow& flow : flows) {
    const Range needed = flow.inputs(part);
    read = {lesser(read.first, needed.first), greater(read.end, needed.end)};
  }
  std::vector<Intake> intakes;
  intakes.reserve(flows.size());
  for (const Inflow& flow : flows) intakes.emplace_back(flow, part, read, block);
  const std::vector<Index> all = picks_of(flows);
  const RawSource source = flows[0].run.recording.source(all);
  // A lone chain gets the samples straight from the file.
  const Buffer<float> staging(device, flows.size() == 1 ? 0 : size_of(all),
                              padded_width(lesser(block, read.size())));
  for (Index first = read.first; first < read.end; first += block) {
    const Rows<float> staged = staging.rows().col_range(0, lesser(block, read.end - first));
    advance(greater(0, lesser(part.end, first + block) - greater(part.first, first)));
    if (staged.rows > 0) device.decode(source, stretch_first + first, staged);
    for (std::size_t i = 0; i < flows.size(); ++i) {
      intakes[i].take(staged.cols, [&](Rows<float> out) {
        staged.rows > 0 ? hand_on(device, staged, all, flows[i].run.picks, out)
                        : device.decode(source, stretch_first + first, out);
      });
    }
  }
}

// Where the device has lanes, each takes parts of the stretch, in blocks that stay in its cache from reading
// to resampling. The parts overlap by the reach of the filters.
void read_stretch(const std::vector<Inflow>& flows, Range stretch, Index block_samples,
                  const std::function<void(Index)>& advance) {
  Device& device = flows[0].chain.device;
  const bool resident =
      std::all_of(flows.begin(), flows.end(), [](const Inflow& flow) { return flow.chain.plan.resident; });
  Index block = block_samples;
  // Samples that go straight to their place need no buffer, so their blocks can be long.
  const bool direct = flows.size() == 1 && !flows[0].resamples();
  if (direct) block *= resident ? 16 : 2;
  for (const Inflow& flow : flows)
    block = lesser(block, block_samples * 16 / ceil_div(flow.run.filter.up, flow.run.filter.down));
  const Index lanes = device.lanes();
  const bool in_parts = resident && !direct && lanes > 1 && 4 * block >= lanes * lane_block;
  if (in_parts) block = lesser(block / lanes, lane_block);
  const Index length = in_parts ? part_samples : stretch.size();
  device.side_by_side(ceil_div(stretch.size(), length), [&](Index i) {
    read_part(flows, stretch.first, {i * length, lesser(stretch.size(), (i + 1) * length)},
              ceil_div(block, 16) * 16, advance);
  });
  for (const Inflow& flow : flows) flow.finish();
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
  std::atomic<Index> done = 0;
  const auto advance = [&, caller = std::this_thread::get_id()](Index count) {
    check_interrupt();
    const auto before = static_cast<double>(done.fetch_add(count));
    if (std::this_thread::get_id() == caller) report(before / total, "reading");
  };
  for (const auto& [name, of_run] : readers) {
    const std::vector<Range>& stretches = of_run[0].second->native;
    for (Index i = 0; i < size_of(stretches); ++i) {
      std::vector<Inflow> flows;
      flows.reserve(of_run.size());
      for (const auto& [chain, run] : of_run) flows.emplace_back(*chain, *run, i);
      read_stretch(flows, stretches[i], block_samples, advance);
    }
  }
}

std::string load_key(const Setup& setup) {
  std::string text = fmt::format("{} {} {} {} {}", setup.input.rate_hz, setup.input.with_ecg,
                                 static_cast<int>(interpolation_of(setup)), overrides_key(setup.job, ""),
                                 setup.recipe["match_channels"].text());
  for (const Span& window : setup.windows) text += fmt::format(" {}:{}", window.first_ms, window.last_ms);
  text += fmt::format(" {} {} {}", setup.polarised, !setup.tails.empty() && setup.subtracts_tails(),
                      setup.carries_mains ? setup.mains_hz : 0);
  for (const Tail& tail : setup.tails)
    text += fmt::format(" {}:{}:{}", tail.row, tail.size_uv, tail.decay_ms);
  for (const OpenRun& run : setup.input.runs)
    text += fmt::format(" {} {} {} {}", run.run->name(), run.picks, setup.stimulus_onsets(run),
                        run.recording.joins);
  return digest(text);
}

}  // namespace myelo
