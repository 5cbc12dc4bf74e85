// Chooses which samples around each stimulus are replaced by interpolation. Each patch, or group of
// neighbouring channels, gets its own window.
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
  Matrix average;   // channels x times, with the first sample as the baseline
  Matrix times_ms;  // 1 x times

  static constexpr const char* first_array = "stimulus";
  void arrays(h5::Arrays& array) {
    array(first_array, average);
    array("stimulus_times_ms", times_ms);
  }
};

// The patch that each channel belongs to, for the report.
struct PatchNumbers {
  Matrix of_channels;  // 1 x channels; patches are numbered from 0, skipping empty ones

  static constexpr const char* first_array = "stimulus_patches";
  void arrays(h5::Arrays& array) { array(first_array, of_channels); }
};

// Sets the windows in `job.input.bridges`, and what the artifact leaves after them. `patch_names` has a name
// for each of `job.input.patches`. If `fixed_ms` is empty, each patch's window is found from its artifact.
void choose_stimulus_windows(Preparation& job, const StepInput& given, const Stimuli& stimuli,
                             const Strings& patch_names, std::optional<Span> fixed_ms);

}  // namespace myelo
