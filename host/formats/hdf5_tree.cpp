// Walks through all that an HDF5 group holds, to copy it or to hash it. H5Ocopy() would copy it too, but in
// HDF5 1.10 it crashes if the disk fills meanwhile.
#include <functional>
#include <span>
#include <vector>

#include "host/formats/hdf5.hpp"
#include "host/formats/hdf5_state.hpp"
#include "host/support/cache_key.hpp"

namespace myelo::h5 {
namespace {

// Lends `transfer` room for the values of `space`, and afterwards frees the strings that HDF5 read into it.
void with_buffer(hid_t type, hid_t space, const std::function<void(void*)>& transfer) {
  std::vector<std::byte> buffer(H5Sget_simple_extent_npoints(space) * H5Tget_size(type));
  if (buffer.empty()) return;
  transfer(buffer.data());
  if (H5Tget_class(type) != H5T_FLOAT) H5Dvlen_reclaim(type, space, H5P_DEFAULT, buffer.data());
}

}  // namespace

void Node::copy_child(const Node& from, const std::string& name) const {
  const Lock lock;
  const Node source = from[name];
  if (!source.is_group()) return copy_dataset(source, name).copy_attributes(source);
  const Node copy = group(name);
  copy.copy_attributes(source);
  for (const std::string& inner : source.children()) copy.copy_child(source, inner);
}

void Node::copy_attributes(const Node& source) const {
  Strings names;
  const auto add = [](hid_t /*owner*/, const char* name, const H5A_info_t* /*info*/, void* list) {
    static_cast<Strings*>(list)->emplace_back(name);
    return herr_t{0};
  };
  source.checked(H5Aiterate2(source.state_->id, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names));
  for (const std::string& name : names) {
    const Id original = source.checked(H5Aopen(source.state_->id, name.c_str(), H5P_DEFAULT));
    const Id type = H5Aget_type(original);
    const Id space = H5Aget_space(original);
    const Id copy = checked(H5Acreate2(state_->id, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT));
    with_buffer(type, space, [&](void* values) {
      source.checked(H5Aread(original, type, values));
      checked(H5Awrite(copy, type, values));
    });
  }
}

Node Node::copy_dataset(const Node& source, const std::string& name) const {
  Node copy = create_dataset(name, Id(H5Dget_type(source.state_->id)), source.shape(), {}, false);
  source.each_slab([&](hid_t type, hid_t slab, hid_t place, void* values) {
    checked(H5Dwrite(copy.state_->id, type, slab, place, H5P_DEFAULT, values));
  });
  return copy;
}

const Path& Node::file() const { return state_->path; }

std::string Node::checksum() const {
  const Lock lock;
  CacheKey key;
  if (is_group()) {
    for (const std::string& name : children()) key.add(name, (*this)[name].checksum());
    return key.text();
  }
  key.add(shape());
  each_slab([&](hid_t type, hid_t slab, hid_t /*place*/, void* values) {
    const hssize_t count = H5Sget_simple_extent_npoints(slab);
    if (H5Tis_variable_str(type) <= 0)
      return key.add(digest({static_cast<char*>(values), count * H5Tget_size(type)}));
    for (const char* text : std::span(static_cast<char**>(values), count))
      key.add(std::string_view(text != nullptr ? text : ""));
  });
  return key.text();
}

// Stored checksums depend on the size of the slabs, so it must never change.
void Node::each_slab(const std::function<void(hid_t, hid_t, hid_t, void*)>& visit) const {
  constexpr Index most_values_at_once = Index{1} << 20;
  const hid_t original = state_->id;
  const Id type = H5Dget_type(original);
  const Shape whole = shape();
  const Id space = H5Dget_space(original);
  const Index length = whole.empty() ? 1 : whole[0];
  const Index values_per_row = greater(1, H5Sget_simple_extent_npoints(space) / greater(1, length));
  const Index step = greater(1, most_values_at_once / values_per_row);
  std::vector<hsize_t> corner(whole.size());
  std::vector<hsize_t> sizes(whole.begin(), whole.end());
  for (Index first = 0; first < length; first += step) {
    if (!whole.empty()) {
      corner[0] = first;
      sizes[0] = lesser(step, length - first);
      H5Sselect_hyperslab(space, H5S_SELECT_SET, corner.data(), nullptr, sizes.data(), nullptr);
    }
    const Id slab = H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr);
    with_buffer(type, slab, [&](void* values) {
      checked(H5Dread(original, type, slab, space, H5P_DEFAULT, values));
      visit(type, slab, space, values);
    });
  }
}

}  // namespace myelo::h5
