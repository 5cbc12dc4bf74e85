// What a Node holds. Only the files that implement Node include this, since it needs HDF5's own header.
#pragma once

#include <hdf5.h>

#include <cerrno>
#include <utility>

#include "host/formats/hdf5.hpp"
#include "host/support/error.hpp"

namespace myelo::h5 {

// Owns an HDF5 identifier of any kind, and releases it on destruction.
class Id {
 public:
  Id(hid_t id) : id_(id) {}
  Id(Id&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  ~Id() {
    const Lock lock;
    if (id_ >= 0) H5Idec_ref(id_);
  }
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

inline Id utf8_links() {
  Id properties = H5Pcreate(H5P_LINK_CREATE);
  H5Pset_char_encoding(properties, H5T_CSET_UTF8);
  return properties;
}

struct Node::State {
  std::shared_ptr<State> parent;
  Path path;
  bool writing;
  Id id;
};

template <class T>
T Node::checked(T status) const {
  if (status >= 0) return status;
  if (state_->writing) fail_writing(state_->path, errno != 0 ? errno : EIO);
  fail("{}: the HDF5 file is damaged, or not of the kind expected; make or download it again",
       state_->path.string());
}

}  // namespace myelo::h5
