// Shares one memory budget between the signal that is being cleaned and those that wait for their turn.
// Signals that do not fit go to scratch files.
#pragma once

#include <memory>

#include "host/stream/chain.hpp"
#include "host/stream/signal_store.hpp"
#include "host/support/files.hpp"

namespace myelo {

class SignalPool {
 public:
  SignalPool(Device& device, Index budget_bytes, Path scratch_folder)
      : device_(device), budget_bytes_(budget_bytes), scratch_folder_(std::move(scratch_folder)) {}

  // Gives each chain an empty signal, and returns how many samples to read at a time. chains[0] will be
  // cleaned first, so it has the first claim on the memory.
  Index open(const std::vector<Chain*>& chains);
  // Gives an empty signal to `chain`, which waits while `in_work` is being cleaned.
  void open_beside(Chain& chain, const Chain& in_work);
  // Makes the memory plan for the chain's next work, and moves other signals to scratch files if necessary.
  // If that work `changes` a signal that other chains share, this chain gets its own copy.
  void prepare(Chain& chain, bool changes);

  // The largest memory use that any plan so far has estimated.
  Index peak_bytes() const { return peak_bytes_; }

 private:
  void create(Chain& chain, Index rows);
  // The memory that all signals but `except` take now.
  Index held_bytes(const SignalStore* except) const;

  Device& device_;
  Index budget_bytes_;
  Path scratch_folder_;
  std::vector<std::weak_ptr<SignalStore>> signals_;
  Index peak_bytes_ = 0;
};

}  // namespace myelo
