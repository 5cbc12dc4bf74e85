#include "host/formats/eeglab_writer.hpp"

#include <matio.h>

#include <array>

namespace myelo {
namespace {

matvar_t* number(double value) {
  std::array<std::size_t, 2> shape{1, 1};
  return Mat_VarCreate(nullptr, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, shape.data(), &value, 0);
}

matvar_t* text(std::string value) {
  std::array<std::size_t, 2> shape{1, value.size()};
  return Mat_VarCreate(nullptr, MAT_C_CHAR, MAT_T_UTF8, 2, shape.data(), value.data(), 0);
}

// Makes a 1 x count structure array. fields(i) returns the values of element i, in the order of `names`. The
// structure takes ownership of them.
template <class Fields>
matvar_t* structure(const char* name, std::vector<const char*> names, std::size_t count,
                    const Fields& fields) {
  std::array<std::size_t, 2> shape{1, count};
  matvar_t* made =
      Mat_VarCreateStruct(name, 2, shape.data(), names.data(), static_cast<unsigned>(names.size()));
  for (std::size_t i = 0; i < count; ++i) {
    std::size_t field = 0;
    for (matvar_t* value : fields(i)) Mat_VarSetStructFieldByIndex(made, field++, i, value);
  }
  return made;
}

}  // namespace

void write_eeglab_header(const Path& path, const Recording& recording) {
  const auto samples = static_cast<double>(recording.samples);
  matvar_t* channels = structure(nullptr, {"labels", "type"}, recording.channels.size(), [&](std::size_t i) {
    return std::array{text(recording.channels[i].name), text(recording.channels[i].type)};
  });
  matvar_t* events = structure(nullptr, {"type", "latency"}, recording.events.size(), [&](std::size_t i) {
    return std::array{text(recording.events[i].label), number(recording.events[i].sample + 1)};
  });
  const std::unique_ptr<matvar_t, void (*)(matvar_t*)> eeg(
      structure("EEG",
                {"setname", "nbchan", "pnts", "trials", "srate", "xmin", "xmax", "data", "chanlocs", "event"},
                1,
                [&](std::size_t /*i*/) {
                  return std::array{text(path.stem().string()),
                                    number(static_cast<double>(recording.channels.size())),
                                    number(samples),
                                    number(1),
                                    number(recording.rate_hz),
                                    number(0),
                                    number((samples - 1) / recording.rate_hz),
                                    text(path.stem().string() + ".fdt"),
                                    channels,
                                    events};
                }),
      Mat_VarFree);
  PendingFile file(path);
  errno = 0;
  mat_t* handle = Mat_CreateVer(file.path().c_str(), "MATLAB 5.0 MAT-file, written by myelo", MAT_FT_MAT5);
  if (handle == nullptr) fail_writing(path, errno);
  const int failed = Mat_VarWrite(handle, eeg.get(), MAT_COMPRESSION_NONE) | Mat_Close(handle);
  if (failed != 0 || errno == ENOSPC || errno == EFBIG)
    fail_writing(path, errno);  // matio does not check its writes
  file.commit();
}

}  // namespace myelo
