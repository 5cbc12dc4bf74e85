#include "host/support/version.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <link.h>
#include <xxhash.h>

namespace myelo {
namespace {

// Describes the shared library or executable that contains this function.
Dl_info this_binary() {
  Dl_info info{};
  dladdr(reinterpret_cast<void*>(&this_binary), &info);
  return info;
}

// Callback for dl_iterate_phdr. Appends the ELF note segments of our own binary, which include its build id,
// to the string `notes`.
int collect_elf_notes(dl_phdr_info* object, std::size_t /*size*/, void* notes) {
  if (object->dlpi_addr != reinterpret_cast<std::uintptr_t>(this_binary().dli_fbase)) return 0;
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
  dl_iterate_phdr(collect_elf_notes, &notes);
  return version() + "+" + digest(notes).substr(0, 12);
}

Path executable_path() {
  std::error_code error;
  return std::filesystem::read_symlink("/proc/self/exe", error);
}

Path library_path() {
  std::error_code error;
  const Path found = std::filesystem::canonical(this_binary().dli_fname, error);
  return error ? executable_path() : found;
}

std::string digest(std::string_view bytes) {
  const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

}  // namespace myelo
