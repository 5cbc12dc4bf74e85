// Reads MATLAB files of version 7.3, which are HDF5. A structure is a group, and the order of dimensions is
// reversed. A cell array, and each field of a structure array, is a dataset of object references.
#include <map>

#include "host/formats/hdf5.hpp"
#include "host/formats/mat.hpp"
#include "host/formats/text.hpp"

namespace myelo {
namespace {

constexpr Index cache_bytes = Index{32} << 20;  // caches decompressed chunks, which may span many reads

class Mat73Value : public MatValue {
 public:
  Mat73Value(Path path, h5::Node node, int depth)
      : path_(std::move(path)),
        node_(std::move(node)),
        matlab_class_(node_.attribute("MATLAB_class").text()),
        depth_(depth) {
    if (depth > limits::nesting)
      fail("{}: nested deeper than the limit of {}; check that it is the right file", path_.string(),
           limits::nesting);
    if (!node_.is_group()) {
      size_ = node_.attribute("MATLAB_empty").number() == 1 ? 0 : node_.size(limits::samples);
      return;
    }
    const Strings names = depth == 0 ? Strings() : node_.children();
    if (!names.empty() && is_struct_array_field(node_[names[0]]))
      size_ = node_[names[0]].size(limits::events);
  }

  Index size() const override { return size_; }
  bool is_text() const override { return matlab_class_ == "char"; }
  bool is_struct() const override { return node_.is_group(); }

  Mat field(const char* name, Index element) const override {
    if (!is_struct() || element >= size_ || !node_.has(name)) return MatValue::field(name, element);
    if (!field_references_.contains(name)) {
      if (!is_struct_array_field(node_[name])) return child(node_[name]);
      field_references_[name] = node_[name].references(limits::events);
    }
    if (element >= size_of(field_references_[name])) fail_damaged_mat(path_);
    return child(node_.referred(field_references_[name][element]));
  }

  Strings names() const override {
    Strings found = is_struct() ? node_.children() : Strings();
    std::erase_if(found, [](const std::string& name) { return name.starts_with('#'); });
    return found;
  }

  Mat cell(Index element) const override {
    return matlab_class_ == "cell" && element < size_
               ? child(node_.referred(node_.references(limits::events).at(element)))
               : MatValue::cell(element);
  }

  Index height() const override {
    return is_struct() || size_ == 0 || node_.shape().empty() ? size_ : node_.shape().back();
  }

  std::vector<double> numbers() const override {
    return size_ > 0 && (matlab_class_ == "double" || matlab_class_ == "single" || matlab_class_ == "logical")
               ? node_.read<double>(limits::table_cells)
               : std::vector<double>();
  }

  double number() const override {
    if (size_ != 1 || is_struct() || is_text()) return NAN;
    return matlab_class_ == "cell" ? cell(0)->number() : node_.read<double>(1)[0];
  }

  std::string text() const override {
    if (size_ == 0) return "";
    if (matlab_class_ == "cell") return cell(0)->text();
    if (!is_text()) return MatValue::text();
    // Characters are stored as UTF-16 code units. Some writers store whole code points, and those above
    // 0xffff are split into surrogate pairs here.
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
  // Whether `node` holds one field of a structure array, as a reference for each element. Such a dataset has
  // no MATLAB_class attribute, whereas an ordinary value has one.
  static bool is_struct_array_field(const h5::Node& node) {
    return !node.is_group() && node.attribute("MATLAB_class").is_null();
  }
  Mat child(h5::Node node) const { return std::make_shared<Mat73Value>(path_, std::move(node), depth_ + 1); }

  Path path_;
  h5::Node node_;
  std::string matlab_class_;
  int depth_;
  Index size_ = 1;
  mutable std::map<std::string, std::vector<std::uint64_t>> field_references_;
};

}  // namespace

Mat open_mat73(const Path& path) {
  return std::make_shared<Mat73Value>(path, h5::Node::open(path, cache_bytes), 0);
}

}  // namespace myelo
