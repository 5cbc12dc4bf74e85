// Averages the raw trials and follows the average outwards from the stimulus, in both directions, until the
// artifact has decayed into the noise.
#include "host/signal/artifact.hpp"

#include "host/signal/blanking.hpp"

namespace myelo {
namespace {

constexpr Span narrowest{-1.5, 2};        // the narrowest window that Nierula et al. chose
constexpr double zero_crossing_ms = 1.5;  // an artifact that crosses zero is large again within this time
constexpr double large_artifact_uv = 8;   // more than a nerve potential gives across a patch
constexpr double response_uv = 3;         // below this, an average may be a response as well as an artifact
constexpr double negligible_uv = 0.07;    // about the standard error of 2,000 spinal trials
constexpr double slow_decay_ms = 4;       // a decay with a longer time constant is not extrapolated
constexpr double polarised_uv = 20;       // the least offset of a polarised electrode
constexpr double muscle_uv = 200;         // the least size of a muscle's response

// How an artifact decays on one side of the stimulus. Times count samples away from the stimulus.
struct Decay {
  Range last_fall;           // the last fourfold fall that stands out of noise and response
  double time_constant = 0;  // the samples needed to fall to 1/e at that rate; 0 if there is no fall
  double end = 0;            // where the artifact becomes negligible, if it keeps decaying at that rate
  bool outlasts = false;     // the artifact still stands out at the limit of the search
  double left_uv = 0;        // the artifact's size at that limit; 0 unless it is large
};

// Follows `size` from the stimulus, which is at index `zero`, in `direction` (1 or -1) for at most `most`
// samples. Each size is taken as the largest of `lookahead` samples, so that a zero crossing does not end the
// search.
Decay follow_decay(const AverageSize& size, Index zero, Index direction, Index most, Index lookahead) {
  const auto envelope = [&](const std::vector<double>& values, Index away) {
    double largest = 0;
    for (Index k = away; k < away + lookahead; ++k) largest = std::max(largest, values[zero + direction * k]);
    return largest;
  };
  const auto errors = [&](Index away) { return envelope(size.errors, away); };
  const auto uv = [&](Index away) { return envelope(size.uv, away); };
  const auto is_large = [&](Index away) {
    return size.errors[zero + direction * away] > 10 && size.uv[zero + direction * away] > large_artifact_uv;
  };
  Index last = most;
  while (last > 0 && !is_large(last)) --last;
  const auto goes_on = [&](Index away) {
    return errors(away) > 3 && uv(away) + 2 * size.error_uv > response_uv;
  };
  while (last < most && goes_on(last)) ++last;

  Decay side{{last, last + 1},
             0,
             static_cast<double>(last),
             goes_on(last),
             is_large(most) ? size.uv[zero + direction * most] : 0};
  // The size at `last` in standard errors, after subtracting the power that noise alone would give.
  const double low = std::sqrt(std::max(0.25, errors(last) * errors(last) - 1));
  while (side.last_fall.first > 0 && errors(side.last_fall.first) < 4 * low) --side.last_fall.first;
  const double fall = errors(side.last_fall.first) / low;
  if (fall < 3) return side;
  side.time_constant = static_cast<double>(last - side.last_fall.first) / std::log(fall);
  side.end += side.time_constant * std::max(0.0, std::log(uv(side.last_fall.first) / fall / negligible_uv));
  return side;
}

// A polarised electrode holds a charge long after its neighbours have recovered. Removes such channels from
// `average`, and returns their rows.
std::vector<Index> drop_polarised(const ShortTrials& trials, PatchAverage& average, double latest_end_ms) {
  if (average.rows.size() < 4) return {};
  const double middle_ms = std::clamp(latest_end_ms, 4.0, 9.0);
  const std::vector<double> early =
      row_means(average.values, trials.places({middle_ms - 3, middle_ms - 0.5}));
  const std::vector<double> levels = row_means(average.values, trials.places({middle_ms, middle_ms + 2.5}));
  const std::vector<double> late = row_means(average.values, trials.places({middle_ms + 3, middle_ms + 5.5}));
  std::vector<double> sizes_uv = levels;
  for (double& size_uv : sizes_uv) size_uv = std::abs(size_uv);
  const double limit_uv = std::max(polarised_uv, 6 * median(sizes_uv));
  std::vector<Index> polarised;
  std::vector<Index> others;
  for (Index r = 0; r < size_of(levels); ++r) {
    // A muscle's response is as large, but rises and changes sign.
    const bool decays = early[r] / levels[r] > 0.9 && late[r] / levels[r] > 0 && late[r] / levels[r] < 1.05;
    const bool stands_out = sizes_uv[r] > std::max(limit_uv, 6 * average.errors_uv[r]);
    if (decays && stands_out) {
      polarised.push_back(average.rows[r]);
    } else {
      others.push_back(r);
    }
  }
  average.keep(others);
  return polarised;
}

// Whether some channel is still away from its baseline where the window has to end.
bool is_unsettled(const ShortTrials& trials, const PatchAverage& average, double latest_end_ms) {
  const std::vector<double> levels =
      row_means(average.values, trials.places({latest_end_ms, latest_end_ms + 5}));
  for (std::size_t r = 0; r < levels.size(); ++r) {
    if (std::abs(levels[r]) > std::max(1.0, 4 * average.errors_uv[r])) return true;
  }
  return false;
}

// Extrapolates the artifact's last fall beyond `end_ms`, as one exponential for each channel. Returns nothing
// if all of them are negligible.
std::vector<Tail> continued_tails(const ShortTrials& trials, const PatchAverage& average, const Decay& side,
                                  double end_ms) {
  const Index zero = -trials.times.first;
  std::vector<Tail> tails;
  for (Index r = 0; r < average.values.rows; ++r) {
    Tail tail{average.rows[r], end_ms, 1, side.time_constant * ms_of(1, trials.rate_hz)};
    double product = 0;
    double squares = 0;
    for (Index t = zero + side.last_fall.first; t < zero + side.last_fall.end; ++t) {
      product += tail.at(trials.ms_at(t)) * average.values[r][t];
      squares += std::pow(tail.at(trials.ms_at(t)), 2);
    }
    tail.size_uv = product / squares;
    tails.push_back(tail);
  }
  const bool matters = std::any_of(tails.begin(), tails.end(), [](const Tail& tail) {
    return std::abs(tail.size_uv) > 2 * negligible_uv;
  });
  return matters ? tails : std::vector<Tail>();
}

class ArtifactSearch {
 public:
  ArtifactSearch(const ShortTrials& trials, PatchAverage average, double latest_end_ms)
      : trials_(trials), average_(std::move(average)), latest_end_ms_(latest_end_ms) {}

  Artifact find(bool adjustable, double mains_hz) {
    Artifact found;
    found.locked_mains = average_.remove_mains(trials_, mains_hz);
    found.polarised = drop_polarised(trials_, average_, latest_end_ms_);
    found.rows = average_.rows;
    const Decay tail = follow_tail(average_.values);
    const Range blanked = blanked_places(trials_, found.rows);
    found.window = window_around(tail, blanked, found.left_uv);
    if (!adjustable) found.window.last_ms = latest_end_ms_;
    if (blanked.size() > 0 && trials_.ms_at(blanked.end - 1) > found.window.last_ms)
      found.blanked_until_ms = trials_.ms_at(blanked.end);
    if (muscle_follows(found.window.last_ms)) {
      found.left_uv = 0;
      return found;
    }
    found.unsettled = found.left_uv > 0 || tail.outlasts || is_unsettled(trials_, average_, latest_end_ms_);
    if (!tail.outlasts && tail.time_constant > 0 && ms(tail.time_constant) < slow_decay_ms &&
        ms(tail.end) > found.window.last_ms)
      found.tails = continued_tails(trials_, average_, tail, found.window.last_ms);
    return found;
  }

 private:
  double ms(double samples) const { return samples * ms_of(1, trials_.rate_hz); }

  // Whether a muscle's response follows the window. An artifact only decays, so a signal that grows threefold
  // after the window and exceeds muscle_uv must be a response.
  bool muscle_follows(double end_ms) const {
    const auto largest_uv = [&](Span span) {
      return std::abs(largest_in_size(average_.values.column_range(trials_.places(span)).values));
    };
    return largest_uv({end_ms, end_ms + 6}) >
           std::max(muscle_uv, 3 * largest_uv({end_ms - std::max(0.5, ms(1)), end_ms}));
  }

  // Follows the artifact from the stimulus to `limit_ms`, which is negative for the side before the stimulus.
  Decay follow_side(const AverageSize& size, double limit_ms) const {
    const auto most = static_cast<Index>(std::abs(limit_ms) / ms(1) + 1e-6);
    return follow_decay(size, -trials_.times.first, limit_ms < 0 ? -1 : 1, most,
                        greater(2, samples_in(zero_crossing_ms, trials_.rate_hz)));
  }

  // Follows the slow tail after the stimulus. A moving mean over 1 ms removes the amplifier's ringing, which
  // decays faster than the tail.
  Decay follow_tail(const Matrix& values) const {
    return follow_side(average_.size(values, static_cast<Index>(0.5 / ms(1))), latest_end_ms_);
  }

  // The window that covers the artifact, its `tail` and the blanked samples `blanked`. Raises `left_uv` to
  // the size of any large artifact that remains at the latest allowed end.
  Span window_around(const Decay& tail, Range blanked, double& left_uv) const {
    const Index zero = -trials_.times.first;
    double before = blanked.size() > 0 ? static_cast<double>(zero - blanked.first) : 0;
    double after = std::max(tail.end, static_cast<double>(blanked.end - zero));
    for (const Matrix* values : {&average_.values, &average_.aligned}) {
      if (values->rows == 0) continue;
      const AverageSize size = average_.size(*values, 0);
      before = std::max(before, follow_side(size, widest_artifact.first_ms).end);
      const Decay whole = follow_side(size, latest_end_ms_);
      after = std::max(after, whole.end);
      left_uv = std::max(left_uv, whole.left_uv);
      if (values != &average_.values) after = std::max(after, follow_tail(*values).end);
    }
    // Round outwards to a multiple of 0.5 ms, like the windows of Nierula et al. A small change in the data
    // then seldom moves the window.
    const auto rounded_ms = [&](double samples) { return std::ceil(2 * ms(samples) + 0.1) / 2; };
    return {std::clamp(-rounded_ms(before), widest_artifact.first_ms, narrowest.first_ms),
            std::min(std::max(rounded_ms(after), narrowest.last_ms), latest_end_ms_)};
  }

  const ShortTrials& trials_;
  PatchAverage average_;
  double latest_end_ms_;
};

}  // namespace

Artifact find_artifact(const ShortTrials& trials, const std::vector<Index>& rows, double latest_end_ms,
                       bool adjustable, double mains_hz) {
  const double sample_ms = ms_of(1, trials.rate_hz);
  if (adjustable) latest_end_ms = std::clamp(latest_end_ms, 0.5, widest_artifact.last_ms);
  const bool can_judge = !trials.trials.empty() && sample_ms <= 2.5 && latest_end_ms > 0 &&
                         latest_end_ms <= widest_artifact.last_ms;
  std::vector<Index> sound = can_judge ? sound_rows(trials, rows) : std::vector<Index>();
  if (!sound.empty())
    return ArtifactSearch(trials, {trials, std::move(sound)}, latest_end_ms).find(adjustable, mains_hz);
  // With too little to judge by, at least the stimulus's own sample is replaced.
  return {{std::min(narrowest.first_ms, -sample_ms),
           std::max(std::min(narrowest.last_ms, latest_end_ms), sample_ms)}};
}

}  // namespace myelo
