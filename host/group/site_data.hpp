// One participant's trials at one site of stimulation, as the analyses of the pre-stimulus state see them.
#pragma once

#include "host/group/single_trials.hpp"
#include "host/signal/envelopes.hpp"

namespace myelo {

// The chosen CCA component of a potential.
struct SiteComponent {
  Strings channels;
  std::vector<double> filter;
  std::vector<double> pattern;
};

struct SiteData {
  // Nothing if the participant lacks that site's trials or its component. `settings` are of kind prestimulus.
  static std::optional<SiteData> of(const Cohort& cohort, const std::vector<Entry>& entries,
                                    const Value& settings, Index site);

  const Entry* entry;
  SiteComponent component;
  std::vector<double> amplitudes;  // of the kept trials, or those of the first run

  // Their windows, each without its mean.
  KeptTrials windows(const Value& window_ms) const;
};

inline const Strings band_names{"alpha", "beta"};
BandEnvelopes band_envelopes(Device& device, const KeptTrials& kept, const Value& settings,
                             const std::string& band);

}  // namespace myelo
