#include "host/formats/hdf5.hpp"

#include <hdf5.h>

#include <array>
#include <cmath>
#include <mutex>

#include "host/formats/hdf5_state.hpp"
#include "host/formats/text.hpp"

namespace myelo::h5 {
namespace {

std::recursive_mutex library_mutex;

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, float>) return H5T_NATIVE_FLOAT;
  return std::is_same_v<T, double> ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
}

Id text_type() {
  Id type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, H5T_VARIABLE);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

Id space_of(const Shape& shape) {
  const std::vector<hsize_t> sizes(shape.begin(), shape.end());
  return H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr);
}

// Selects a rectangle of the size of `block` in a dataspace. `matrix` is used only if the space is 3-D.
template <class T>
Id select_block(Id space, Index first_row, Index first_col, Rows<T> block, Index matrix = 0) {
  const std::array corner{static_cast<hsize_t>(matrix), static_cast<hsize_t>(first_row),
                          static_cast<hsize_t>(first_col)};
  const std::array size{hsize_t{1}, static_cast<hsize_t>(block.rows), static_cast<hsize_t>(block.cols)};
  const int first = H5Sget_simple_extent_ndims(space) == 3 ? 0 : 1;
  H5Sselect_hyperslab(space, H5S_SELECT_SET, &corner[first], nullptr, &size[first], nullptr);
  return space;
}

// A property list that turns time stamps off, so that a rerun writes the same bytes.
Id without_timestamps(hid_t kind) {
  Id properties = H5Pcreate(kind);
  H5Pset_obj_track_times(properties, false);
  return properties;
}

Id file_access(Index chunk_cache_bytes = 0) {
  Id properties = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_file_locking(properties, false, true);
  H5Pset_cache(properties, 0, 10007, chunk_cache_bytes, 1);
  return properties;
}

// Reads `count` strings of fixed or variable length by calling read(memory type, buffer). Returns an empty
// list on failure.
template <class Read>
Strings read_strings(hid_t stored, Index count, const Read& read) {
  if (H5Tget_class(stored) != H5T_STRING || count == 0) return {};
  const Id type = H5Tcopy(stored);
  Strings texts;
  if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> pointers(count);
    if (read(type, pointers.data()) < 0) return {};
    for (char* pointer : pointers) {
      texts.push_back(to_utf8(pointer != nullptr ? pointer : ""));
      H5free_memory(pointer);
    }
    return texts;
  }
  const auto width = static_cast<Index>(H5Tget_size(type));
  if (width > limits::header_bytes / count) return {};
  std::string bytes(count * width, '\0');
  if (read(type, bytes.data()) < 0) return {};
  for (Index i = 0; i < count; ++i)
    texts.push_back(to_utf8(trim(std::string_view(bytes).substr(i * width, width))));
  return texts;
}

}  // namespace

Lock::Lock() {
  library_mutex.lock();
  // HDF5's exit handler crashes on a file whose writing failed.
  [[maybe_unused]] static const herr_t once = H5dont_atexit();
  thread_local const herr_t silenced = H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  static_cast<void>(silenced);
}

Lock::~Lock() { library_mutex.unlock(); }

std::string link_name(std::string_view label) {
  if (label.empty()) return "%";
  const bool only_dots = label.find_first_not_of('.') == std::string::npos;
  std::string name;
  for (const unsigned char c : label) {
    name += only_dots || c == '/' || c == '%' || c < 32 ? fmt::format("%{:02X}", c)
                                                        : std::string(1, static_cast<char>(c));
  }
  return name;
}

Node Node::child(std::int64_t id) const {
  return Node(std::make_shared<State>(State{state_, state_->path, state_->writing, checked(id)}));
}

Node Node::open(const Path& path, Index chunk_cache_bytes) {
  require_readable(path);
  const Lock lock;
  Node root(std::make_shared<State>(
      State{nullptr, path, false, H5Fopen(path.c_str(), H5F_ACC_RDONLY, file_access(chunk_cache_bytes))}));
  root.checked<hid_t>(root.state_->id);
  return root;
}

Node Node::create(const PendingFile& file) {
  const Lock lock;
  Node root(std::make_shared<State>(State{
      nullptr, file.target(), true,
      H5Fcreate(file.path().c_str(), H5F_ACC_TRUNC, without_timestamps(H5P_FILE_CREATE), file_access())}));
  root.checked<hid_t>(root.state_->id);
  return root;
}

void Node::flush() const {
  const Lock lock;
  checked(H5Fflush(state_->id, H5F_SCOPE_GLOBAL));
}

void Node::close() {
  flush();
  if (state_.use_count() != 1) throw std::logic_error("a part of an HDF5 file is open as the file is closed");
  state_.reset();
}

bool Node::is_group() const {
  const Lock lock;
  return H5Iget_type(state_->id) != H5I_DATASET;
}

Node Node::referred(std::uint64_t reference) const {
  const Lock lock;
  return child(H5Rdereference2(state_->id, H5P_DEFAULT, H5R_OBJECT, &reference));
}

std::vector<std::uint64_t> Node::references(Index most_values) const {
  const Lock lock;
  std::vector<std::uint64_t> values(size(most_values));
  checked(H5Dread(state_->id, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
  return values;
}

bool Node::has(const std::string& name) const {
  const Lock lock;
  return H5Lexists(state_->id, name.c_str(), H5P_DEFAULT) > 0;
}

Node Node::operator[](const std::string& name) const {
  const Lock lock;
  H5L_info_t link{};
  // Follow only hard links. An external link would let this file make us read files that the user never
  // named.
  checked(H5Lget_info(state_->id, name.c_str(), &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD ? 0
                                                                                                       : -1);
  return child(H5Oopen(state_->id, name.c_str(), H5P_DEFAULT));
}

Strings Node::children() const {
  const Lock lock;
  Strings names;
  const auto add = [](hid_t /*group*/, const char* name, const H5L_info_t* /*link*/, void* list) {
    static_cast<Strings*>(list)->emplace_back(name);
    return herr_t{0};
  };
  checked(H5Literate(state_->id, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names));
  return names;
}

Node Node::group(const std::string& name) const {
  const Lock lock;
  return has(name) ? (*this)[name]
                   : child(H5Gcreate2(state_->id, name.c_str(), utf8_links(),
                                      without_timestamps(H5P_GROUP_CREATE), H5P_DEFAULT));
}

void Node::remove(const std::string& name) const {
  const Lock lock;
  if (has(name)) checked(H5Ldelete(state_->id, name.c_str(), H5P_DEFAULT));
}

Value Node::attribute(const std::string& name) const {
  const Lock lock;
  if (H5Aexists(state_->id, name.c_str()) <= 0) return {};
  const Id attribute = checked(H5Aopen(state_->id, name.c_str(), H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(Id(H5Aget_space(attribute))) != 1) return {};
  const Strings texts = read_strings(Id(H5Aget_type(attribute)), 1,
                                     [&](hid_t type, void* out) { return H5Aread(attribute, type, out); });
  if (!texts.empty()) return texts[0];
  double number = 0;
  checked(H5Aread(attribute, H5T_NATIVE_DOUBLE, &number));
  return number;
}

void Node::set_attribute(const std::string& name, const Value& value) const {
  const Lock lock;
  const auto put = [&](hid_t type, const void* data) {
    const Id attribute = checked(
        H5Acreate2(state_->id, name.c_str(), type, Id(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT));
    checked(H5Awrite(attribute, type, data));
  };
  const char* text = value.text().c_str();
  const double number = value.number();
  const Index whole = value.integer();
  if (value.is_text()) return put(text_type(), &text);
  // Whole numbers are stored as integers. Frequencies and times are always stored as double, so that their
  // type does not depend on their value.
  const bool as_double =
      name.ends_with("_hz") || name.ends_with("_ms") || number != static_cast<double>(whole);
  as_double ? put(H5T_NATIVE_DOUBLE, &number) : put(H5T_NATIVE_INT64, &whole);
}

Node Node::create_dataset(const std::string& name, std::int64_t type, const Shape& shape, const Shape& chunk,
                          bool compress) const {
  const Id properties = without_timestamps(H5P_DATASET_CREATE);
  if (!chunk.empty()) {
    const std::vector<hsize_t> sizes(chunk.begin(), chunk.end());
    checked(H5Pset_chunk(properties, static_cast<int>(sizes.size()), sizes.data()));
    checked(H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER));
  }
  if (compress) {
    checked(H5Pset_shuffle(properties));
    checked(H5Pset_deflate(properties, 1));
  }
  return child(
      H5Dcreate2(state_->id, name.c_str(), type, space_of(shape), utf8_links(), properties, H5P_DEFAULT));
}

Node Node::create_matrix(const std::string& name, const Shape& shape, const Shape& chunk,
                         bool compress) const {
  const Lock lock;
  return create_dataset(name, H5T_NATIVE_FLOAT, shape, chunk, compress);
}

template <class T>
void Node::write(const std::string& name, const std::vector<T>& values, const Shape& shape) const {
  const Lock lock;
  const Node dataset =
      create_dataset(name, native_type<T>(), shape.empty() ? Shape{size_of(values)} : shape, {}, false);
  if (!values.empty())
    checked(H5Dwrite(dataset.state_->id, native_type<T>(), H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
}

void Node::write(const std::string& name, const Strings& texts) const {
  const Lock lock;
  std::vector<const char*> pointers;
  for (const std::string& text : texts) pointers.push_back(text.c_str());
  const Node dataset = create_dataset(name, text_type(), {size_of(texts)}, {}, false);
  if (!texts.empty())
    checked(H5Dwrite(dataset.state_->id, text_type(), H5S_ALL, H5S_ALL, H5P_DEFAULT, pointers.data()));
}

Shape Node::shape() const {
  const Lock lock;
  const Id space = checked(H5Dget_space(state_->id));
  std::vector<hsize_t> sizes(checked(H5Sget_simple_extent_ndims(space)));
  checked(H5Sget_simple_extent_dims(space, sizes.data(), nullptr));
  return {sizes.begin(), sizes.end()};
}

Index Node::size(Index most_values) const {
  double count = 1;
  for (const Index length : shape()) count *= static_cast<double>(length);
  if (count > static_cast<double>(most_values))
    fail(
        "{}: one of its arrays has {:.0f} values, which is above the limit of {} for it; if that number is "
        "right, "
        "export a smaller file",
        state_->path.string(), count, most_values);
  return static_cast<Index>(count);
}

template <class T>
std::vector<T> Node::read(Index most_values) const {
  const Lock lock;
  std::vector<T> values(size(most_values));
  if (!values.empty())
    checked(H5Dread(state_->id, native_type<T>(), H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
  return values;
}

Strings Node::read_texts(Index most_values) const {
  const Lock lock;
  const Index count = size(most_values);
  Strings texts = read_strings(Id(H5Dget_type(state_->id)), count, [&](hid_t type, void* out) {
    return H5Dread(state_->id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, out);
  });
  checked(size_of(texts) - count);
  return texts;
}

void Node::write_block(Index first_row, Index first_col, Rows<const float> block) const {
  const Lock lock;
  if (block.empty()) return;
  checked(
      H5Dwrite(state_->id, H5T_NATIVE_FLOAT, select_block(space_of({block.rows, block.stride}), 0, 0, block),
               select_block(H5Dget_space(state_->id), first_row, first_col, block), H5P_DEFAULT, block.data));
}

void Node::read_block(Index first_row, Index first_col, Rows<float> block, Index matrix) const {
  const Lock lock;
  if (block.empty()) return;
  checked(H5Dread(
      state_->id, H5T_NATIVE_FLOAT, select_block(space_of({block.rows, block.stride}), 0, 0, block),
      select_block(H5Dget_space(state_->id), first_row, first_col, block, matrix), H5P_DEFAULT, block.data));
}

Shape Node::plain_chunk() const {
  const Lock lock;
  const Id properties = checked(H5Dget_create_plist(state_->id));
  const H5D_layout_t layout = H5Pget_layout(properties);
  checked(layout == H5D_VIRTUAL || H5Pget_external_count(properties) != 0 ? -1 : 0);
  std::array<hsize_t, 2> sizes{};
  hsize_t user_block = 0;
  H5Pget_userblock(Id(H5Fget_create_plist(Id(H5Iget_file_id(state_->id)))), &user_block);
  const bool plain = layout == H5D_CHUNKED && H5Pget_nfilters(properties) == 0 && user_block == 0 &&
                     H5Tequal(Id(H5Dget_type(state_->id)), H5T_NATIVE_FLOAT) > 0 &&
                     H5Pget_chunk(properties, 2, sizes.data()) == 2;
  return plain ? Shape(sizes.begin(), sizes.end()) : Shape();
}

Index Node::chunk_offset(Index first_row, Index first_col) const {
  const Lock lock;
  const std::array corner{static_cast<hsize_t>(first_row), static_cast<hsize_t>(first_col)};
  haddr_t address = HADDR_UNDEF;
  hsize_t bytes = 0;
  unsigned skipped_filters = 0;
  checked(H5Dget_chunk_info_by_coord(state_->id, corner.data(), &skipped_filters, &address, &bytes));
  return address == HADDR_UNDEF ? -1 : static_cast<Index>(address);
}

template void Node::write(const std::string&, const std::vector<float>&, const Shape&) const;
template void Node::write(const std::string&, const std::vector<double>&, const Shape&) const;
template void Node::write(const std::string&, const std::vector<Index>&, const Shape&) const;
template std::vector<float> Node::read(Index) const;
template std::vector<double> Node::read(Index) const;
template std::vector<Index> Node::read(Index) const;

}  // namespace myelo::h5
