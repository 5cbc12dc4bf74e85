// All that is settled about a job before its signal is read.
#pragma once

#include <map>
#include "host/signal/stimulus.hpp"
#include "host/study/job_input.hpp"
#include "host/study/overrides.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

// Small arrays by name, which show how the cleaning went.
using Quality = std::map<std::string, Matrix>;

struct Setup {
  const Recipe& recipe;
  const Job& job;
  JobInput input;
  Choices choices{job};
  std::vector<Span> windows{};  // the stimulus window of each row; none if nothing is bridged
  Quality quality{};

  // The stimuli to be bridged: ascending, as samples of the recording.
  std::vector<Index> stimulus_onsets(const OpenRun& run) const;
};

// A few short trials (rows x samples each), decoded on the host so that no sample goes to a device twice.
struct Snippets {
  std::string key;
  double rate_hz = 0;
  Index length = 0;
  std::vector<std::vector<float>> trials;
  std::map<std::pair<std::vector<Index>, double>, ArtifactWindow> windows{};  // by rows and latest end
};

// Sets the windows. `host` works in the host's memory. `snippets` are kept for the next job, which may need
// the same ones.
void choose_stimulus_windows(Device& host, Setup& setup, Snippets& snippets);

}  // namespace myelo
