#include "host/support/version.hpp"

#include <fmt/core.h>
#include <link.h>
#include <xxhash.h>

namespace myelo {
namespace {

// The first object that the loader lists is the program. Its notes include the build id.
int collect_notes(dl_phdr_info* object, std::size_t /*size*/, void* notes) {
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

std::string digest(std::string_view bytes) {
  const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

}  // namespace myelo
