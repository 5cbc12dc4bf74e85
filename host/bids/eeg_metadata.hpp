// The entries of a run's _eeg.json sidecars that myelo uses.
#pragma once

#include "host/bids/sidecars.hpp"
#include "host/support/fields.hpp"

namespace myelo {

// Each number is NaN if no sidecar gives it as one.
struct EegMetadata {
  double rate_hz = NAN;
  double duration_s = NAN;
  double mains_hz = NAN;
  std::string reference;

  void fields(Fields& field) {
    field("SamplingFrequency", rate_hz);
    field("RecordingDuration", duration_s);
    field("PowerLineFrequency", mains_hz);
    field("EEGReference", reference);
  }
};

inline EegMetadata read_eeg_metadata(const Dataset& dataset, const Run& run, Notes& notes) {
  return from_value<EegMetadata>(run_metadata(dataset, run, notes));
}

}  // namespace myelo
