// Low-level access to an EDF or BDF file: parses the header and reads stored values. After the header come
// data records of equal duration, each with a fixed number of samples from every signal in turn.
#pragma once

#include "host/formats/recording.hpp"

namespace myelo {

struct EdfSignal {
  Channel channel;
  Index per_record = 0;  // samples of this signal in one data record
  Index offset = 0;      // where they begin in the record, in bytes

  bool is_annotations() const {
    return channel.name == "EDF Annotations" || channel.name == "BDF Annotations";
  }
  bool is_status() const { return lower(channel.name) == "status"; }
};

struct EdfFile {
  EdfFile(const Path& path, Notes& notes);

  // Copies the stored bytes of one signal to `out`. `samples` counts at that signal's own rate.
  void read(const EdfSignal& signal, Range samples, std::byte* out) const;
  // Like read(), but converts the stored integers to float. Gain and offset are not applied.
  std::vector<float> values(const EdfSignal& signal, Range samples) const;

  InputFile file;
  SampleType type = SampleType::int16;
  bool discontinuous = false;  // EDF+D or BDF+D: there may be pauses between records
  Index header_bytes = 0;
  Index record_bytes = 0;
  Index declared_records = 0;  // according to the header; -1 if unknown
  Index whole_records = 0;     // according to the file's size
  double record_seconds = 0;
  std::vector<EdfSignal> signals;
};

}  // namespace myelo
