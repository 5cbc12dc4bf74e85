// Keeps a signal in the device's memory or in a scratch file, and moves groups of its channels between the
// two.
#include "host/stream/signal_store.hpp"

#include <future>
#include <utility>

#include "host/support/interrupt.hpp"

namespace myelo {
namespace {

// The most floats in one transfer, and in one chunk of the scratch file (4 MiB).
constexpr Index block_values = Index{1} << 20;

}  // namespace

void download_in_blocks(Device& device, Rows<const float> rows,
                        const std::function<void(Index, Index, Rows<const float>)>& write) {
  const Index width = lesser(rows.cols, block_values);
  const Index height = lesser(rows.rows, block_values / greater(width, 1));
  std::vector<float> host(width * height);
  for (Index row = 0; row < rows.rows; row += height) {
    for (Index col = 0; col < rows.cols; col += width) {
      check_interrupt();
      const Rows<const float> part =
          rows.row_range(row, lesser(height, rows.rows - row)).col_range(col, lesser(width, rows.cols - col));
      const Rows<float> block{host.data(), part.rows, part.cols, part.cols};
      transfer(device, Direction::download, part, block);
      write(row, col, block);
    }
  }
}

SignalStore::SignalStore(Device& device, Index rows, Index cols, const MemoryPlan& plan,
                         const Path& scratch_folder)
    : device_(device),
      rows_(rows),
      cols_(cols),
      group_rows_(plan.group_rows),
      scratch_folder_(scratch_folder) {
  if (plan.resident) {
    resident_ = Buffer<float>(device, rows, padded_width(cols));
    return;
  }
  // `file` is never committed, so it is deleted at the end of this constructor while HDF5 keeps it open. Its
  // disk space is then freed however the process ends.
  const PendingFile file(scratch_folder / "signal.h5");
  scratch_ = h5::Node::create(file).create_matrix("signal", {rows, cols},
                                                  {1, ceil_div(cols, ceil_div(cols, block_values))});
}

void SignalStore::adopt(const MemoryPlan& plan) {
  group_rows_ = plan.group_rows;
  if (plan.resident == !scratch_) return;
  SignalStore moved(device_, rows_, cols_, plan, scratch_folder_);
  moved.copy_from(*this);
  resident_ = std::move(moved.resident_);
  scratch_ = std::move(moved.scratch_);
  for (RowWork& work : std::exchange(pending_, {})) change(std::move(work));
}

void SignalStore::copy_from(const SignalStore& other) {
  if (!scratch_) return other.get(0, 0, resident_.rows().row_range(0, rows_).col_range(0, cols_));
  if (!other.scratch_) return put(0, 0, other.resident_.rows().row_range(0, rows_).col_range(0, cols_));
  const Buffer<float> row(device_, 1, cols_);
  for (Index r = 0; r < rows_; ++r) {
    other.get(r, 0, row.rows());
    put(r, 0, row.rows());
  }
}

void SignalStore::get(Index first_row, Index first_col, Rows<float> block) const {
  if (!scratch_)
    return transfer(device_, Direction::within,
                    resident_.rows().row_range(first_row, block.rows).col_range(first_col, block.cols),
                    block);
  std::vector<float> host(lesser(block.cols, block_values));
  for (Index r = 0; r < block.rows; ++r) {
    for (Index col = 0; col < block.cols; col += block_values) {
      check_interrupt();
      const Rows<float> part{host.data(), 1, lesser(block_values, block.cols - col), size_of(host)};
      scratch_->read_block(first_row + r, first_col + col, part);
      transfer(device_, Direction::upload, part, block.row_range(r, 1).col_range(col, part.cols));
    }
  }
}

void SignalStore::put(Index first_row, Index first_col, Rows<const float> block) {
  if (!scratch_)
    return transfer(device_, Direction::within, block,
                    resident_.rows().row_range(first_row, block.rows).col_range(first_col, block.cols));
  download_in_blocks(device_, block, [&](Index row, Index col, Rows<const float> part) {
    scratch_->write_block(first_row + row, first_col + col, part);
  });
}

void SignalStore::fill(Range columns, const std::function<void(Rows<float>)>& write) {
  if (!scratch_) return write(resident_.rows().col_range(columns));
  const Buffer<float> block(device_, rows_, columns.size());
  write(block.rows());
  put(0, columns.first, block.rows());
}

void SignalStore::change(RowWork work) {
  if (scratch_) return pending_.push_back(std::move(work));
  read(work);
}

void SignalStore::read(Range rows, const RowWork& work) {
  check_interrupt();
  if (!scratch_)
    return work(rows.first, resident_.rows().row_range(rows.first, rows.size()).col_range(0, cols_));
  const std::vector<RowWork> changes = std::exchange(pending_, {});
  // Deferred changes are applied to every row, even if fewer are asked for.
  const Range fetched = changes.empty() ? rows : Range{0, rows_};
  const Buffer<float> group(device_, lesser(group_rows_, fetched.size()), cols_);
  // With groups of one row memory is scarce, so the row is read in blocks.
  const Index width = group_rows_ == 1 ? lesser(cols_, block_values) : cols_;
  std::vector<float> host(group.rows().rows * width);
  const auto fetch = [&](Index row, Index col) {
    const Rows<float> block{host.data(), lesser(group_rows_, fetched.end - row), lesser(width, cols_ - col),
                            width};
    for (Index r = 0; r < block.rows; ++r) scratch_->read_block(row + r, col, block.row_range(r, 1));
    return block;
  };
  //  ahead>>The next group is read from the file while this one is worked on.
  std::future<Rows<float>> ahead;
  for (Index first = fetched.first; first < fetched.end; first += group_rows_) {
    const Rows<float> part = group.rows().row_range(0, lesser(group_rows_, fetched.end - first));
    for (Index col = 0; col < cols_; col += width) {
      const Rows<float> block = ahead.valid() ? ahead.get() : fetch(first, col);
      transfer(device_, Direction::upload, block, part.col_range(col, block.cols));
    }
    if (first + group_rows_ < fetched.end)
      ahead = std::async(std::launch::async, fetch, first + group_rows_, 0);
    for (const RowWork& change : changes) {
      check_interrupt();
      change(first, part);
    }
    if (!changes.empty()) put(first, 0, part);
    check_interrupt();
    const Range shown{greater(first, rows.first), lesser(first + part.rows, rows.end)};
    if (shown.size() > 0) work(shown.first, part.row_range(shown.first - first, shown.size()));
  }
}

void SignalStore::apply_deferred() {
  if (!pending_.empty()) read([](Index /*first_row*/, Rows<float> /*group*/) {});
}

void SignalStore::take_last_row(const std::function<void(Rows<float>)>& work) {
  --rows_;
  if (!scratch_) return work(resident_.rows().row_range(rows_, 1).col_range(0, cols_));
  const Buffer<float> row(device_, 1, cols_);
  get(rows_, 0, row.rows());
  for (const RowWork& change : pending_) change(rows_, row.rows());
  work(row.rows());
}

}  // namespace myelo
