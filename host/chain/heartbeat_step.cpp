// The R-peaks of each run: detected, or as an override gives them.
#include "host/cardiac/r_peaks.hpp"
#include "host/chain/quality.hpp"
#include "host/chain/steps.hpp"
#include "host/formats/table.hpp"

namespace myelo {
namespace {

// In the form that `myelo beats` prints: samples of the recording, or else onsets in seconds.
std::vector<Index> given_beats(const Path& path, const OpenRun& run, Notes& notes) {
  std::optional<Table> table;
  try {
    table = Table::read(path, {"sample"}, notes);
  } catch (const DataError&) {
    table = Table::read(path, {"onset"}, notes);
  }
  const bool in_samples = table->has("sample");
  const std::vector<double> times = table->numbers(in_samples ? "sample" : "onset", notes);
  std::vector<Index> beats;
  for (Index row = 0; row < table->rows(); ++row) {
    if (std::isnan(times[row])) continue;
    const auto column = run.place(times[row] * (in_samples ? 1 : run.recording.rate_hz));
    if (!column)
      fail("{}: {} lies outside {}; give samples of that recording, from 0", table->where(row), times[row],
           run.recording.name());
    beats.push_back(*column);
  }
  std::sort(beats.begin(), beats.end());
  beats.erase(std::unique(beats.begin(), beats.end()), beats.end());
  return beats;
}

}  // namespace

void find_r_peaks(Chain& chain) {
  Notes& notes = chain.notes;
  chain.signal->take_last_row([&](Rows<float> ecg) {
    for (const OpenRun& run : chain.input.runs) {
      const std::string source = chain.choices.choose("", "r_peaks", run_target(*run.run), "detected");
      const Beats beats = source == "detected"
                              ? find_beats(chain.device, ecg, run.working, chain.input.rate_hz)
                              : Beats{given_beats(source, run, notes)};
      chain.r_peaks.insert(chain.r_peaks.end(), beats.samples.begin(), beats.samples.end());
      if (beats.repaired > 0)
        notes.add("{}: {} repaired, at {:.0f} a minute", run.run->name(),
                  counted(beats.repaired, "missed or double heartbeat"), beats.rate_bpm);
      if (beats.samples.empty()) chain.beatless_runs.push_back(&run - chain.input.runs.data());
    }
    keep_beats(chain, ecg);
  });
}

void require_beats(Chain& chain) {
  for (const Index place : chain.beatless_runs) {
    const OpenRun& run = chain.input.runs[place];
    chain.gaps.push_back({"no heartbeat", {run.columns()}});
    chain.partial = true;
    chain.notes.add("{}: {} shows no heartbeat, so its trials were dropped", run.run->name(),
                    run.recording.channels[run.picks.back()].name);
  }
  if (chain.r_peaks.empty())
    fail(
        "no heartbeat was found; name another cardiac.channel, give r_peaks as an override, or set "
        "cardiac.method=none");
}

}  // namespace myelo
