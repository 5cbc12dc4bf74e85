// The sections of the reports that belong to no single step or analysis.
#pragma once

#include "host/group/study_results.hpp"
#include "host/html/page.hpp"
#include "host/recipe/recipe.hpp"
#include "host/recipe/step.hpp"
#include "host/results/results_file.hpp"
#include "host/results/tables.hpp"

namespace myelo {

// For a participant's page: how one chain was cleaned, and what was measured of one potential. show_cleaning
// needs a result that has quality arrays.
void show_cleaning(Page& page, const Steps& steps, const Result& result);
void show_potential(Page& page, const Recipe& recipe, const Result& result, const std::string& potential);

// For the group report: who is marked for review, an overview of all participants, and the methods text.
void show_review(Page& page, const Tables& tables);
void show_participants(Page& page, const Tables& tables);
void show_methods(Page& page, const StudyResults& study);

}  // namespace myelo
