// Holds a job's signal (channels x samples): in the device's memory if it fits, and otherwise in a chunked
// HDF5 scratch file. Either way, steps see the signal as groups of whole channels.
#pragma once

#include <functional>
#include <optional>

#include "host/formats/hdf5.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/memory_plan.hpp"
#include "host/support/files.hpp"
#include "kernels/buffer.hpp"

namespace myelo {

class SignalStore {
 public:
  SignalStore(Device& device, Index rows, Index cols, const MemoryPlan& plan, const Path& scratch_folder);

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }

  Index resident_bytes() const { return scratch_ ? 0 : Index{sizeof(float)} * rows_ * cols_; }

  // Moves the signal into memory or into a scratch file, as the plan says.
  void adopt(const MemoryPlan& plan);
  // Copies the samples of a store of the same shape. Its deferred changes are not applied.
  void copy_from(const SignalStore& other);
  // Overwrites a block of the signal.
  void put(Index first_row, Index first_col, Rows<const float> block);
  // Calls `write` to fill these columns of every row.
  void fill(Range columns, const std::function<void(Rows<float>)>& write);
  // Lets `work` change each group of rows in place. With a scratch file, this is deferred until the next
  // read, so that one pass over the file serves several steps. Everything that `work` refers to must last
  // until then.
  void change(RowWork work);
  // Calls `work` with each group of rows in turn, with all deferred changes applied.
  void read(const RowWork& work) { read({0, rows_}, work); }
  // The same for a range of rows.
  void read(Range rows, const RowWork& work);
  // Applies the deferred changes now.
  void apply_deferred();
  // Calls `work` with the last row, and removes that row from the signal.
  void take_last_row(const std::function<void(Rows<float>)>& work);

 private:
  void get(Index first_row, Index first_col, Rows<float> block) const;

  Device& device_;
  Index rows_;
  Index cols_;
  Index group_rows_;
  Path scratch_folder_;
  Buffer<float> resident_;
  std::optional<h5::Node> scratch_;
  std::vector<RowWork> pending_;
};

// Copies rows from a device to the host in blocks of a few megabytes, and calls `write(first_row, first_col,
// block)` for each.
void download_in_blocks(Device& device, Rows<const float> rows,
                        const std::function<void(Index, Index, Rows<const float>)>& write);

}  // namespace myelo
