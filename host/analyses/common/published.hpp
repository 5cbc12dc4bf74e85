// Compares our results with the values that the authors of a public dataset published.
#pragma once

#include <cmath>

#include "host/group/cohort.hpp"
#include "host/results/source.hpp"
#include "host/support/fields.hpp"

namespace myelo {

struct PublishedRow {
  static constexpr const char* file = "published.tsv";
  static constexpr const char* about =
      "One row for each figure that the dataset's authors published. Only for a dataset whose DOI is known.";

  std::string condition{}, potential{};
  Source source = Source::recorded;
  Index n = 0;
  std::string measure{};
  double ours = NAN, published = NAN;

  void fields(Fields& field);
};

// Adds a row to published.tsv for each value that was published for one potential and source.
// `label` gives the row's condition, potential, source and n. `section` is the path to the published values
// within the dataset's file in datasets/published. A value called X there is compared with the column X of
// `ours`, or else with its column X_mean.
void add_published_rows(const Cohort& cohort, const Strings& section, const PublishedRow& label,
                        const Fields& ours);

}  // namespace myelo
