#include "host/group/study_results.hpp"

#include <algorithm>

#include "host/plan/input_keys.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/files.hpp"
#include "host/support/version.hpp"

namespace myelo {

Strings StudyResults::session_ids() const {
  Strings ids = distinct(tables.status, &StatusRow::session_id);
  std::sort(ids.begin(), ids.end());
  return ids;
}

std::string StudyResults::key() const {
  constexpr Index most_file_bytes = Index{1} << 32;
  CacheKey key;
  key.add(build_identity(), recipe.toml(), origin);
  for (const auto& analysis : recipe.analyses) {
    for (const Path& file : analysis->input_files()) key.add(content_digest(file, most_file_bytes));
  }
  for (const SubjectSummaries& member : results) key.add(cache_key(member), in_group.has(member.subject));
  return key.text();
}

}  // namespace myelo
