// The little of HDF5 that stores, results and scratch files need. Failures become errors that name the file.
#pragma once

#include <memory>
#include <span>

#include "host/support/files.hpp"
#include "host/support/value.hpp"

namespace myelo::h5 {

// Serialises the use of HDF5, which is often built without thread safety. It may be nested.
class Lock {
 public:
  Lock();
  Lock(const Lock&) = delete;
  Lock& operator=(const Lock&) = delete;
  ~Lock();
};

// A label as one link name: /, % and control characters are percent-encoded.
std::string link_name(std::string_view label);

using Shape = std::vector<Index>;

// A file's root, a group or a dataset. Copies share it, and keep the file open.
class Node {
 public:
  // Read-only and without locks, which network mounts may lack.
  static Node open(const Path& path, Index chunk_cache_bytes = 0);
  static Node create(const PendingFile& file);
  // Writes out everything; call it on the root before committing the file.
  void flush() const;

  bool is_group() const;
  // The object behind one of the file's references.
  Node referred(std::uint64_t reference) const;
  bool has(const std::string& name) const;
  Node operator[](const std::string& name) const;
  Strings children() const;
  // Opens the group or makes it.
  Node group(const std::string& name) const;
  void copy_child(const Node& from, const std::string& name) const;
  void remove(const std::string& name) const;

  // A number or a text; null if absent.
  Value attribute(const std::string& name) const;
  void set_attribute(const std::string& name, const Value& value) const;

  // For float, double and Index. Without a shape, one dimension.
  template <class T>
  void write(const std::string& name, const std::vector<T>& values, const Shape& shape = {}) const;
  void write(const std::string& name, const Strings& texts) const;
  // A float32 matrix to be filled by write_block. `chunk` may be empty.
  Node create_matrix(const std::string& name, const Shape& shape, const Shape& chunk = {},
                     bool compress = false) const;

  // On datasets:
  Shape shape() const;
  Index size(Index most_values) const;
  std::vector<std::uint64_t> references(Index most_values) const;
  template <class T>
  std::vector<T> read(Index most_values) const;
  Strings read_texts(Index most_values) const;
  void write_block(Index first_row, Index first_col, Rows<const float> block) const;
  // `matrix` counts along the first of three dimensions.
  void read_block(Index first_row, Index first_col, Rows<float> block, Index matrix = 0) const;
  // The chunks' shape if they lie in the file as plain native float32, and otherwise empty.
  Shape plain_chunk() const;
  // Where in the file the chunk with this corner lies; -1 if it was never written.
  Index chunk_offset(Index first_row, Index first_col) const;

 private:
  struct State;
  explicit Node(std::shared_ptr<State> state) : state_(std::move(state)) {}
  Node child(std::int64_t id) const;
  Node create_dataset(const std::string& name, std::int64_t type, const Shape& shape, const Shape& chunk,
                      bool compress) const;
  template <class T>
  T checked(T status) const;

  std::shared_ptr<State> state_;
};

}  // namespace myelo::h5
