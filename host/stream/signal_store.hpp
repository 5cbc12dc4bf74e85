// A job's signal (channels x samples). It lies on the device if it fits, and else in a chunked HDF5 scratch
// file. Steps see it as groups of whole channels, and cannot tell which.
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

  Index resident_bytes() const { return scratch_ ? 0 : 4 * rows_ * cols_; }

  // Moves the signal to where the plan wants it.
  void adopt(const MemoryPlan& plan);
  // Takes the samples of a settled store of the same shape.
  void copy_from(const SignalStore& other);
  // Writes part of the signal.
  void put(Index first_row, Index first_col, Rows<const float> block);
  // `write` fills these columns of every row.
  void fill(Range columns, const std::function<void(Rows<float>)>& write);
  // Changes each group in place. It may be put off until the next read, so that one pass over the
  // scratch file serves several steps; it must hold on to what it needs.
  void change(RowWork work);
  // Shows each group in turn, with all changes made.
  void read(const RowWork& work) { read({0, rows_}, work); }
  // The same for some of the rows.
  void read(Range rows, const RowWork& work);
  // Makes the changes that were put off.
  void settle();
  // Shows the last row, which then leaves the signal.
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

// Hands rows on a device to `write(first_row, first_col, block)` as host blocks of a few megabytes.
void download_in_blocks(Device& device, Rows<const float> rows,
                        const std::function<void(Index, Index, Rows<const float>)>& write);

}  // namespace myelo
