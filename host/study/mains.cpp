#include "host/study/mains.hpp"

#include "host/study/trial_reader.hpp"

namespace myelo {
namespace {

constexpr double usual_mains_hz = 50;
constexpr double notch_reach_hz = 2;

bool is_band_notch(const Step& notch) {
  return notch.method() == "butterworth" && notch["band_hz"].is_list();
}

}  // namespace

MainsLines recorded_mains(Device& host, const JobInput& input) {
  Strings names;
  for (const Channel& channel : spread_sample(input.channels, mains_channels)) names.push_back(channel.name);
  const TrialReader reader(host, input, names);
  std::vector<RunSample> starts;
  for (Index run = 0; run < size_of(input.runs); ++run) {
    for (const Index start : mains_segment_starts(input.runs[run].recording.samples, reader.rate_hz()))
      starts.push_back({run, start});
  }
  return find_mains(reader.read_sample(starts, mains_segment, 6));
}

double stated_mains_hz(const JobInput& input) {
  for (const OpenRun& run : input.runs) {
    if (run.recording.mains_hz > 0) return run.recording.mains_hz;
  }
  return NAN;
}

double named_mains_hz(const Step& notch) {
  if (!is_band_notch(notch)) return notch["line_hz"].number();
  const std::vector<double> edges_hz = notch["band_hz"].numbers();
  const auto covers = [&](double hz) { return edges_hz[0] <= hz && hz <= edges_hz[1]; };
  return covers(50) == covers(60) ? NAN : covers(50) ? 50 : 60;
}

bool is_mains_notch(const Step& step) {
  if (step.kind != "notch") return false;
  const double named_hz = named_mains_hz(step);
  return std::isnan(named_hz) ? !is_band_notch(step)
                              : std::min(std::abs(named_hz - 50), std::abs(named_hz - 60)) < 1;
}

double choose_mains_hz(const Step& notch, double stated_hz, const std::vector<double>& lines_hz,
                       Notes& notes) {
  const auto is_seen = [&](double hz) { return contains(lines_hz, std::round(hz)); };
  const double named_hz = named_mains_hz(notch);
  if (named_hz > 0 && !lines_hz.empty() && !is_seen(named_hz)) {
    const std::string finding = fmt::format("{} removes {} Hz, but the spectrum shows mains at {} Hz",
                                            notch.name, named_hz, lines_hz[0]);
    notes.warn_and_doubt(finding, fmt::format("line_hz={}", lines_hz[0]));
  } else if (std::abs(named_hz - stated_hz) >= 1) {
    notes.add("{} removes {} Hz, though the sidecar gives the mains as {} Hz", notch.name, named_hz,
              stated_hz);
  }
  if (named_hz > 0) return named_hz;
  if (lines_hz.size() > 1) {
    const std::string finding =
        fmt::format("the spectrum has lines at both 50 and 60 Hz, and {} removes one", notch.name);
    notes.warn_and_doubt(finding, "line_hz, or a second notch step");
  }
  if (lines_hz.empty() || is_seen(stated_hz)) return stated_hz > 0 ? stated_hz : usual_mains_hz;
  if (stated_hz > 0)
    notes.add("the sidecar gives the mains as {} Hz, but the spectrum shows {} Hz, which was removed",
              stated_hz, lines_hz[0]);
  return lines_hz[0];
}

Step with_mains(Step notch, double mains_hz, bool forced) {
  if (notch.kind != "notch") return notch;
  if (!(mains_hz > 0)) mains_hz = usual_mains_hz;
  if (forced || !notch["line_hz"].is_number()) notch.settings.at("line_hz") = mains_hz;
  const double line_hz = notch["line_hz"].number();
  if (forced || !notch["band_hz"].is_list())
    notch.settings.at("band_hz") = std::vector{line_hz - notch_reach_hz, line_hz + notch_reach_hz};
  return notch;
}

}  // namespace myelo
