#include "tests/emulator/machine.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <fstream>

namespace emulator {
namespace {

const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
constexpr char canary = 0x5a;

void write_report() {
  const char* path = std::getenv("MYELO_EMULATOR_REPORT");
  if (path == nullptr) return;
  std::ofstream report(path);
  for (const auto& [name, count] : machine().counters) report << name << '\t' << count << '\n';
}

void protect(const Allocation& allocation, bool open) {
  mprotect(allocation.mapping + page, allocation.mapped - 2 * page,
           open ? PROT_READ | PROT_WRITE : PROT_NONE);
}

template <class Map>
auto containing(const Map& blocks, const void* memory) {
  const auto next = blocks.upper_bound(static_cast<const char*>(memory));
  return next == blocks.begin() ? blocks.end() : std::prev(next);
}

}  // namespace

Machine& machine() {
  static Machine& the_machine = *[] {  // never destroyed, as devices may outlive static objects
    auto* made = new Machine;
    Settings& s = made->settings;
    for (const auto& [name, value] : {std::pair{"GPUS", &s.gpus},
                                      {"MEMORY", &s.memory},
                                      {"LARGEST_ALLOCATION", &s.largest_allocation},
                                      {"SEED", &s.seed},
                                      {"FAILING_LAUNCH", &s.failing_launch},
                                      {"WRONG_PRODUCTS", &s.wrong_products}}) {
      if (const char* text = std::getenv((std::string("MYELO_EMULATOR_") + name).c_str()))
        *value = std::stoll(text);
    }
    std::atexit(write_report);
    return made;
  }();
  return the_machine;
}

cudaError_t allocate(void** memory, std::size_t bytes) {
  Machine& m = machine();
  const auto wanted = static_cast<std::int64_t>(bytes);
  if (wanted > m.settings.largest_allocation || m.used_bytes[current_device] + wanted > m.settings.memory) {
    ++m.counters["failed_allocations"];
    return last_error = cudaErrorMemoryAllocation;
  }
  const std::size_t padded = (bytes + 15) / 16 * 16;
  const std::size_t mapped = (padded + page - 1) / page * page + 2 * page;
  auto* mapping = static_cast<char*>(mmap(nullptr, mapped, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  if (mapping == MAP_FAILED)
    return refuse(cudaErrorMemoryAllocation, "the host has no memory left to emulate with");
  char* first = mapping + mapped - page - padded;
  const Allocation& made = m.allocations[first] = {bytes, current_device, mapping, mapped};
  protect(made, true);
  std::fill(mapping + page, first, canary);
  std::memset(first, 0xff, bytes);
  std::fill(first + bytes, first + padded, canary);
  protect(made, m.open_depth > 0);
  m.used_bytes[current_device] += wanted;
  m.counters["peak_bytes"] = std::max(m.counters["peak_bytes"], m.used_bytes[current_device]);
  *memory = first;
  return cudaSuccess;
}

void unmap(const void* memory) {
  const auto [first, allocation] = *machine().allocations.find(static_cast<const char*>(memory));
  protect(allocation, true);
  const auto intact = [](const char* from, const char* to) {
    return std::all_of(from, to, [](char c) { return c == canary; });
  };
  if (!intact(allocation.mapping + page, first) ||
      !intact(first + allocation.bytes, allocation.mapping + allocation.mapped - page)) {
    machine().sticky = refuse(cudaErrorIllegalAddress, "a write just outside an allocation");
  }
  munmap(allocation.mapping, allocation.mapped);
  machine().allocations.erase(first);
}

bool on_device(const void* memory, std::size_t bytes, int device) {
  const auto found = containing(machine().allocations, memory);
  return found != machine().allocations.end() && found->second.device == device && !found->second.freed &&
         static_cast<const char*>(memory) + bytes <= found->first + found->second.bytes;
}

bool is_pinned(const void* memory, std::size_t bytes) {
  const auto found = containing(machine().pinned, memory);
  return found != machine().pinned.end() &&
         static_cast<const char*>(memory) + bytes <= found->first + found->second;
}

void open_memory(int device, bool open) {
  Machine& m = machine();
  if ((open ? m.open_depth++ : --m.open_depth) != 0) return;
  for (const auto& [first, allocation] : m.allocations) {
    if (allocation.device == device) protect(allocation, open);
  }
}

bool usable(cudaStream_t stream) { return stream != nullptr && stream->device == current_device; }

void enqueue(cudaStream_t stream, std::function<void()> work) {
  stream->queue.push_back(std::move(work));
  ++stream->queued;
}

void run_until(cudaStream_t stream, std::int64_t position) {
  if (stream == nullptr || stream->finished >= position) return;
  open_memory(stream->device, true);
  while (stream->finished < position) {
    const std::function<void()> work = std::move(stream->queue.front());
    stream->queue.pop_front();
    ++stream->finished;
    work();
  }
  open_memory(stream->device, false);
}

}  // namespace emulator
