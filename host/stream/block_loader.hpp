// Turns blocks of a recording into a chain's signal. On the way it interpolates over ("bridges") the stimulus
// artifact, and resamples. Samples to be resampled pass through a short buffer, so the recording is never
// held whole at its own rate.
#pragma once

#include <functional>
#include <span>

#include "host/plan/job_input.hpp"
#include "host/stream/chain.hpp"

namespace myelo {

// Describes the loading of one stretch of a recording (a part without breaks) into one chain. Sample numbers
// count from the start of the stretch.
struct StretchLoad {
  // Consecutive rows of the signal that share a stimulus window, and the gaps to be interpolated in them.
  struct Patch {
    Range rows;
    std::vector<Gap> gaps;
  };

  StretchLoad(Chain& into, const OpenRun& from, Index stretch);

  bool resamples() const { return run.filter.up != run.filter.down; }
  // The columns of the signal that the samples `part` become, counted from to.first.
  Range outputs(Range part) const;
  // The samples needed to compute outputs(part). They reach beyond `part` by the length of the resampling
  // filter, and cover every gap that the filter touches.
  Range inputs(Range part) const;
  // To be called once all parts are loaded. Bridges the gaps of a stretch that was not resampled.
  void finish() const;

  Chain& chain;
  const OpenRun& run;
  Index samples;  // the length of the stretch in the recording
  Range to;       // the stretch's columns in the signal
  Interpolation method;
  std::vector<Patch> patches;
};

// Loads one part of a stretch, block by block. Several parts may be loaded at the same time.
class BlockLoader {
 public:
  using Write = std::function<void(Rows<float>)>;

  // take() must then be called for consecutive blocks of at most `block` samples that cover `read`. `read`
  // must include load.inputs(part).
  BlockLoader(const StretchLoad& load, Range part, Range read, Index block);

  // Processes the next block. `write` must fill the rows that it is given with the next `count` samples.
  void take(Index count, const Write& write);

 private:
  void copy(Range block, const Write& write);
  void resample(Index count, const Write& write);
  Index bridge_held(Rows<float> buffer);

  const StretchLoad& load_;
  Device& device_;
  Range outputs_;  // the columns that are still to be written
  Range read_;
  Range held_;                                   // the samples that the buffer holds
  std::vector<std::span<const Gap>> open_gaps_;  // for each patch, the gaps that are still to be bridged
  Buffer<float> buffer_;
  Buffer<float> tail_;  // for moving the samples that are still needed to the front of buffer_
};

}  // namespace myelo
