// The header and records of an EDF or BDF file.
#pragma once

#include "host/formats/recording.hpp"

namespace myelo {

struct EdfSignal {
  Channel channel;
  Index per_record = 0;  // samples
  Index offset = 0;      // bytes into a record

  bool is_annotations() const {
    return channel.name == "EDF Annotations" || channel.name == "BDF Annotations";
  }
  bool is_status() const { return lower(channel.name) == "status"; }
};

struct EdfFile {
  EdfFile(const Path& path, Notes& notes);

  // Stored values of one signal, counted in its own samples.
  void read(const EdfSignal& signal, Range samples, std::byte* out) const;
  std::vector<float> values(const EdfSignal& signal, Range samples) const;

  InputFile file;
  SampleType type = SampleType::int16;
  bool discontinuous = false;
  Index header_bytes = 0;
  Index record_bytes = 0;
  Index declared_records = 0;  // -1 if unknown
  Index whole_records = 0;
  double record_seconds = 0;
  std::vector<EdfSignal> signals;
};

}  // namespace myelo
