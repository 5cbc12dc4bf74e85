// MATLAB files of any version. Values are read only when asked for, and keep their file open.
#pragma once

#include <cmath>
#include <memory>

#include "host/formats/recording.hpp"

namespace myelo {

class MatValue;
using Mat = std::shared_ptr<const MatValue>;

// A variable, field or cell. This base is the empty one, which stands for whatever is absent.
class MatValue {
 public:
  virtual ~MatValue() = default;

  virtual Index size() const { return 0; }
  virtual bool is_text() const { return false; }
  virtual bool is_struct() const { return false; }
  virtual Mat field(const char* /*name*/, Index /*element*/) const { return std::make_shared<MatValue>(); }
  // The variables of a file.
  virtual Strings names() const { return {}; }
  virtual Mat cell(Index /*element*/) const { return std::make_shared<MatValue>(); }
  // The length of the first dimension.
  virtual Index height() const { return 0; }
  // Column by column; none unless it is an array of single or double precision.
  virtual std::vector<double> numbers() const { return {}; }
  // NaN unless it holds one number.
  virtual double number() const { return NAN; }
  // A number is spelt in its shortest form.
  virtual std::string text() const { return std::isnan(number()) ? "" : fmt::format("{}", number()); }
  // Makes an array of channels x samples (x epochs) the recording's samples.
  virtual void attach_to(Recording& /*recording*/) const {}
};

// The file's variables, as the fields of one structure. The version is told by the first bytes.
Mat open_mat(const Path& path);
// Version 7.3 is HDF5. matio reads it too, but takes minutes over a few thousand events or channels.
Mat open_mat73(const Path& path);

[[noreturn]] void fail_damaged_mat(const Path& path);
// Deflate cannot do better than 1032 to 1.
inline constexpr Index most_inflation = 1100;

}  // namespace myelo
