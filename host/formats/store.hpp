// Writes a "store": a recording in myelo's own HDF5 format, as float32 channels x samples with its channel
// information and events. read_store() reads it, and docs/formats.md describes the layout.
#pragma once

#include "host/formats/hdf5.hpp"
#include "host/formats/recording.hpp"
#include "kernels/device.hpp"

namespace myelo {

inline constexpr Index store_format_version = 1;

// Throws a DataError unless the file's attribute `format` equals `format` and its `format_version` is at most
// `newest_version`.
void require_format(const h5::Node& root, const Path& path, std::string_view format, Index newest_version);

class StoreWriter {
 public:
  // Takes everything but the samples from `description`.
  StoreWriter(const Path& path, const Recording& description, bool compress);

  const h5::Node& root() const { return root_; }
  // Writes a block of channels x samples, in microvolts. `block` must be in host memory.
  void write(Index first_row, Index first_sample, Rows<const float> block) const {
    signal_.write_block(first_row, first_sample, block);
  }
  void commit();

 private:
  PendingFile file_;
  h5::Node root_;
  h5::Node signal_;
};

// Converts a whole recording to a store at `path`.
void import_recording(Device& device, const Recording& recording, const Path& path, bool compress);

}  // namespace myelo
