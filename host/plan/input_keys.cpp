#include "host/plan/input_keys.hpp"

#include <algorithm>

#include "host/formats/json.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/results/choices.hpp"
#include "host/support/error.hpp"
#include "host/support/file_hash.hpp"
#include "host/support/version.hpp"

namespace myelo {

std::string content_digest(const Path& path) {
  try {
    return file_digest(path);
  } catch (const DataError&) {
    return "unreadable";
  }
}

std::string overrides_key(const Job& job, const std::string& condition) {
  Strings rows;
  const auto add = [&](const Override& row, const std::string& owner) {
    rows.push_back(join({owner, row.choice, row.target,
                         row.choice == choice::r_peaks.name ? content_digest(row.value) : row.value},
                        "\t"));
  };
  for (const Override& row : job.overrides) {
    if (row.condition.empty() || row.condition == condition) add(row, "");
  }
  for (const Job* parent : job.parents) rows.push_back(parent->chain() + overrides_key(*parent, ""));
  if (!condition.empty()) {
    for (const Job* trainer : job.training_jobs) {
      for (const Override& row : trainer->overrides) add(row, trainer->task() + "\t" + row.condition);
      for (const Job* parent : trainer->parents) rows.push_back(parent->name() + overrides_key(*parent, ""));
    }
  }
  std::sort(rows.begin(), rows.end());
  return digest(json_text(rows, -1));
}

}  // namespace myelo
