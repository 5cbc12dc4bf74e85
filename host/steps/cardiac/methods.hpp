// The settings of the step `cardiac`, and its methods of removing the heartbeat. Each method needs the
// R-peaks to have been found.
#pragma once

#include <optional>

#include "host/recipe/step_input.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"
#include "host/support/fields.hpp"

namespace myelo {

struct CardiacSettings {
  enum class Method { obs, obs_published, obs_tapered, mean_beat, ssp, ica, gating };
  friend Strings words_of(Method /*type*/) {
    return {"obs", "obs-published", "obs-tapered", "template", "ssp", "ica", "gating"};
  }
  enum class Timing { sample, fine };
  friend Strings words_of(Timing /*type*/) { return {"sample", "fine"}; }
  enum class IfAbsent { fail, skip };
  friend Strings words_of(IfAbsent /*type*/) { return {"fail", "skip"}; }

  std::optional<Method> method = Method::obs;
  Index components = 4;
  Timing timing = Timing::sample;
  double heart_share = 0.2;
  double gate_ms = 150;
  std::optional<std::string> channel;
  IfAbsent if_absent = IfAbsent::fail;

  // OBS stands for optimal basis set: the mean beat and the principal components of the beats.
  bool is_obs() const {
    return method == Method::obs || method == Method::obs_published || method == Method::obs_tapered;
  }
  // Whether the method works on each channel separately, and subtracts a waveform at every beat.
  bool fits_each_beat() const { return is_obs() || method == Method::mean_beat; }

  void fields(Fields& field) {
    field("method", method, "How the heartbeat is removed.").or_word("none");
    field("components", components,
          "For obs, principal components fitted besides the mean beat; fewer where the beats are few. For "
          "ssp, projectors.")
        .between(0, 300)
        .only(is_obs() || method == Method::ssp, "with the obs methods and ssp");
    field("timing", timing, "With fine, each beat's fit may also shift by a fraction of a sample.")
        .only(is_obs(), "with the obs methods");
    field("heart_share", heart_share,
          "A component with this share of its variance locked to the R-peaks is removed.")
        .between(0.01, 1)
        .only(method == Method::ica, "with the method ica");
    field("gate_ms", gate_ms, "Stimuli this near an R-peak are dropped.")
        .between(1, 1000)
        .only(method == Method::gating, "with the method gating");
    field("channel", channel,
          "The ECG channel. With auto, the first good one of type ECG. Where it is poor or absent, the "
          "chain's channels serve.")
        .or_word("auto");
    field("if_absent", if_absent,
          "Whether a result is partial if there is no ECG and the channels show no heartbeat either.");
  }
};

// The arguments that every method takes.
struct CardiacTask {
  Chain& chain;
  const StepInput& given;
  const CardiacSettings& settings;
  const std::string& step;  // the step's name in the recipe, for messages
};

// The OBS methods and `template`: subtracts a waveform from each channel at every beat.
Transform learn_beat_fits(const CardiacTask& task);
// Signal-space projection: removes the leading spatial patterns of the mean beat.
Transform learn_projectors(const CardiacTask& task);
// Removes the independent components that follow the heart.
Transform learn_heart_components(const CardiacTask& task);

// The projectors are computed from a copy of the signal that is decimated to about this rate.
inline constexpr double projector_copy_hz = 1000;

}  // namespace myelo
