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

std::string StudyResults::results_key() const {
  Strings parts;
  for (const auto& [subject, summaries] : results) {
    for (const Summary& summary : summaries) {
      if (!in_group.has(subject) || summary.state == State::failed) continue;
      // The epochs key covers the settings, the overrides, the inputs and the results version.
      parts.push_back(subject.id() + summary.made_from.epochs_key + summary.checksum);
    }
  }
  return digest(join(parts, "\n"));
}

std::string StudyResults::key() const {
  CacheKey key;
  key.add(build_identity(), recipe.toml(), origin, participant_columns);
  for (const auto& analysis : recipe.analyses) {
    for (const NamedFile& file : analysis->input_files()) key.add(content_digest(file.path));
  }
  for (const SubjectSummaries& member : results) key.add(cache_key(member), in_group.has(member.subject));
  return key.text();
}

}  // namespace myelo
