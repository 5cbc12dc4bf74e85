#include "host/formats/text_samples.hpp"

#include <charconv>

#include "host/formats/text.hpp"
#include "host/support/strings.hpp"

namespace myelo {
namespace {

constexpr Index values_per_mark = 4096;
constexpr std::size_t longest_word = 256;

}  // namespace

// Iterates over the words of the file, starting at a given position.
class TextSamples::Words {
 public:
  Words(const TextSamples& owner, Place start) : owner_(owner), at_(start) {}

  // Moves to the next word outside the skipped columns. False at the end of the file.
  bool next() {
    do {
      for (int c = 0; (c = peek()) >= 0 && is_separator(c); ++at_.offset) {
        if (c == '\r' || (c == '\n' && previous_ != '\r')) at_ = {at_.offset, 0, at_.line + 1};
        previous_ = c;
      }
      if (peek() < 0) return false;
      place_ = at_;
      previous_ = 0;
      word_.clear();
      for (int c = 0; (c = peek()) >= 0 && !is_separator(c); ++at_.offset) {
        if (word_.size() < longest_word) word_.push_back(c == ',' ? '.' : static_cast<char>(c));
      }
    } while (at_.column++ < owner_.skip_columns_);
    return true;
  }

  Place place() const { return place_; }

  float value() const {
    double value = 0;
    const char* end = word_.data() + word_.size();
    const auto result = std::from_chars(word_.data() + (word_.starts_with('+') ? 1 : 0), end, value);
    if (result.ec != std::errc() || result.ptr != end) {
      fail("{} line {}: \"{}\" is not a number; check SkipLines, SkipColumns and DecimalSymbol in the header",
           owner_.file_.path().string(), place_.line, one_line(to_utf8(word_)));
    }
    return static_cast<float>(value);
  }

 private:
  bool is_separator(int c) const { return c <= ' ' || c == ';' || (c == ',' && owner_.decimal_mark_ != ','); }

  int peek() {
    if (at_.offset >= block_offset_ + size_of(block_)) {
      block_offset_ = at_.offset;
      block_ = owner_.file_.text(at_.offset, lesser(Index{1} << 16, owner_.file_.size() - at_.offset));
    }
    return block_.empty() ? -1 : static_cast<unsigned char>(block_[at_.offset - block_offset_]);
  }

  const TextSamples& owner_;
  Place at_;
  Place place_;
  int previous_ = 0;
  std::string word_;
  std::string block_;
  Index block_offset_ = 0;
};

TextSamples::TextSamples(const Path& path, Index skip_lines, Index skip_columns, char decimal_mark)
    : file_(path), skip_columns_(skip_columns), decimal_mark_(decimal_mark) {
  Words words(*this, {file_.size() >= 3 && file_.text(0, 3) == "\ufeff" ? 3 : 0});
  Index line = 0;
  Index in_line = 0;
  const auto end_line = [&](bool last) {
    if (values_per_line_ == 0) values_per_line_ = in_line;
    if (in_line > values_per_line_ || (!last && in_line < values_per_line_)) {
      fail("{} line {}: {} where the first line has {}; export the data again", path.string(), line,
           counted(in_line, "value"), values_per_line_);
    }
    in_line = 0;
  };
  while (words.next()) {
    if (words.place().line <= skip_lines) continue;
    if (words.place().line != line) end_line(false);
    line = words.place().line;
    if (values_++ % values_per_mark == 0) marks_.push_back(words.place());
    ++in_line;
  }
  end_line(true);
}

void TextSamples::read(Index first, Index count, float* out) const {
  Words words(*this, marks_.at(first / values_per_mark));
  for (Index i = first / values_per_mark * values_per_mark; i < first + count; ++i) {
    if (!words.next()) fail("{}: the file shrank while it was read; try again", file_.path().string());
    if (i >= first) out[i - first] = words.value();
  }
}

}  // namespace myelo
