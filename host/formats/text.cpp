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

// Composes valid UTF-8, after the changes that utf8proc's `options` ask for.
std::string composed(std::string text, int options) {
  utf8proc_uint8_t* result = nullptr;
  const Index length =
      is_ascii(text)
          ? -1
          : utf8proc_map(code_units(text), size_of(text), &result,
                         static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE | options));
  const std::unique_ptr<void, void (*)(void*)> owner(result, std::free);
  if (length >= 0) text.assign(reinterpret_cast<const char*>(result), length);
  return text;
}

// Normalises to NFC. macOS writes ö as o plus a combining mark, and names must match however they were
// written.
std::string to_nfc(std::string text) { return composed(std::move(text), 0); }

// Makes each blank of valid UTF-8 a space and each hyphen a plain one. Removes control characters, and the
// colour codes that text copied from a terminal has.
std::string with_plain_blanks(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    if (const std::size_t end = text.starts_with("\x1b[") ? text.find_first_not_of("0123456789;", 2) : 0;
        end > 0 && end != std::string::npos && text[end] == 'm') {
      text.remove_prefix(end + 1);
      continue;
    }
    utf8proc_int32_t code = 0;
    const Index length = greater(1, utf8proc_iterate(code_units(text), size_of(text), &code));
    const utf8proc_category_t kind = utf8proc_category(code);
    if ((code >= '\t' && code <= '\r') || code == U'\u0085' || kind == UTF8PROC_CATEGORY_ZS ||
        kind == UTF8PROC_CATEGORY_ZL || kind == UTF8PROC_CATEGORY_ZP) {
      plain += ' ';
    } else if (code == U'\u2010' || code == U'\u2011') {
      plain += '-';
    } else if (kind != UTF8PROC_CATEGORY_CC) {
      plain += text.substr(0, length);
    }
    text.remove_prefix(length);
  }
  return plain;
}

// Whether the blanks between these two texts pad the number of a BrainVision marker: they follow a lone
// letter and precede a lone digit.
bool pads_marker(std::string_view before, std::string_view after) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  const auto is_letter = [](char c) { return (c | 32) >= 'a' && (c | 32) <= 'z'; };
  const bool lone_letter =
      is_letter(before.back()) && (before.size() == 1 || contains(" /:,_-"sv, before[before.size() - 2]));
  return lone_letter && is_digit(after[0]) && (after.size() == 1 || !is_digit(after[1]));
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

std::string visible_text(std::string_view text) {
  if (std::all_of(text.begin(), text.end(), [](unsigned char c) { return c >= ' ' && c < 127; }) &&
      !text.starts_with(' ') && !text.ends_with(' ') && text.find("  ") == std::string::npos)
    return std::string(text);
  std::string visible;
  bool after_several_blanks = false;
  for (const std::string& word : split(composed(with_plain_blanks(to_utf8(text)), UTF8PROC_IGNORE), ' ')) {
    if (!word.empty() && !visible.empty())
      visible += after_several_blanks && pads_marker(visible, word) ? "  " : " ";
    visible += word;
    after_several_blanks = word.empty();
  }
  return visible;
}

std::string lookalike_key(std::string_view text) {
  return replace_all(lower(composed(visible_text(text), UTF8PROC_COMPAT | UTF8PROC_CASEFOLD)), " ", "");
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
