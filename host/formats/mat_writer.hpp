// Writes MATLAB files of version 5, without compression. matio is not used for this, as it neither checks its
// writes nor sizes text beyond ASCII in a way that SciPy reads.
#pragma once

#include <functional>

#include "host/support/files.hpp"
#include "host/support/strings.hpp"

namespace myelo::mat5 {

// A value in its stored form.
struct Array {
  std::string header;   // its class and shape
  std::string content;  // what follows its name
};

struct Field {
  const char* name;
  Array value;
};
using Struct = std::vector<Field>;

Array empty();        // []
Array empty_cells();  // {}
Array number(double value);
Array row(const std::vector<double>& values);
Array text(std::string_view utf8);
Array structure(const Struct& fields);
// A row of `count` structures, or [] if there are none. All elements must have the same fields.
Array structures(Index count, const std::function<Struct(Index)>& element);

// Writes a file that holds one variable.
void write(const Path& path, std::string_view name, const Array& value);

}  // namespace myelo::mat5
