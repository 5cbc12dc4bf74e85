#include "host/formats/mat.hpp"

#include <matio.h>

#include <cmath>
#include <cstring>

#include "host/formats/hdf5.hpp"
#include "host/formats/text.hpp"

namespace myelo {
namespace {

constexpr Index most_inflation = 1100;  // deflate cannot do better than 1032 to 1

template <class T>
double first_of(const void* data) {
  return static_cast<double>(*static_cast<const T*>(data));
}

SampleType sample_type(const matvar_t& variable, const Path& path) {
  if (variable.isComplex == 0) {
    if (variable.class_type == MAT_C_SINGLE) return SampleType::float32;
    if (variable.class_type == MAT_C_DOUBLE) return SampleType::float64;
    if (variable.class_type == MAT_C_INT16) return SampleType::int16;
    if (variable.class_type == MAT_C_INT32) return SampleType::int32;
  }
  fail("{}: the samples are not real numbers of a usual type; save them as single precision", path.string());
}

}  // namespace

MatFile::MatFile(Path path) : path_(std::move(path)) {
  const h5::Lock lock;  // version 7.3 is HDF5
  Mat_LogInitFunc("myelo", [](int /*level*/, char* /*message*/) {});
  const InputFile file(path_);
  // matio would take any other bytes for a version 4 file.
  const std::string order = file.size() >= 128 ? file.text(126, 2) : "";
  if (order == "IM" || order == "MI") handle_ = Mat_Open(path_.c_str(), MAT_ACC_RDONLY);
  if (handle_ == nullptr)
    fail("{}: not a MATLAB file, or cut short; export or download it again", path_.string());
  while (matvar_t* next = Mat_VarReadNextInfo(handle_)) {
    if (next->name == nullptr || !variables_.emplace(next->name, next).second) Mat_VarFree(next);
  }
}

MatFile::~MatFile() {
  const h5::Lock lock;
  for (const auto& [name, variable] : variables_) Mat_VarFree(variable);
  Mat_Close(handle_);
}

MatValue MatFile::variable(const std::string& name) {
  const auto found = variables_.find(name);
  return {*this, found == variables_.end() ? nullptr : found->second};
}

void MatFile::fail_damaged() const {
  fail("{}: the MATLAB file is damaged or cut short; export or download it again", path_.string());
}

std::vector<Index> MatValue::shape() const {
  if (variable_ == nullptr || variable_->dims == nullptr || variable_->rank < 1) return {0};
  return {variable_->dims, variable_->dims + variable_->rank};
}

Index MatValue::size() const {
  double count = 1;
  for (const Index length : shape()) count *= static_cast<double>(length);
  if (count < 0 || count > static_cast<double>(limits::samples)) file_->fail_damaged();
  return static_cast<Index>(count);
}

bool MatValue::is_text() const { return variable_ != nullptr && variable_->class_type == MAT_C_CHAR; }
bool MatValue::is_struct() const { return variable_ != nullptr && variable_->class_type == MAT_C_STRUCT; }

MatValue MatValue::field(const char* name, Index element) const {
  if (!is_struct() || element >= size() || variable_->data == nullptr) return {*file_, nullptr};
  return {*file_, Mat_VarGetStructFieldByName(variable_, name, element)};
}

const void* MatValue::data() const {
  const h5::Lock lock;
  if (variable_->data == nullptr) {
    if (size() > most_inflation * content_bytes(file_->path_)) file_->fail_damaged();
    if (Mat_VarReadDataAll(file_->handle_, variable_) != 0 || variable_->data == nullptr)
      file_->fail_damaged();
  }
  return variable_->data;
}

double MatValue::number() const {
  if (size() != 1 || variable_->isComplex != 0) return NAN;
  switch (variable_->class_type) {
    case MAT_C_DOUBLE:
      return first_of<double>(data());
    case MAT_C_SINGLE:
      return first_of<float>(data());
    case MAT_C_INT8:
      return first_of<std::int8_t>(data());
    case MAT_C_UINT8:
      return first_of<std::uint8_t>(data());
    case MAT_C_INT16:
      return first_of<std::int16_t>(data());
    case MAT_C_UINT16:
      return first_of<std::uint16_t>(data());
    case MAT_C_INT32:
      return first_of<std::int32_t>(data());
    case MAT_C_UINT32:
      return first_of<std::uint32_t>(data());
    case MAT_C_INT64:
      return first_of<std::int64_t>(data());
    case MAT_C_UINT64:
      return first_of<std::uint64_t>(data());
    case MAT_C_CELL:
      return MatValue(*file_, Mat_VarGetCell(variable_, 0)).number();
    default:
      return NAN;
  }
}

std::string MatValue::text() const {
  if (size() == 0) return "";
  if (variable_->class_type == MAT_C_CELL) return MatValue(*file_, Mat_VarGetCell(variable_, 0)).text();
  if (!is_text()) return std::isnan(number()) ? "" : fmt::format("{}", number());
  const auto* characters = static_cast<const char*>(data());
  const std::string_view bytes(characters, variable_->nbytes);
  if (variable_->data_size == 2) return convert_to_utf8(bytes, "UTF-16LE");
  return variable_->data_size == 4 ? convert_to_utf8(bytes, "UTF-32LE") : to_utf8(bytes);
}

Index MatValue::resident_bytes() const {
  const bool deflated =
      variable_->compression != MAT_COMPRESSION_NONE && Mat_GetVersion(file_->handle_) != MAT_FT_MAT73;
  return deflated ? size() * sample_bytes(sample_type(*variable_, file_->path_)) : 0;
}

FlatLayout MatValue::samples(std::shared_ptr<MatFile> owner, Index channels) const {
  const SampleType type = sample_type(*variable_, file_->path_);
  const Index frame_bytes = channels * sample_bytes(type);
  const bool compressed = resident_bytes() > 0 || Mat_GetVersion(file_->handle_) == MAT_FT_MAT73;
  if (size() * sample_bytes(type) / (compressed ? most_inflation : 8) > content_bytes(file_->path_))
    file_->fail_damaged();
  if (variable_->rank > 3 || shape()[0] != channels || shape()[1] > INT32_MAX) file_->fail_damaged();
  const auto read = [value = *this, owner = std::move(owner), channels, frame_bytes](
                        Index offset, Index bytes, std::byte* out) {
    const h5::Lock lock;
    if (value.resident_bytes() > 0) {
      std::memcpy(out, static_cast<const std::byte*>(value.data()) + offset, bytes);
      return;
    }
    const Index points = value.shape()[1];
    for (Index at = offset / frame_bytes, end = at + bytes / frame_bytes; at < end;) {
      const Index count = lesser(end - at, points - at % points);
      std::array start{0, static_cast<int>(at % points), static_cast<int>(at / points)};
      std::array stride{1, 1, 1};
      std::array edge{static_cast<int>(channels), static_cast<int>(count), 1};
      if (Mat_VarReadData(owner->handle_, value.variable_, out, start.data(), stride.data(), edge.data()) !=
          0)
        owner->fail_damaged();
      at += count;
      out += count * frame_bytes;
    }
  };
  return {type, false, channels, 0, read};
}

}  // namespace myelo
