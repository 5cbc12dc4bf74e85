// MATLAB files of any version, through matio. Values are read only when asked for.
#pragma once

#include <map>
#include <memory>

#include "host/formats/recording.hpp"

struct _mat_t;    // NOLINT(bugprone-reserved-identifier,readability-identifier-naming): matio's name
struct matvar_t;  // NOLINT(readability-identifier-naming)

namespace myelo {

class MatFile;

// A variable, field or cell. An absent one is empty. It is valid while its file is open.
class MatValue {
 public:
  MatValue(MatFile& file, matvar_t* variable) : file_(&file), variable_(variable) {}

  Index size() const;
  std::vector<Index> shape() const;
  bool is_text() const;
  bool is_struct() const;
  MatValue field(const char* name, Index element = 0) const;
  // NaN unless it holds a number.
  double number() const;
  // Numbers are spelt in their shortest form.
  std::string text() const;

  // A numeric array as channels x samples (x epochs) in MATLAB's order. It keeps `owner` alive.
  FlatLayout samples(std::shared_ptr<MatFile> owner, Index channels) const;
  // The memory that reading it takes: a compressed array can only be inflated whole.
  Index resident_bytes() const;

 private:
  const void* data() const;

  MatFile* file_;
  matvar_t* variable_;
};

class MatFile {
 public:
  explicit MatFile(Path path);
  MatFile(const MatFile&) = delete;
  MatFile& operator=(const MatFile&) = delete;
  ~MatFile();

  MatValue variable(const std::string& name);

 private:
  friend class MatValue;
  [[noreturn]] void fail_damaged() const;

  Path path_;
  _mat_t* handle_ = nullptr;
  std::map<std::string, matvar_t*> variables_;
};

}  // namespace myelo
