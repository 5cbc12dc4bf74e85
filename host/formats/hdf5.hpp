// A small wrapper around the HDF5 library, for imported recordings, results and scratch files. Failures are
// thrown as errors that name the file.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "host/support/files.hpp"
#include "host/support/value.hpp"

namespace myelo::h5 {

// Holds the global HDF5 mutex while it exists, because the library is often built without thread safety. A
// thread may hold several at once.
class Lock {
 public:
  Lock();
  Lock(const Lock&) = delete;
  Lock& operator=(const Lock&) = delete;
  ~Lock();
};

// Encodes a label as the name of a group or dataset: /, % and control characters are percent-encoded.
std::string link_name(std::string_view label);

using Shape = std::vector<Index>;

// A handle to a file's root, a group or a dataset. Copies refer to the same object, and the file stays open
// while any handle into it exists.
class Node {
 public:
  // Opens a file read-only. File locking is off, because network file systems may not support it.
  static Node open(const Path& path, Index chunk_cache_bytes = 0);
  static Node create(const PendingFile& file);
  // Writes all buffered data to the file. Call it on the root before PendingFile::commit().
  void flush() const;
  const Path& file() const;
  // A hash of the names, shapes and values of all datasets in this group and below it. Attributes do not
  // count.
  std::string checksum() const;
  // Flushes and closes the file, whose bytes are final only then. No other node of it may be left.
  void close();

  bool is_group() const;
  // The object that an HDF5 object reference points to. references() reads such references.
  Node referred(std::uint64_t reference) const;
  bool has(const std::string& name) const;
  Node operator[](const std::string& name) const;
  Strings children() const;
  // Opens the child group `name`, creating it if it is missing.
  Node group(const std::string& name) const;
  void copy_child(const Node& from, const std::string& name) const;
  void remove(const std::string& name) const;

  // The value of a scalar attribute, a number or a string; null if there is none.
  Value attribute(const std::string& name) const;
  void set_attribute(const std::string& name, const Value& value) const;

  // Writes a dataset of float, double or Index. With an empty `shape`, it is one-dimensional.
  template <class T>
  void write(const std::string& name, const std::vector<T>& values, const Shape& shape = {}) const;
  void write(const std::string& name, const Strings& texts) const;
  // Creates a float32 dataset to be filled by write_block(). With an empty `chunk`, it is not chunked.
  Node create_matrix(const std::string& name, const Shape& shape, const Shape& chunk = {},
                     bool compress = false) const;

  // The methods below are for datasets. Those that take `most_values` report a larger dataset as a damaged
  // file, so that a wrong size cannot exhaust the memory.
  Shape shape() const;
  Index size(Index most_values) const;
  std::vector<std::uint64_t> references(Index most_values) const;
  template <class T>
  std::vector<T> read(Index most_values) const;
  Strings read_texts(Index most_values) const;
  void write_block(Index first_row, Index first_col, Rows<const float> block) const;
  // Reads a rectangle of a 2-D dataset. For a 3-D dataset, `matrix` is the index along the first dimension.
  void read_block(Index first_row, Index first_col, Rows<float> block, Index matrix = 0) const;
  // The shape of the chunks, if they are stored as uncompressed native float32 and can thus be read directly
  // from the file. Otherwise empty.
  Shape plain_chunk() const;
  // The byte offset in the file of the chunk that starts at this row and column; -1 if it was never written.
  Index chunk_offset(Index first_row, Index first_col) const;

 private:
  struct State;
  explicit Node(std::shared_ptr<State> state) : state_(std::move(state)) {}
  Node child(std::int64_t id) const;
  // Calls visit(type, the slab's dataspace, its place in the file's dataspace, its values) for slabs of a
  // dataset along its first dimension, so that a large one takes little memory.
  void each_slab(const std::function<void(std::int64_t, std::int64_t, std::int64_t, void*)>& visit) const;
  void copy_attributes(const Node& source) const;
  Node copy_dataset(const Node& source, const std::string& name) const;
  Node create_dataset(const std::string& name, std::int64_t type, const Shape& shape, const Shape& chunk,
                      bool compress) const;
  // Returns the result of an HDF5 call, or throws if it is negative.
  template <class T>
  T checked(T status) const;

  std::shared_ptr<State> state_;
};

}  // namespace myelo::h5
