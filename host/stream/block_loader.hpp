// Turns blocks of a recording into a chain's signal, bridging the stimulus artifact and resampling on the
// way. What is resampled streams through a short buffer, so it never stands in memory at its native rate.
#pragma once

#include <functional>
#include <span>

#include "host/plan/job_input.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// One stretch of a recording on its way into one chain. Samples count from the start of the stretch.
struct StretchLoad {
  // Neighbouring rows that share a stimulus window, and their gaps.
  struct Patch {
    Range rows;
    std::vector<Gap> gaps;
  };

  StretchLoad(Chain& into, const OpenRun& from, Index stretch);

  bool resamples() const { return run.filter.up != run.filter.down; }
  // The columns, counted from to.first, that stand for these samples.
  Range outputs(Range part) const;
  // All that those are made from: the filter reaches further, and so may a gap that it touches.
  Range inputs(Range part) const;
  // Once all parts are in.
  void finish() const;

  Chain& chain;
  const OpenRun& run;
  Index samples;
  Range to;
  Interpolation method;
  std::vector<Patch> patches;
};

// Loads one part of a stretch, block by block. Several parts may be loaded at the same time.
class BlockLoader {
 public:
  using Write = std::function<void(Rows<float>)>;

  // The blocks will cover `read`, which holds load.inputs(part).
  BlockLoader(const StretchLoad& load, Range part, Range read, Index block);

  // `write` gives the next `count` samples of every row.
  void take(Index count, const Write& write);

 private:
  void copy(Range block, const Write& write);
  void resample(Index count, const Write& write);
  Index bridge_held(Rows<float> buffer);

  const StretchLoad& load_;
  Device& device_;
  Range outputs_;  // still to be written
  Range read_;
  Range held_;                              // the samples that the buffer holds
  std::vector<std::span<const Gap>> open_;  // of each patch, still to be bridged
  Buffer<float> buffer_;
  Buffer<float> tail_;
};

}  // namespace myelo
