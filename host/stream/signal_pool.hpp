// Shares one memory budget between the signal that is being worked on and those that wait for their turn.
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

  // Gives each chain an empty signal, and returns how many samples to read at a time. The first is worked on
  // first.
  Index open(const std::vector<Chain*>& chains);
  // An empty signal for a chain that waits while `in_work` goes on.
  void open_beside(Chain& chain, const Chain& in_work);
  // Plans the chain's next work, sending other signals to scratch files if need be. If that work `changes`
  // a signal that other chains share, this one gets a copy.
  void prepare(Chain& chain, bool changes);

  // The most that any plan has counted on.
  Index peak_bytes() const { return peak_bytes_; }

 private:
  void create(Chain& chain, Index rows);
  Index held_bytes(const SignalStore* except) const;

  Device& device_;
  Index budget_bytes_;
  Path scratch_folder_;
  std::vector<std::weak_ptr<SignalStore>> signals_;
  Index peak_bytes_ = 0;
};

}  // namespace myelo
