#include "host/stream/signal_pool.hpp"

#include "host/stream/memory_plan.hpp"

namespace myelo {
namespace {

// The plan of a signal that waits in a scratch file.
const MemoryPlan parked{false, 1, 1, least_block_samples};

Index signal_bytes(const Chain& chain) { return chain.input.rows() * chain.input.row_bytes(); }

}  // namespace

void SignalPool::create(Chain& chain, Index rows) {
  chain.signal =
      std::make_shared<SignalStore>(device_, rows, chain.input.samples, chain.memory, scratch_folder_);
  signals_.push_back(chain.signal);
}

Index SignalPool::held_bytes(const SignalStore* except) const {
  Index bytes = 0;
  for (const std::weak_ptr<SignalStore>& known : signals_) {
    if (const auto signal = known.lock(); signal && signal.get() != except) bytes += signal->resident_bytes();
  }
  return bytes;
}

Index SignalPool::open(const std::vector<Chain*>& chains) {
  const MemoryNeeds& first = chains[0]->needs;
  Index other_rows = 0;
  for (std::size_t i = 1; i < chains.size(); ++i) other_rows += chains[i]->input.rows();
  // For each row and sample: the staged block, two for resampling, and two on the way to a scratch file.
  const auto reading_bytes = [&](Index block) {
    return chains.size() == 1 ? 0 : 20 * (other_rows + chains[0]->input.rows()) * block;
  };
  Index spare_bytes = budget_bytes_ - first.resident_bytes() - reading_bytes(least_block_samples);
  Index waiting_bytes = 0;
  for (std::size_t i = 1; i < chains.size(); ++i) {
    chains[i]->memory = parked;
    chains[i]->memory.resident = waiting_bytes + signal_bytes(*chains[i]) <= spare_bytes;
    waiting_bytes += chains[i]->memory.resident ? signal_bytes(*chains[i]) : 0;
  }
  spare_bytes -= waiting_bytes;
  chains[0]->memory = first.plan(
      greater(first.least_bytes(), budget_bytes_ - waiting_bytes - reading_bytes(least_block_samples)),
      device_);
  peak_bytes_ = greater(peak_bytes_, chains[0]->memory.peak_bytes + waiting_bytes);
  for (Chain* chain : chains) create(*chain, chain->input.rows());
  if (chains.size() == 1) return chains[0]->memory.block_samples;
  return greater(least_block_samples,
                 lesser(device_.batch_rows(reading_bytes(1) / 5), spare_bytes / reading_bytes(1)));
}

void SignalPool::open_beside(Chain& chain, const Chain& in_work) {
  chain.memory = parked;
  chain.memory.resident =
      held_bytes(in_work.signal.get()) + signal_bytes(chain) + in_work.memory.peak_bytes <= budget_bytes_;
  create(chain, chain.input.rows());
}

void SignalPool::prepare(Chain& chain, bool changes) {
  const MemoryNeeds& needs = chain.needs;
  const bool copies = changes && chain.signal.use_count() > 1;
  const SignalStore* own = copies ? nullptr : chain.signal.get();
  for (const std::weak_ptr<SignalStore>& known : signals_) {  // the oldest has longest to wait
    const auto signal = known.lock();
    if (signal && signal.get() != own && needs.resident_bytes() + held_bytes(own) > budget_bytes_)
      signal->adopt(parked);
  }
  chain.memory = needs.plan(greater(needs.least_bytes(), budget_bytes_ - held_bytes(own)), device_);
  peak_bytes_ = greater(peak_bytes_, chain.memory.peak_bytes + held_bytes(own));
  if (!copies) return chain.signal->adopt(chain.memory);
  const std::shared_ptr<SignalStore> shared = chain.signal;
  create(chain, shared->rows());
  chain.signal->copy_from(*shared);
}

}  // namespace myelo
