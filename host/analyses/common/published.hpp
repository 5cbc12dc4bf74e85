// Sets our figures beside those that the authors of a public dataset published.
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

// Adds a row for each published figure of one source. `subject` has the first four columns. `section` is the
// path to the figures in the file of datasets/published, in which each measure is called as a column of
// `ours`, or as that without "_mean".
void add_published_rows(const Cohort& cohort, const Strings& section, const PublishedRow& subject,
                        const Fields& ours);

}  // namespace myelo
