// Reads MATLAB files of versions 5 to 7 through the matio library, and detects the version of a file.
#include <matio.h>

#include <array>
#include <cstring>
#include <map>
#include <mutex>

#include "host/formats/hdf5.hpp"
#include "host/formats/mat.hpp"
#include "host/formats/text.hpp"
#include "kernels/arithmetic.hpp"

namespace myelo {
namespace {

template <class T>
double first_element(const void* data) {
  return static_cast<double>(*static_cast<const T*>(data));
}

struct Mat5File {
  Path path;
  Index bytes = 0;
  std::unique_ptr<mat_t, int (*)(mat_t*)> handle{nullptr, Mat_Close};
  std::map<std::string, std::shared_ptr<matvar_t>> variables;
  std::mutex reading;
};

class Variable : public MatValue {
 public:
  Variable(std::shared_ptr<Mat5File> file, matvar_t* variable)
      : file_(std::move(file)), variable_(variable) {}

  static Mat make(const std::shared_ptr<Mat5File>& file, matvar_t* variable) {
    if (variable == nullptr || variable->dims == nullptr || variable->rank < 2)
      return std::make_shared<MatValue>();
    return std::make_shared<Variable>(file, variable);
  }

  Index size() const override {
    double count = 1;
    for (int i = 0; i < variable_->rank; ++i) count *= static_cast<double>(variable_->dims[i]);
    if (count > static_cast<double>(most_inflation) * static_cast<double>(file_->bytes))
      fail_damaged_mat(file_->path);
    return static_cast<Index>(count);
  }

  bool is_text() const override { return variable_->class_type == MAT_C_CHAR; }
  bool is_struct() const override { return variable_->class_type == MAT_C_STRUCT; }

  Mat field(const char* name, Index element) const override {
    const bool present = is_struct() && element < size() && variable_->data != nullptr;
    return make(file_, present ? Mat_VarGetStructFieldByName(variable_, name, element) : nullptr);
  }

  Strings names() const override {
    if (!is_struct()) return {};
    char* const* first = Mat_VarGetStructFieldnames(variable_);
    Strings found;
    for (unsigned i = 0; first != nullptr && i < Mat_VarGetNumberOfFields(variable_); ++i) {
      if (first[i] != nullptr) found.emplace_back(first[i]);
    }
    return found;
  }

  Mat cell(Index element) const override {
    if (variable_->class_type != MAT_C_CELL || element >= size() || variable_->data == nullptr)
      return MatValue::cell(element);
    return make(file_, Mat_VarGetCell(variable_, static_cast<int>(element)));
  }

  Index height() const override { return static_cast<Index>(variable_->dims[0]); }

  std::vector<double> numbers() const override {
    const auto all = [&](const auto* first) { return std::vector<double>(first, first + size()); };
    if (size() == 0 || variable_->isComplex != 0) return {};
    if (variable_->class_type == MAT_C_UINT8 && variable_->isLogical != 0)
      return all(static_cast<const std::uint8_t*>(data()));
    if (variable_->class_type == MAT_C_SINGLE) return all(static_cast<const float*>(data()));
    return variable_->class_type == MAT_C_DOUBLE ? all(static_cast<const double*>(data()))
                                                 : std::vector<double>();
  }

  double number() const override {
    if (size() != 1 || variable_->isComplex != 0) return NAN;
    switch (variable_->class_type) {
      case MAT_C_DOUBLE:
        return first_element<double>(data());
      case MAT_C_SINGLE:
        return first_element<float>(data());
      case MAT_C_INT8:
        return first_element<std::int8_t>(data());
      case MAT_C_UINT8:
        return first_element<std::uint8_t>(data());
      case MAT_C_INT16:
        return first_element<std::int16_t>(data());
      case MAT_C_UINT16:
        return first_element<std::uint16_t>(data());
      case MAT_C_INT32:
        return first_element<std::int32_t>(data());
      case MAT_C_UINT32:
        return first_element<std::uint32_t>(data());
      case MAT_C_INT64:
        return first_element<std::int64_t>(data());
      case MAT_C_UINT64:
        return first_element<std::uint64_t>(data());
      case MAT_C_CELL:
        return cell(0)->number();
      default:
        return NAN;
    }
  }

  std::string text() const override {
    if (size() == 0) return "";
    if (variable_->class_type == MAT_C_CELL) return cell(0)->text();
    if (!is_text()) return MatValue::text();
    const auto* characters = static_cast<const char*>(data());
    const std::string_view bytes(characters, variable_->nbytes);
    if (variable_->data_size == 2) return convert_to_utf8(bytes, "UTF-16LE");
    return variable_->data_size == 4 ? convert_to_utf8(bytes, "UTF-32LE") : to_utf8(bytes);
  }

  void attach_to(Recording& recording) const override {
    const Index channels = size_of(recording.channels);
    const SampleType type = sample_type();
    const bool deflated = variable_->compression != MAT_COMPRESSION_NONE;
    if (variable_->rank > 3 || static_cast<Index>(variable_->dims[0]) != channels || size() > INT32_MAX ||
        (!deflated && size() > file_->bytes))
      fail_damaged_mat(file_->path);
    // A compressed array cannot be read in parts, so all of it is held in memory.
    recording.resident_bytes = deflated ? size() * sample_bytes(type) : 0;
    recording.stored =
        FlatLayout{type, false, channels, 0,
                   [self = *this, deflated, frame_bytes = channels * sample_bytes(type)](
                       Index offset, Index bytes, std::byte* out) {
                     if (deflated) {
                       std::memcpy(out, static_cast<const std::byte*>(self.data()) + offset, bytes);
                     } else {
                       self.read_frames({offset / frame_bytes, (offset + bytes) / frame_bytes}, out);
                     }
                   }};
  }

 private:
  const void* data() const {
    const std::lock_guard lock(file_->reading);
    if (variable_->data == nullptr &&
        (Mat_VarReadDataAll(file_->handle.get(), variable_) != 0 || variable_->data == nullptr))
      fail_damaged_mat(file_->path);
    return variable_->data;
  }

  SampleType sample_type() const {
    for (const auto& [kind, type] : {std::pair{MAT_C_SINGLE, SampleType::float32},
                                     {MAT_C_DOUBLE, SampleType::float64},
                                     {MAT_C_INT16, SampleType::int16},
                                     {MAT_C_INT32, SampleType::int32}}) {
      if (variable_->class_type == kind && variable_->isComplex == 0) return type;
    }
    fail("{}: the samples are not real numbers of a usual type; save them as single precision",
         file_->path.string());
  }

  void read_frames(Range frames, std::byte* out) const {
    const std::lock_guard lock(file_->reading);
    const auto channels = static_cast<int>(variable_->dims[0]);
    if (Mat_VarReadDataLinear(file_->handle.get(), variable_, out, static_cast<int>(frames.first) * channels,
                              1, static_cast<int>(frames.size()) * channels) != 0) {
      fail_damaged_mat(file_->path);
    }
  }

  std::shared_ptr<Mat5File> file_;
  matvar_t* variable_;
};

// A whole file, as a structure whose fields are its variables.
class Workspace : public MatValue {
 public:
  explicit Workspace(std::shared_ptr<Mat5File> file) : file_(std::move(file)) {}

  Mat field(const char* name, Index /*element*/) const override {
    return Variable::make(file_, file_->variables[name].get());
  }

  Strings names() const override {
    Strings found;
    for (const auto& [name, variable] : file_->variables) {
      if (variable) found.push_back(name);
    }
    return found;
  }

 private:
  std::shared_ptr<Mat5File> file_;
};

// matio does not report reading past the end of a truncated file. So first check that every top-level element
// ends within the file. The elements follow a 128-byte header, each with a tag of type and length.
void require_not_truncated(const InputFile& input, bool big_endian) {
  for (Index at = 128; at + 8 <= input.size();) {
    std::array<std::byte, 8> tag{};
    input.read(at, 8, tag.data());
    at += 8 + static_cast<std::uint32_t>(
                  static_cast<std::int32_t>(stored_value(&tag[4], SampleType::int32, big_endian)));
    if (at > input.size()) fail_damaged_mat(input.path());
  }
}

}  // namespace

void fail_damaged_mat(const Path& path) {
  fail("{}: the MATLAB file is damaged or cut short; export or download it again", path.string());
}

Mat open_mat(const Path& path) {
  [[maybe_unused]] static const int silenced = [] {
    const h5::Lock lock;  // this call starts the HDF5 library, which the lock must set up first
    return Mat_LogInitFunc("myelo", [](int /*level*/, char* /*message*/) {});
  }();
  const InputFile input(path);
  // The header ends with the version and a byte-order mark. Check them here, because matio would treat any
  // other file as version 4.
  const std::string mark = input.size() >= 128 ? input.text(124, 4) : "    ";
  if (!mark.ends_with("IM") && !mark.ends_with("MI"))
    fail("{}: not a MATLAB file; export or download it again", path.string());
  if (mark[0] == 2 || mark[1] == 2) return open_mat73(path);
  require_not_truncated(input, mark.ends_with("MI"));
  const auto file = std::make_shared<Mat5File>();
  file->path = path;
  file->bytes = input.size();
  file->handle.reset(Mat_Open(path.c_str(), MAT_ACC_RDONLY));
  if (!file->handle) fail_damaged_mat(path);
  while (matvar_t* next = Mat_VarReadNextInfo(file->handle.get()))
    file->variables[next->name != nullptr ? next->name : ""].reset(next, Mat_VarFree);
  return std::make_shared<Workspace>(file);
}

}  // namespace myelo
