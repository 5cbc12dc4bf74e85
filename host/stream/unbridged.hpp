// Looks for a stimulus artifact in a chain that filters its signal without bridging any.
#pragma once

#include "host/stream/preparation.hpp"

namespace myelo {

struct SeenArtifact {
  std::string label;  // of the events that it follows
  double after_ms;
  double size_uv;
};

// The first large, abrupt artifact that is locked to the events of a condition. `host` works in the host's
// memory.
std::optional<SeenArtifact> find_stimulus_artifact(Device& host, const JobInput& input);
// A filter spreads a brief, large artifact over the response. If the job's events have one, this marks the
// result for review.
void review_unbridged_artifacts(const std::vector<PlannedStep>& steps, Preparation& job);

}  // namespace myelo
