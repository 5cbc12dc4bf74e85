// A job's recordings, opened and joined by name, before any sample is read.
#pragma once

#include "host/spatial/positions.hpp"
#include "host/study/study.hpp"
#include "kernels/device.hpp"

namespace myelo {

struct OpenRun {
  const Run* run;
  Recording recording;
  Polyphase filter{};            // to the working rate
  std::vector<Index> picks{};    // the recording's channel for each row, the ECG last
  std::vector<Range> native{};   // its stretches
  std::vector<Range> working{};  // the same, as columns of the job's signal
  bool lacks_ecg = false;        // though other runs have one. Its last row is then a filler.
  double onset_shift_ms = 0;     // by which an override has moved its events

  Range columns() const { return {working.front().first, working.back().end}; }
  // The column for a position in the recording; nothing if that lies outside it.
  std::optional<Index> place(double sample) const;
};

// A recipe's demand that this job cannot meet. If no job can, the recipe is at fault.
struct Mismatch {
  std::string subject;
  std::string message;
  bool fatal = false;
};

// What a job's results are for. Only those of a run hold waveforms; the others read an ECG if there is one.
enum class Purpose { run, sweep, compare, injected };

struct JobInput {
  Purpose purpose = Purpose::run;
  std::vector<OpenRun> runs;
  std::vector<Channel> channels;      // those of the chain that every run has
  std::vector<Position> positions;    // of each
  std::vector<Condition> conditions;  // selected or not
  double rate_hz = 0;
  Index samples = 0;
  bool with_ecg = false;
  double onset_shift_ms = 0;  // of the runs that have none of their own
  std::vector<Mismatch> mismatches;
  Strings absent_runs;  // not downloaded or not readable now, so worth another try
  std::string skipped;  // why the chain does not apply to this participant
  Notes notes;
  bool partial = false;

  Index rows() const { return size_of(channels) + (with_ecg ? 1 : 0); }
  std::vector<Range> stretches() const;
  Index trials(const Condition& condition) const;
};

// With `planning`, sidecars stand in for recordings that are not downloaded. Never throws for bad data:
// what cannot be used is left out and noted.
JobInput open_job(const Study& study, const Job& job, const Selection& selection, Purpose purpose,
                  bool planning);

// Those of all its conditions, ascending and each once.
std::vector<Index> stimulus_columns(const JobInput& input);

}  // namespace myelo
