#include "host/chain/signal_room.hpp"

namespace myelo {
namespace {

const MemoryPlan parked{false, 1, 1, least_block_samples};

MemoryNeeds needs_of(const Chain& chain) { return {chain.recipe, chain.job, chain.input}; }
Index signal_bytes(const Chain& chain) { return 4 * chain.input.rows() * chain.input.samples; }

}  // namespace

void SignalRoom::create(Chain& chain, Index rows) {
  chain.signal =
      std::make_shared<SignalStore>(device_, rows, chain.input.samples, chain.plan, scratch_folder_);
  signals_.push_back(chain.signal);
}

Index SignalRoom::held_bytes(const SignalStore* except) const {
  Index bytes = 0;
  for (const std::weak_ptr<SignalStore>& known : signals_) {
    if (const auto signal = known.lock(); signal && signal.get() != except) bytes += signal->resident_bytes();
  }
  return bytes;
}

Index SignalRoom::open(const std::vector<Chain*>& chains) {
  const MemoryNeeds first = needs_of(*chains[0]);
  Index other_rows = 0;
  for (std::size_t i = 1; i < chains.size(); ++i) other_rows += chains[i]->input.rows();
  // For each row and sample: the staged block, two for resampling, and two on the way to a scratch file.
  const auto reading_bytes = [&](Index block) {
    return chains.size() == 1 ? 0 : 20 * (other_rows + chains[0]->input.rows()) * block;
  };
  Index spare_bytes = budget_bytes_ - first.resident_bytes() - reading_bytes(least_block_samples);
  Index waiting_bytes = 0;
  for (std::size_t i = 1; i < chains.size(); ++i) {
    chains[i]->plan = parked;
    chains[i]->plan.resident = waiting_bytes + signal_bytes(*chains[i]) <= spare_bytes;
    waiting_bytes += chains[i]->plan.resident ? signal_bytes(*chains[i]) : 0;
  }
  spare_bytes -= waiting_bytes;
  chains[0]->plan = first.plan(
      greater(first.least_bytes(), budget_bytes_ - waiting_bytes - reading_bytes(least_block_samples)),
      device_);
  peak_bytes_ = greater(peak_bytes_, chains[0]->plan.peak_bytes + waiting_bytes);
  for (Chain* chain : chains) create(*chain, chain->input.rows());
  if (chains.size() == 1) return chains[0]->plan.block_samples;
  return greater(least_block_samples,
                 lesser(device_.batch_rows(reading_bytes(1) / 5), spare_bytes / reading_bytes(1)));
}

void SignalRoom::open_beside(Chain& chain, const Chain& in_work) {
  chain.plan = parked;
  chain.plan.resident =
      held_bytes(in_work.signal.get()) + signal_bytes(chain) + in_work.plan.peak_bytes <= budget_bytes_;
  create(chain, chain.input.rows());
}

void SignalRoom::prepare(Chain& chain, bool changes) {
  const MemoryNeeds needs = needs_of(chain);
  const bool copies = changes && chain.signal.use_count() > 1;
  const SignalStore* own = copies ? nullptr : chain.signal.get();
  for (const std::weak_ptr<SignalStore>& known : signals_) {  // the oldest has longest to wait
    const auto signal = known.lock();
    if (signal && signal.get() != own && needs.resident_bytes() + held_bytes(own) > budget_bytes_)
      signal->adopt(parked);
  }
  chain.plan = needs.plan(greater(needs.least_bytes(), budget_bytes_ - held_bytes(own)), device_);
  peak_bytes_ = greater(peak_bytes_, chain.plan.peak_bytes + held_bytes(own));
  if (!copies) return chain.signal->adopt(chain.plan);
  const std::shared_ptr<SignalStore> shared = chain.signal;
  create(chain, shared->rows());
  chain.signal->copy_from(*shared);
}

}  // namespace myelo
