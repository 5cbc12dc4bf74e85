// What a step is told about the recipe and the recordings, besides its own settings. Only the parts that the
// step's StepTraits ask for are filled in, because all of this is hashed into the step's cache key.
#pragma once

#include <cmath>
#include <optional>

#include "host/recipe/channel_set.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/settings.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// What a cleaning step is told about a potential (a peak such as N13), so that it can avoid damaging it.
// PotentialSettings explains the channel sets.
struct ProtectedPotential {
  NameFilter conditions;
  ChannelSet channel;  // the channel, or @group, that the peak is measured in
  ChannelSet named_channels;
  ChannelSet all_channels;
  double search_from_ms = 0;
  // Whether the potential is measured in the step's chain, or in another chain with the same channel list.
  bool in_these_channels = false;
  std::optional<Span> widest_search{};  // set only if the potential is measured in the step's chain
};

struct StepInput {
  std::vector<ProtectedPotential>
      potentials{};  // only those that are measured in one of the job's conditions
  bool recipe_has_potentials = false;
  std::optional<Span> epoch_window_ms{};
  std::optional<Named<EpochSettings>> epochs{};

  // The remaining members are found in the recordings, just before the signal is loaded.
  std::vector<double> mains_lines_hz{};  // the mains frequencies that show in the raw spectrum
  double mains_hz = NAN;                 // the frequency that was chosen for the notch filters
  bool mains_is_overridden = false;

  // The union of one channel set, such as &ProtectedPotential::all_channels, over the potentials that have
  // `in_these_channels` set.
  ChannelSet measured(ChannelSet ProtectedPotential::*channels) const {
    ChannelSet all;
    for (const ProtectedPotential& potential : potentials) {
      if (potential.in_these_channels) all.add(potential.*channels);
    }
    return all;
  }
};

}  // namespace myelo
