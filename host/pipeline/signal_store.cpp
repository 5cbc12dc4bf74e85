#include "host/pipeline/signal_store.hpp"

#include <future>

#include "host/support/interrupt.hpp"

namespace myelo {
namespace {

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
    : device_(device), rows_(rows), cols_(cols), group_rows_(plan.group_rows) {
  if (plan.resident) {
    resident_ = Buffer<float>(device, rows, padded_width(cols));
    return;
  }
  // The file loses its name at once, so its space returns however the process ends.
  const PendingFile file(scratch_folder / "signal.h5");
  scratch_ = h5::Node::create(file).create_matrix("signal", {rows, cols},
                                                  {1, ceil_div(cols, ceil_div(cols, block_values))});
}

void SignalStore::write_back(Index first_row, Index first_col, Rows<const float> block) {
  download_in_blocks(device_, block, [&](Index row, Index col, Rows<const float> part) {
    scratch_->write_block(first_row + row, first_col + col, part);
  });
}

void SignalStore::fill(Range columns, const std::function<void(Rows<float>)>& write) {
  if (!scratch_) return write(resident_.rows().col_range(columns));
  const Buffer<float> block(device_, rows_, columns.size());
  write(block.rows());
  write_back(0, columns.first, block.rows());
}

void SignalStore::change(Work work) {
  if (scratch_) return pending_.push_back(std::move(work));
  read(work);
}

void SignalStore::read(const Work& work) {
  check_interrupt();
  if (!scratch_) return work(0, resident_.rows().row_range(0, rows_).col_range(0, cols_));
  const std::vector<Work> changes = std::exchange(pending_, {});
  const Buffer<float> group(device_, lesser(group_rows_, rows_), cols_);
  const Index width = group_rows_ == 1 ? lesser(cols_, block_values) : cols_;
  std::vector<float> host(group.rows().rows * width);
  const auto fetch = [&](Index row, Index col) {
    const Rows<float> block{host.data(), lesser(group_rows_, rows_ - row), lesser(width, cols_ - col), width};
    for (Index r = 0; r < block.rows; ++r) scratch_->read_block(row + r, col, block.row_range(r, 1));
    return block;
  };
  std::future<Rows<float>> ahead;
  for (Index first = 0; first < rows_; first += group_rows_) {
    const Rows<float> part = group.rows().row_range(0, lesser(group_rows_, rows_ - first));
    for (Index col = 0; col < cols_; col += width) {
      const Rows<float> block = ahead.valid() ? ahead.get() : fetch(first, col);
      transfer(device_, Direction::upload, block, part.col_range(col, block.cols));
    }
    if (first + group_rows_ < rows_) ahead = std::async(std::launch::async, fetch, first + group_rows_, 0);
    for (const Work& change : changes) {
      check_interrupt();
      change(first, part);
    }
    if (!changes.empty()) write_back(first, 0, part);
    check_interrupt();
    work(first, part);
  }
}

void SignalStore::settle() {
  if (!pending_.empty()) read([](Index /*first_row*/, Rows<float> /*group*/) {});
}

void SignalStore::take_last_row(const std::function<void(Rows<float>)>& work) {
  --rows_;
  if (!scratch_) return work(resident_.rows().row_range(rows_, 1).col_range(0, cols_));
  const Buffer<float> row(device_, 1, cols_);
  std::vector<float> host(lesser(cols_, block_values));
  for (Index col = 0; col < cols_; col += block_values) {
    const Rows<float> block{host.data(), 1, lesser(block_values, cols_ - col), size_of(host)};
    scratch_->read_block(rows_, col, block);
    transfer(device_, Direction::upload, block, row.rows().col_range(col, block.cols));
  }
  for (const Work& change : pending_) change(rows_, row.rows());
  work(row.rows());
}

}  // namespace myelo
