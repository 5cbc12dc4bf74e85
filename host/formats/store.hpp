// Writing the HDF5 store. read_store reads it; docs/formats.md describes it.
#pragma once

#include "host/formats/hdf5.hpp"
#include "host/formats/recording.hpp"
#include "kernels/device.hpp"

namespace myelo {

inline constexpr Index store_format_version = 1;

// Refuses a file of another kind, or one from a later release.
void require_format(const h5::Node& root, const Path& path, std::string_view format, Index newest_version);

class StoreWriter {
 public:
  // Takes everything but the samples from `description`.
  StoreWriter(const Path& path, const Recording& description, bool compress);

  const h5::Node& root() const { return root_; }
  // Microvolts in host memory.
  void write(Index first_row, Index first_sample, Rows<const float> block) const {
    signal_.write_block(first_row, first_sample, block);
  }
  void commit();

 private:
  PendingFile file_;
  h5::Node root_;
  h5::Node signal_;
};

void import_recording(Device& device, const Recording& recording, const Path& path, bool compress);

}  // namespace myelo
