#include "host/formats/mat_writer.hpp"

#include <utf8proc.h>

#include <array>
#include <bit>
#include <cstdint>

#include "host/formats/text.hpp"
#include "host/support/error.hpp"

namespace myelo::mat5 {
namespace {

static_assert(std::endian::native == std::endian::little, "the file's header says so");

// The format's numbers for the types of data, and for the classes of arrays.
enum class Type { int8 = 1, int32 = 5, uint32 = 6, float64 = 9, array = 14, utf8 = 16, utf16 = 17 };
enum class Class { cell = 1, structure = 2, character = 4, float64 = 6 };

template <class Container>
std::string_view bytes_of(const Container& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(values[0])};
}

std::string tag(Type type, std::size_t bytes) {
  return std::string(
      bytes_of(std::array{static_cast<std::uint32_t>(type), static_cast<std::uint32_t>(bytes)}));
}

// Data with their tag, padded to a multiple of 8 bytes.
std::string tagged(Type type, std::string_view data) {
  return tag(type, data.size()).append(data).append((8 - data.size() % 8) % 8, '\0');
}

// The header of a row of `length` values. MATLAB's usual empty value has no rows either.
std::string row_header(Class kind, Index length) {
  return tagged(Type::uint32, bytes_of(std::array{static_cast<std::uint32_t>(kind), 0U})) +
         tagged(Type::int32, bytes_of(std::array{length > 0 ? 1 : 0, static_cast<std::int32_t>(length)}));
}

// All of an array that precedes its content. A field of a structure has an empty name.
std::string opening(std::string_view name, const Array& value) {
  const std::string head = value.header + tagged(Type::int8, name);
  return tag(Type::array, head.size() + value.content.size()) + head;
}

std::string field_names(const Struct& fields) {
  constexpr char name_bytes = 32;
  // Readers expect this length in the short form, where tag and value share 8 bytes.
  const std::array<char, 8> length{static_cast<char>(Type::int32), 0, 4, 0, name_bytes, 0, 0, 0};
  std::string names;
  for (const Field& field : fields)
    names += std::string(field.name).append(name_bytes, '\0').substr(0, name_bytes);
  return std::string(bytes_of(length)) + tagged(Type::int8, names);
}

// A character that would take two code units is spelt out, as in U+1F642. MATLAB counts it twice in the
// length of a text, and SciPy then refuses the whole file.
std::u16string single_code_units(std::string_view bytes) {
  const std::string valid = to_utf8(bytes);
  std::u16string units;
  for (Index at = 0; at < size_of(valid);) {
    utf8proc_int32_t point = 0;
    at +=
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(&valid[at]), size_of(valid) - at, &point);
    if (point <= 0xFFFF) {
      units.push_back(static_cast<char16_t>(point));
    } else {
      for (const char letter : fmt::format("U+{:X}", point)) units.push_back(static_cast<char16_t>(letter));
    }
  }
  return units;
}

}  // namespace

Array empty() { return row({}); }

Array empty_cells() { return {row_header(Class::cell, 0), ""}; }

Array number(double value) { return row({value}); }

Array row(const std::vector<double>& values) {
  return {row_header(Class::float64, size_of(values)), tagged(Type::float64, bytes_of(values))};
}

// Readers disagree on whether the length counts characters or code units, so each character must be one unit.
Array text(std::string_view utf8) {
  if (std::all_of(utf8.begin(), utf8.end(), [](unsigned char byte) { return byte < 0x80; }))
    return {row_header(Class::character, size_of(utf8)), tagged(Type::utf8, utf8)};
  const std::u16string units = single_code_units(utf8);
  return {row_header(Class::character, size_of(units)), tagged(Type::utf16, bytes_of(units))};
}

Array structure(const Struct& fields) {
  return structures(1, [&](Index /*element*/) { return fields; });
}

Array structures(Index count, const std::function<Struct(Index)>& element) {
  if (count == 0) return empty();
  Array array{row_header(Class::structure, count), ""};
  for (Index i = 0; i < count; ++i) {
    const Struct fields = element(i);
    if (i == 0) array.content = field_names(fields);
    for (const Field& field : fields)
      array.content.append(opening("", field.value)).append(field.value.content);
  }
  return array;
}

void write(const Path& path, std::string_view name, const Array& value) {
  const std::string start = opening(name, value);
  if (start.size() + value.content.size() > INT32_MAX)
    fail<OutputError>("{}: would pass MATLAB's limit of 2 GiB for a variable; choose another format",
                      path.string());
  std::string header = "MATLAB 5.0 MAT-file, written by myelo";
  header.resize(124, ' ');
  header.append("\0\1IM", 4);  // the version, and the byte order
  PendingFile file(path);
  file.append(header + start);
  file.append(value.content);
  file.commit();
}

}  // namespace myelo::mat5
