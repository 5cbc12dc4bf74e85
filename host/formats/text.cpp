#include "host/formats/text.hpp"

#include <iconv.h>
#include <utf8proc.h>

#include <array>
#include <memory>

#include "host/support/strings.hpp"

namespace myelo {
namespace {

using namespace std::string_view_literals;

const utf8proc_uint8_t* code_units(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

std::string convert(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    fail("this system cannot convert {} text; save the file as UTF-8", encoding);
  const std::size_t unit = std::string_view(encoding).starts_with("UTF-16")   ? 2
                           : std::string_view(encoding).starts_with("UTF-32") ? 4
                                                                              : 1;
  char* in = const_cast<char*>(bytes.data());
  std::size_t in_left = bytes.size();
  std::string text;
  std::array<char, 16384> block;
  while (in_left > 0) {
    char* to = block.data();
    std::size_t out_left = block.size();
    const bool stopped =
        iconv(converter, &in, &in_left, &to, &out_left) == static_cast<std::size_t>(-1) && errno != E2BIG;
    text.append(block.data(), to);
    if (!stopped) continue;
    text += "\ufffd";
    in += std::min(unit, in_left);
    in_left -= std::min(unit, in_left);
  }
  iconv_close(converter);
  return text;
}

// Converts each byte that is not valid UTF-8 from Windows-1252. Working byte by byte means that one stray
// letter does not garble the valid UTF-8 around it.
std::string repair_utf8(std::string_view bytes) {
  static const Strings windows_1252 = [] {
    Strings letters;
    for (int byte = 128; byte < 256; ++byte)
      letters.push_back(convert(std::string(1, static_cast<char>(byte)), "WINDOWS-1252"));
    return letters;
  }();
  std::string text;
  while (!bytes.empty()) {
    utf8proc_int32_t code = 0;
    const Index length = utf8proc_iterate(code_units(bytes), size_of(bytes), &code);
    text += length > 0 ? bytes.substr(0, length) : windows_1252[*code_units(bytes) - 128];
    bytes.remove_prefix(greater(length, 1));
  }
  return text;
}

bool is_ascii(std::string_view bytes) {
  return std::all_of(bytes.begin(), bytes.end(), [](unsigned char c) { return c < 128; });
}

// Normalises to NFC. macOS writes ö as o plus a combining mark, and names must match however they were
// written.
std::string to_nfc(std::string text) {
  utf8proc_uint8_t* result = nullptr;
  const Index length = is_ascii(text)
                           ? -1
                           : utf8proc_map(code_units(text), size_of(text), &result,
                                          static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE));
  const std::unique_ptr<void, void (*)(void*)> owner(result, std::free);
  if (length >= 0) text.assign(reinterpret_cast<const char*>(result), length);
  return text;
}

// Detects UTF-16 or UTF-32 by the byte-order mark. Without one, it detects UTF-16 by the zero bytes in the
// first two characters, which are assumed to be ASCII. Returns null for any other encoding.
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
  return to_nfc(convert(bytes, encoding));
}

std::string to_utf8(std::string_view bytes) {
  return is_ascii(bytes) ? std::string(bytes) : to_nfc(repair_utf8(bytes));
}

std::string decode_text(std::string_view bytes, const std::string& name, Notes& notes) {
  std::string text;
  if (const char* wide = wide_encoding(bytes)) {
    text = convert(bytes, wide);
  } else {
    if (bytes.starts_with("\ufeff")) bytes.remove_prefix(3);
    text = is_ascii(bytes) ? std::string(bytes) : repair_utf8(bytes);
    if (text != bytes) notes.add("{}: not UTF-8, so read as Windows-1252", name);
  }
  text.erase(text.find_last_not_of("\0\x1a"sv) + 1);  // zero padding, and the end-of-file mark of DOS
  if (text.find('\0') != std::string::npos) fail("{}: this is not a text file; save it as UTF-8 text", name);
  text = replace_all(std::move(text), "\ufeff", "");
  for (const char* line_end : {"\r\r\n", "\r\n", "\r"}) text = replace_all(std::move(text), line_end, "\n");
  return to_nfc(std::move(text));
}

std::string read_text(const Path& path, Notes& notes, Index most_bytes) {
  return decode_text(read_file(path, most_bytes), path.filename().string(), notes);
}

}  // namespace myelo
