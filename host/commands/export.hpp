// `myelo export`: writes the cleaned signals, epochs and averages of a finished run in other programs'
// formats.
#pragma once

#include "host/formats/exported_signal.hpp"
#include "host/plan/job.hpp"

namespace myelo {

enum class ExportFormat { eeglab, brainvision, tsv };
inline Strings words_of(ExportFormat /*type*/) { return {"eeglab", "brainvision", "tsv"}; }

struct ExportOptions {
  std::string out;          // the output folder of a finished `myelo run`
  std::string destination;  // a new or empty folder
  ExportFormat format = ExportFormat::eeglab;
  std::vector<SignalKind> kinds;  // empty for all
  Selection selection;            // as the user typed it

  bool wants(SignalKind kind) const { return kinds.empty() || contains(kinds, kind); }
};

// Returns the exit status, or throws.
int export_results(ExportOptions options);

}  // namespace myelo
