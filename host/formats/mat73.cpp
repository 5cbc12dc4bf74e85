// MATLAB files of version 7.3. A structure is a group, dimensions are reversed, and the fields of a
// structure array, like cells, are arrays of references.
#include <map>

#include "host/formats/hdf5.hpp"
#include "host/formats/mat.hpp"
#include "host/formats/text.hpp"

namespace myelo {
namespace {

constexpr Index cache_bytes = Index{32} << 20;  // for inflated chunks, which may span many blocks

class Object : public MatValue {
 public:
  Object(Path path, h5::Node node, int depth)
      : path_(std::move(path)),
        node_(std::move(node)),
        kind_(node_.attribute("MATLAB_class").text()),
        depth_(depth) {
    if (depth > limits::nesting) fail_damaged_mat(path_);
    if (!node_.is_group()) {
      size_ = node_.attribute("MATLAB_empty").number() == 1 ? 0 : node_.size(limits::samples);
      return;
    }
    const Strings names = depth == 0 ? Strings() : node_.children();
    if (!names.empty() && is_column(node_[names[0]])) size_ = node_[names[0]].size(limits::events);
  }

  Index size() const override { return size_; }
  bool is_text() const override { return kind_ == "char"; }
  bool is_struct() const override { return node_.is_group(); }

  Mat field(const char* name, Index element) const override {
    if (!is_struct() || element >= size_ || !node_.has(name)) return MatValue::field(name, element);
    if (!columns_.contains(name)) {
      if (!is_column(node_[name])) return inner(node_[name]);
      columns_[name] = node_[name].references(limits::events);
    }
    if (element >= size_of(columns_[name])) fail_damaged_mat(path_);
    return inner(node_.referred(columns_[name][element]));
  }

  Strings names() const override {
    Strings found = is_struct() ? node_.children() : Strings();
    std::erase_if(found, [](const std::string& name) { return name.starts_with('#'); });
    return found;
  }

  Mat cell(Index element) const override {
    return kind_ == "cell" && element < size_
               ? inner(node_.referred(node_.references(limits::events).at(element)))
               : MatValue::cell(element);
  }

  Index height() const override {
    return is_struct() || size_ == 0 || node_.shape().empty() ? size_ : node_.shape().back();
  }

  std::vector<double> numbers() const override {
    return size_ > 0 && (kind_ == "double" || kind_ == "single") ? node_.read<double>(limits::table_cells)
                                                                 : std::vector<double>();
  }

  double number() const override {
    if (size_ != 1 || is_struct() || is_text()) return NAN;
    return kind_ == "cell" ? cell(0)->number() : node_.read<double>(1)[0];
  }

  std::string text() const override {
    if (size_ == 0) return "";
    if (kind_ == "cell") return cell(0)->text();
    if (!is_text()) return MatValue::text();
    // Code units of UTF-16 or, from some writers, whole code points.
    std::u16string units;
    for (const Index code : node_.read<Index>(limits::settings_bytes)) {
      if (code > 0xffff) units += static_cast<char16_t>(0xd7c0 + (code >> 10));
      units += static_cast<char16_t>(code > 0xffff ? 0xdc00 + (code & 0x3ff) : code);
    }
    return convert_to_utf8({reinterpret_cast<const char*>(units.data()), 2 * units.size()}, "UTF-16LE");
  }

  void attach_to(Recording& recording) const override {
    const Index channels = size_of(recording.channels);
    const h5::Shape shape = node_.shape();
    if (shape.size() < 2 || shape.size() > 3 || shape.back() != channels ||
        size_ / most_inflation > content_bytes(path_))
      fail_damaged_mat(path_);
    recording.resident_bytes = lesser(cache_bytes, 8 * size_);
    recording.stored =
        FlatLayout{SampleType::float32, false, channels, 0,
                   [node = node_, channels, points = shape[shape.size() - 2]](Index offset, Index bytes,
                                                                              std::byte* out) {
                     auto* frames = reinterpret_cast<float*>(out);
                     for (Index at = offset / 4 / channels, end = at + bytes / 4 / channels; at < end;) {
                       const Index count = lesser(end - at, points - at % points);
                       node.read_block(at % points, 0, {frames, count, channels, channels}, at / points);
                       frames += count * channels;
                       at += count;
                     }
                   }};
  }

 private:
  // One field of all the elements of a structure array. Unlike a value, it has no class.
  static bool is_column(const h5::Node& node) {
    return !node.is_group() && node.attribute("MATLAB_class").is_null();
  }
  Mat inner(h5::Node node) const { return std::make_shared<Object>(path_, std::move(node), depth_ + 1); }

  Path path_;
  h5::Node node_;
  std::string kind_;
  int depth_;
  Index size_ = 1;
  mutable std::map<std::string, std::vector<std::uint64_t>> columns_;
};

}  // namespace

Mat open_mat73(const Path& path) {
  return std::make_shared<Object>(path, h5::Node::open(path, cache_bytes), 0);
}

}  // namespace myelo
