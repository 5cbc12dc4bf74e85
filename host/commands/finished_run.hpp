// Opens the output folder of a `myelo run` that has ended, for commands that do not see the dataset.
#pragma once

#include "host/recipe/recipe.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/results_file.hpp"

namespace myelo {

// Throws a UsageError unless a run has ended in the folder, and its results are downloaded.
void require_finished(const OutputFolder& out);

// The summaries of the participants with these `ids`, whom the last run covered. Throws if any cannot be
// read, or was made with another recipe.
std::vector<SubjectSummaries> finished_results(const OutputFolder& out, const Recipe& recipe,
                                               const Strings& ids);

}  // namespace myelo
