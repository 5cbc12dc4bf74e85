// Finds the mains (power line) frequency in a job's raw spectrum, and chooses the one that its notches
// remove.
#include "host/stream/mains.hpp"

#include <cmath>
#include <map>

#include "host/formats/recording.hpp"
#include "host/plan/job_input.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/signal/mains_lines.hpp"
#include "host/stream/trial_reader.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// The mains found so far, by a hash of the runs and channels.
struct MainsCache {
  std::map<std::string, MainsLines> lines;
};

// Finds the mains in the spectrum of a few raw channels.
MainsLines recorded_mains(Device& host, const JobInput& input) {
  Strings names;
  for (const Channel& channel : evenly_spaced(input.channels, mains_channels)) names.push_back(channel.name);
  const TrialReader reader(host, input, names);
  std::vector<RunSample> starts;
  for (Index run = 0; run < size_of(input.runs); ++run) {
    for (const Index start : mains_segment_starts(input.runs[run].recording.samples, reader.rate_hz()))
      starts.push_back({run, start});
  }
  constexpr Index most_segments = 6;
  return find_mains(reader.read_sample(starts, mains_segment, most_segments));
}

struct NotchStep {
  std::string name;
  double named_hz;  // the frequency in the step's settings; NaN if that is automatic
};

// A frequency in the notch's settings comes first. Next comes the sidecar's (`stated_hz`, NaN if absent),
// unless the spectrum shows only others (`lines_hz`).
double choose_mains_hz(const NotchStep& notch, double stated_hz, const std::vector<double>& lines_hz,
                       Notes& notes) {
  const auto is_seen = [&](double hz) { return contains(lines_hz, std::round(hz)); };
  const double named_hz = notch.named_hz;
  if (named_hz > 0 && !lines_hz.empty() && !is_seen(named_hz)) {
    const std::string finding = fmt::format("{} removes {} Hz, but the spectrum shows mains at {} Hz",
                                            notch.name, named_hz, lines_hz[0]);
    notes.warn_and_mark_for_review(finding, fmt::format("line_hz={}", lines_hz[0]));
  } else if (std::abs(named_hz - stated_hz) >= 1) {
    notes.add("{} removes {} Hz, though the sidecar gives the mains as {} Hz", notch.name, named_hz,
              stated_hz);
  }
  if (named_hz > 0) return named_hz;
  if (lines_hz.size() > 1) {
    const std::string finding =
        fmt::format("the spectrum has lines at both 50 and 60 Hz, and {} removes one", notch.name);
    notes.warn_and_mark_for_review(finding, "line_hz, or a second notch step");
  }
  if (lines_hz.empty() || is_seen(stated_hz)) return stated_hz > 0 ? stated_hz : usual_mains_hz;
  if (stated_hz > 0)
    notes.add("the sidecar gives the mains as {} Hz, but the spectrum shows {} Hz, which was removed",
              stated_hz, lines_hz[0]);
  return lines_hz[0];
}

}  // namespace

void choose_mains(const std::vector<PlannedStep>& steps, Preparation& job) {
  std::vector<NotchStep> notches;
  bool wants_lines = false;
  for (const PlannedStep& planned : steps) {
    if (const auto notch = planned.step->mains_notch())
      notches.push_back({planned.step->name, notch->named_hz});
    wants_lines = wants_lines || planned.step->traits().needs_mains_lines;
  }
  if (notches.empty() && !wants_lines) return;

  CacheKey key;
  for (const OpenRun& run : job.input.runs) key.add(run.run->name(), run.recording.channels);
  key.add(job.input.channels);
  std::map<std::string, MainsLines>& known = job.cache.get<MainsCache>().lines;
  if (!known.contains(key.text())) known[key.text()] = recorded_mains(job.host, job.input);
  Mains& mains = job.found.mains;
  mains.lines = known[key.text()];
  if (notches.empty()) return;

  const NotchStep* automatic_notch =
      first_where(notches, [](const NotchStep& notch) { return std::isnan(notch.named_hz); });
  Notes found;
  const double automatic_hz = choose_mains_hz(automatic_notch != nullptr ? *automatic_notch : notches[0],
                                              job.input.stated_mains_hz(), mains.lines.frequencies_hz, found);
  mains.notch_hz = job.found.choices.choose(choice::line_hz, "", automatic_hz);
  mains.is_overridden = job.found.choices.is_given(choice::line_hz);
  // A chain with several notches is assumed to remove several frequencies on purpose, so it gets no warnings.
  if (notches.size() == 1 && !mains.is_overridden) job.found.notes.add_all(found);
}

}  // namespace myelo
