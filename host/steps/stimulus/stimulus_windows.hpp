// Chooses which samples around each stimulus are replaced, for each patch of channels.
#pragma once

#include <optional>

#include "host/formats/hdf5_arrays.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/step_input.hpp"
#include "host/steps/stimulus/triggers.hpp"
#include "host/stream/preparation.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

inline constexpr Choice<double> window_start_ms{{"window_start_ms", ChoiceFormat::number}};
inline constexpr Choice<double> window_end_ms{{"window_end_ms", ChoiceFormat::number}};

// The raw artifact, for the report.
struct ArtifactAverage {
  Matrix average;   // channels x times, from the level at which each starts
  Matrix times_ms;  // 1 x times

  static constexpr const char* first_array = "stimulus";
  void arrays(h5::Arrays& array) {
    array(first_array, average);
    array("stimulus_times_ms", times_ms);
  }
};

struct PatchNumbers {
  Matrix of_channels;  // 1 x channels. Patches count from 0, without the empty ones.

  static constexpr const char* first_array = "stimulus_patches";
  void arrays(h5::Arrays& array) { array(first_array, of_channels); }
};

// Fills in the job's bridges with the windows, and with what the artifact leaves after them. `patch_names` go
// with the job's patches. Without `fixed_ms`, each patch's window is found from its artifact.
void choose_stimulus_windows(Preparation& job, const StepInput& given, const Stimuli& stimuli,
                             const Strings& patch_names, std::optional<Span> fixed_ms);

}  // namespace myelo
