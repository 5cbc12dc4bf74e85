// Decides which of the open signals stay in memory, and which wait in scratch files.
#include "host/stream/signal_pool.hpp"

#include "host/stream/memory_plan.hpp"

namespace myelo {
namespace {

// While several chains are loaded together, up to five copies of a block exist: one as read from the file,
// two for resampling, and two on the way to a scratch file.
constexpr Index copies_of_a_shared_block = 5;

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
  // The memory for loading in blocks of this many samples. A single chain's own plan covers that already.
  const auto reading_bytes = [&](Index block) {
    constexpr Index bytes_per_value = copies_of_a_shared_block * sizeof(float);
    return chains.size() == 1 ? 0 : bytes_per_value * (other_rows + chains[0]->input.rows()) * block;
  };
  Index spare_bytes = budget_bytes_ - first.resident_bytes() - reading_bytes(least_block_samples);
  Index waiting_bytes = 0;
  for (std::size_t i = 1; i < chains.size(); ++i) {
    chains[i]->memory = least_scratch_plan;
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
  return greater(least_block_samples, lesser(device_.batch_rows(reading_bytes(1) / copies_of_a_shared_block),
                                             spare_bytes / reading_bytes(1)));
}

void SignalPool::open_beside(Chain& chain, const Chain& in_work) {
  chain.memory = least_scratch_plan;
  chain.memory.resident =
      held_bytes(in_work.signal.get()) + signal_bytes(chain) + in_work.memory.peak_bytes <= budget_bytes_;
  create(chain, chain.input.rows());
}

void SignalPool::prepare(Chain& chain, bool changes) {
  const MemoryNeeds& needs = chain.needs;
  const bool copies = changes && chain.signal.use_count() > 1;
  const SignalStore* own = copies ? nullptr : chain.signal.get();
  // The oldest signals are moved out first, because they have the longest wait ahead.
  for (const std::weak_ptr<SignalStore>& known : signals_) {
    const auto signal = known.lock();
    if (signal && signal.get() != own && needs.resident_bytes() + held_bytes(own) > budget_bytes_)
      signal->adopt(least_scratch_plan);
  }
  chain.memory = needs.plan(greater(needs.least_bytes(), budget_bytes_ - held_bytes(own)), device_);
  peak_bytes_ = greater(peak_bytes_, chain.memory.peak_bytes + held_bytes(own));
  if (!copies) return chain.signal->adopt(chain.memory);
  const std::shared_ptr<SignalStore> shared = chain.signal;
  create(chain, shared->rows());
  chain.signal->copy_from(*shared);
}

}  // namespace myelo
