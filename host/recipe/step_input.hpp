// What a step may know besides its own settings and the signal. Only the parts that its traits ask for are
// filled in, and all of it is hashed into the step's cache key.
#pragma once

#include <cmath>
#include <optional>

#include "host/recipe/channel_set.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/settings.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// What cleaning knows of a potential, so that it can spare it.
struct WatchedPotential {
  NameFilter conditions;
  ChannelSet channel;  // of the source `recorded`
  ChannelSet named_channels;
  ChannelSet all_channels;
  double search_from_ms = 0;
  // Whether it is measured in this chain, or in another with the same channels.
  bool in_these_channels = false;
  std::optional<Span> widest_search{};  // only if it is measured in this chain
};

struct StepInput {
  std::vector<WatchedPotential> potentials{};  // of the job's conditions
  bool recipe_has_potentials = false;
  std::optional<Span> epoch_window_ms{};
  std::optional<Named<EpochSettings>> epochs{};

  // These are found in the recordings, just before the signal is loaded.
  std::vector<double> mains_lines_hz{};  // those that the spectrum shows
  double mains_hz = NAN;                 // the frequency that was chosen for the notches
  bool mains_is_overridden = false;

  // The union of one member of the potentials that are measured in these channels.
  ChannelSet measured(ChannelSet WatchedPotential::*channels) const {
    ChannelSet all;
    for (const WatchedPotential& potential : potentials) {
      if (potential.in_these_channels) all.add(potential.*channels);
    }
    return all;
  }
};

}  // namespace myelo
