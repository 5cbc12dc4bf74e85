#include "host/formats/text.hpp"

#include <iconv.h>

#include <array>

#include "host/support/strings.hpp"

namespace myelo {
namespace {

using namespace std::string_view_literals;

// Returns whether every byte could be converted.
bool convert(std::string_view bytes, const char* encoding, const char* target, std::string& out) {
  iconv_t converter = iconv_open(target, encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    fail("this system cannot convert {} text; save the file as UTF-8", encoding);
  const std::size_t unit = std::string_view(encoding).starts_with("UTF-16") ? 2 : 1;
  char* in = const_cast<char*>(bytes.data());
  std::size_t in_left = bytes.size();
  bool clean = true;
  std::array<char, 16384> block;
  while (in_left > 0) {
    char* to = block.data();
    std::size_t room = block.size();
    const bool stopped =
        iconv(converter, &in, &in_left, &to, &room) == static_cast<std::size_t>(-1) && errno != E2BIG;
    out.append(block.data(), to);
    if (stopped) {
      clean = false;
      out += "\ufffd";
      in += std::min(unit, in_left);
      in_left -= std::min(unit, in_left);
    }
  }
  iconv_close(converter);
  return clean;
}

bool is_utf8(std::string_view bytes) {
  if (std::all_of(bytes.begin(), bytes.end(), [](unsigned char c) { return c < 128; })) return true;
  std::string ignored;
  return convert(bytes, "UTF-8", "UTF-16LE", ignored);
}

// By its byte-order mark or else, as the first letters are ASCII, by where the zeros stand.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  if (bytes.size() < 4) return nullptr;
  if (bytes[0] != 0 && bytes[1] == 0 && bytes[2] != 0 && bytes[3] == 0) return "UTF-16LE";
  if (bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0 && bytes[3] != 0) return "UTF-16BE";
  return nullptr;
}

}  // namespace

std::string convert_to_utf8(std::string_view bytes, const char* encoding) {
  std::string text;
  convert(bytes, encoding, "UTF-8", text);
  return text;
}

std::string to_utf8(std::string_view bytes) {
  return is_utf8(bytes) ? std::string(bytes) : convert_to_utf8(bytes, "WINDOWS-1252");
}

std::string decode_text(std::string_view bytes, const std::string& name, Notes& notes) {
  std::string text;
  if (const char* wide = wide_encoding(bytes)) {
    text = convert_to_utf8(bytes, wide);
  } else {
    if (bytes.starts_with("\ufeff")) bytes.remove_prefix(3);
    text = to_utf8(bytes);
    if (text != bytes) notes.add("{}: not UTF-8, so read as Windows-1252", name);
  }
  text.erase(text.find_last_not_of("\0\x1a"sv) + 1);  // padding, and DOS's end mark
  if (text.find('\0') != std::string::npos) fail("{}: this is not a text file; save it as UTF-8 text", name);
  text = replace_all(std::move(text), "\ufeff", "");
  for (const char* line_end : {"\r\r\n", "\r\n", "\r"}) text = replace_all(std::move(text), line_end, "\n");
  return text;
}

std::string read_text(const Path& path, Notes& notes, Index most_bytes) {
  return decode_text(read_file(path, most_bytes), path.filename().string(), notes);
}

}  // namespace myelo
