// Simulated neural activity: evoked potentials, and the ongoing rhythms on which their size may depend.
#include "host/simulate/run_simulator.hpp"
#include "host/spatial/head_model.hpp"

namespace myelo::simulation {
namespace {

// A position on the scalp in the head model's unit, the head radius, and moved along its radius to `radius`.
Position at_radius(const Position& on_scalp_mm, double radius) {
  return {radius * on_scalp_mm[0] / head_radius_mm, radius * on_scalp_mm[1] / head_radius_mm,
          radius * on_scalp_mm[2] / head_radius_mm};
}

// The factor on a potential's amplitude for one of the task's events.
double event_size(const Potential& potential, Index event) {
  constexpr Index both_stimuli = 2;  // the third event is the first two given together
  if (!potential.sizes.empty()) return potential.sizes[event];
  return event == both_stimuli ? 2 * (1 - potential.interaction) : 1;
}

}  // namespace

// The group that holds the site's central electrode. Null if --part left it out.
const RunSimulator::ChannelGroup* RunSimulator::group_of(const SourceSite& site) const {
  const Index centre = channel_index(site.centre);
  for (const ChannelGroup& group : groups_) {
    if (centre >= group.channels.first && centre < group.channels.end) return &group;
  }
  return nullptr;
}

// The field of a dipole in a spherical head, or a Gaussian. Either is 1 at the site's central electrode.
RunSimulator::Topography RunSimulator::topography_of(const SourceSite& site) const {
  const Index centre = channel_index(site.centre);
  if (site.beneath) {
    const Position dipole = at_radius(standard_position(*site.beneath), cortex_radius);
    const Matrix moment(3, 1, std::vector(site.moment.begin(), site.moment.end()));
    const auto voltage = [dipole, moment](const Position& at) {
      return inner(sphere_fields({at_radius(at, 1)}, dipole), moment);
    };
    const double at_centre = voltage(positions_[centre]);
    return [voltage, at_centre](const Position& at) { return voltage(at) / at_centre; };
  }
  const Index counter = channel_index(site.counter);
  const Index opposite = channel_index(site.opposite);
  return [this, &site, centre, counter, opposite](const Position& at) {
    if (opposite >= 0 && at == positions_[opposite]) return site.at_opposite;
    const auto around = [&](Index pole) {
      return gaussian(distance_mm(at, positions_[pole]) / site.reach_mm);
    };
    return counter < 0 ? around(centre) : around(centre) - 0.8 * around(counter);
  };
}

// The time course of a rhythm. Null if there is no name, or if that rhythm has not been added.
const float* RunSimulator::rhythm_source(const std::optional<std::string>& name) const {
  if (!name || !rhythm_rows_.contains(*name)) return nullptr;
  return &run_.sources[rhythm_rows_.at(*name) * samples_];
}

void RunSimulator::add_rhythm(const std::string& name, const Rhythm& rhythm) {
  const ChannelGroup* group = group_of(rhythm.site);
  if (group == nullptr) return;
  const Topography topography = topography_of(rhythm.site);
  rhythm_rows_[name] = source_count();
  float* source = add_source(*group, [&](const Position& at) { return rhythm.size_uv * topography(at); });
  fill_with_noise(source, {rhythm.band_hz.low, rhythm.band_hz.high});

  const float* leader = rhythm_source(rhythm.follows);
  if (leader == nullptr) return;
  // The squares of the two weights add up to 1, so the RMS stays the same.
  const double share = std::min(1.0, options_.response) * rhythm.share;
  const Index delay = samples_in(rhythm.delay_ms, rate_hz_);
  for (Index t = delay; t < samples_; ++t)
    source[t] = static_cast<float>(std::sqrt(1 - share * share) * source[t] + share * leader[t - delay]);
}

// The factor on the potential's amplitude in each trial.
std::vector<double> RunSimulator::trial_gains(const Potential& potential) {
  constexpr double gain_deviation = 0.25;
  constexpr double prestimulus_ms = 200;  // the size of a rhythm is its RMS over this time
  const double shared = potential.shared;
  const double carry = potential.carry;
  const float* rhythm = rhythm_source(potential.rhythm);
  std::vector<double> gains;
  double own = 0;  // the variation that other potentials do not share: an AR(1) process of variance 1
  for (const Trial& trial : trials_) {
    const double size = event_size(potential, trial.event);
    if (size != 0) own = run_random_.normal(carry * own, std::sqrt(1 - carry * carry));
    double gain = 1 + gain_deviation * (shared * trial.excitability + std::sqrt(1 - shared * shared) * own);
    if (rhythm != nullptr) {
      const Index length = samples_in(prestimulus_ms, rate_hz_);
      const float* before = rhythm + nearest_sample(trial.onset) - length;
      const double power =
          std::inner_product(before, before + length, before, 0.0) / static_cast<double>(length);
      gain += potential.per_log_rhythm * std::log(power) / 2;
    }
    gains.push_back(trial.is_idle ? 0 : size * gain);
  }
  return gains;
}

// Draws the participant's own latency and amplitude, and the gain of each trial.
PlantedPotential RunSimulator::draw_potential(const Potential& potential) {
  const std::optional<People>& people = preset_.people;
  // With `people`, latency_scale_ already varies the latency, so the shift is halved.
  const double shift_ms = anatomy_random_.uniform(-0.4, 0.4) * potential.width_ms * (people ? 0.5 : 1);
  const double amplitude_scale =
      people ? individual_random_.lognormal(potential.amplitude_spread.value_or(people->amplitude_spread))
             : anatomy_random_.uniform(0.8, 1.2);
  return {.channel = potential.site.centre,
          .latency_ms = latency_scale_ * potential.latency_ms + shift_ms,
          .amplitude_uv = options_.response * potential.amplitude_uv * amplitude_scale,
          .width_ms = potential.width_ms,
          .gains = trial_gains(potential)};
}

void RunSimulator::add_potential(const std::string& name, const Potential& potential) {
  const ChannelGroup* group = group_of(potential.site);
  if (group == nullptr) return;
  const PlantedPotential planted = draw_potential(potential);
  const Topography topography = topography_of(potential.site);

  // A travelling wave peaks at another time at each height, so each height that it reaches needs a source.
  const double speed_mm_per_ms = potential.speed_m_per_s.value_or(0);
  const bool travels = speed_mm_per_ms > 0;
  const double centre_mm = positions_[channel_index(potential.site.centre)][2];
  std::vector<double> heights_mm{centre_mm};
  if (travels) {
    for (Index c = group->channels.first; c < group->channels.end; ++c) {
      const Position& at = positions_[c];
      if (!contains(heights_mm, at[2]) && std::abs(topography(at)) > 0.01) heights_mm.push_back(at[2]);
    }
  }

  // Events on the other side of the body need sources of their own, with left and right swapped.
  for (const bool mirrored : {false, true}) {
    if (mirrored && task_.mirrored.empty()) break;
    for (const double height_mm : heights_mm) {
      float* source = add_source(*group, [&](const Position& at) {
        return travels && at[2] != height_mm ? 0 : topography({mirrored ? -at[0] : at[0], at[1], at[2]});
      });
      const double peak_ms = planted.latency_ms + (travels ? (height_mm - centre_mm) / speed_mm_per_ms : 0);
      const Span span{peak_ms - 5 * planted.width_ms, peak_ms + 5 * planted.width_ms};
      for (std::size_t i = 0; i < trials_.size(); ++i) {
        if (contains(task_.mirrored, task_.events[trials_[i].event]) != mirrored) continue;
        add_waveform(source, trials_[i].onset, span, [&](double ms) {
          const double x = (ms - peak_ms) / planted.width_ms;
          const double lobes = potential.monophasic ? 1 : 1 - x * x;  // the second makes a Ricker wavelet
          return planted.amplitude_uv * planted.gains[i] * lobes * gaussian(x);
        });
      }
    }
  }
  if (!run_.truth.potentials) run_.truth.potentials.emplace();
  run_.truth.potentials->emplace_back(name, planted);
}

}  // namespace myelo::simulation
