#include "host/support/version.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <link.h>
#include <xxhash.h>

namespace myelo {
namespace {

Dl_info own_object() {
  Dl_info info{};
  dladdr(reinterpret_cast<void*>(&own_object), &info);
  return info;
}

// The notes of our own object include its build id.
int collect_notes(dl_phdr_info* object, std::size_t /*size*/, void* notes) {
  if (object->dlpi_addr != reinterpret_cast<std::uintptr_t>(own_object().dli_fbase)) return 0;
  for (int i = 0; i < object->dlpi_phnum; ++i) {
    const auto& segment = object->dlpi_phdr[i];
    if (segment.p_type != PT_NOTE) continue;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as integers
    const auto* first = reinterpret_cast<const char*>(object->dlpi_addr + segment.p_vaddr);
    static_cast<std::string*>(notes)->append(first, segment.p_memsz);
  }
  return 1;
}

}  // namespace

std::string version() { return MYELO_VERSION; }

std::string build_identity() {
  std::string notes;
  dl_iterate_phdr(collect_notes, &notes);
  return version() + "+" + digest(notes).substr(0, 12);
}

Path executable_path() {
  std::error_code error;
  return std::filesystem::read_symlink("/proc/self/exe", error);
}

Path library_path() {
  std::error_code error;
  const Path found = std::filesystem::canonical(own_object().dli_fname, error);
  return error ? executable_path() : found;
}

std::string digest(std::string_view bytes) {
  const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

}  // namespace myelo
