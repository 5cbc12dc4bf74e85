// Reads MATLAB (.mat) files of versions 5 to 7.3. Arrays are loaded only when asked for, and the file stays
// open while any value from it exists.
#pragma once

#include <cmath>
#include <memory>

#include "host/formats/recording.hpp"

namespace myelo {

class MatValue;
using Mat = std::shared_ptr<const MatValue>;

// A variable, a field of a structure, or a cell. An instance of this base class is the empty value. It is
// returned for anything that is missing, so look-ups can be chained without checks for null.
class MatValue {
 public:
  virtual ~MatValue() = default;

  virtual Index size() const { return 0; }
  virtual bool is_text() const { return false; }
  virtual bool is_struct() const { return false; }
  virtual Mat field(const char* /*name*/, Index /*element*/) const { return std::make_shared<MatValue>(); }
  // The names of a structure's fields, or of a whole file's variables.
  virtual Strings names() const { return {}; }
  virtual Mat cell(Index /*element*/) const { return std::make_shared<MatValue>(); }
  // The length of the first dimension.
  virtual Index height() const { return 0; }
  // All elements, column by column. Empty unless this is an array of single or double precision, or of
  // truth values.
  virtual std::vector<double> numbers() const { return {}; }
  // The value of a numeric scalar; NaN for anything else.
  virtual double number() const { return NAN; }
  // The value of a string, or a numeric scalar formatted in its shortest form.
  virtual std::string text() const { return std::isnan(number()) ? "" : fmt::format("{}", number()); }
  // Sets `recording` up to read its samples from this array of channels x samples (x epochs).
  virtual void attach_to(Recording& /*recording*/) const {}
};

// Opens a file as a structure whose fields are the file's variables. The version is detected from the header.
Mat open_mat(const Path& path);
// Opens a file of version 7.3, which is HDF5. The matio library can read these too, but takes minutes when
// there are a few thousand events or channels.
Mat open_mat73(const Path& path);

[[noreturn]] void fail_damaged_mat(const Path& path);
// The largest plausible ratio of an array's size to its file's size. Deflate compresses by at most 1032 to 1,
// so a file that declares more is damaged.
inline constexpr Index most_inflation = 1100;

}  // namespace myelo
