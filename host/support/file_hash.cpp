#include "host/support/file_hash.hpp"

#include <fmt/core.h>
#include <xxhash.h>

#include <memory>
#include <new>
#include <vector>

#include "host/support/version.hpp"

namespace myelo {

std::string file_digest(const Path& path) {
  constexpr Index block_bytes = Index{256} << 10;  // stays in the cache between reading and hashing
  const InputFile file(path);
  const std::unique_ptr<XXH3_state_t, XXH_errorcode (*)(XXH3_state_t*)> state(XXH3_createState(),
                                                                              XXH3_freeState);
  if (!state) throw std::bad_alloc();
  XXH3_128bits_reset(state.get());
  std::vector<char> block(lesser(block_bytes, file.size()));
  for (Index offset = 0; offset < file.size(); offset += block_bytes) {
    const Index bytes = lesser(block_bytes, file.size() - offset);
    file.read(offset, bytes, block.data());
    XXH3_128bits_update(state.get(), block.data(), bytes);
  }
  const XXH128_hash_t hash = XXH3_128bits_digest(state.get());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

// Stored results are recognised by this hash, so the choice of pieces must never change.
std::string sampled_digest(const Path& path) {
  constexpr Index end_bytes = Index{1} << 20;  // headers and tables of events lie at the ends
  constexpr Index pieces = 128;
  constexpr Index piece_bytes = Index{8} << 10;
  const InputFile file(path);
  if (file.size() <= most_unsampled_bytes) return file_digest(path);
  std::string sample = file.text(0, end_bytes);
  const Index step_bytes = (file.size() - 2 * end_bytes) / pieces;
  for (Index piece = 0; piece < pieces; ++piece)
    sample += file.text(end_bytes + piece * step_bytes + step_bytes / 2, piece_bytes);
  return digest(sample + file.text(file.size() - end_bytes, end_bytes));
}

}  // namespace myelo
