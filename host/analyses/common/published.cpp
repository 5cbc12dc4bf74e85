#include "host/analyses/common/published.hpp"

#include "host/group/study_results.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/column_help.hpp"
#include "host/support/value.hpp"

namespace myelo {

void PublishedRow::fields(Fields& field) {
  field("condition", condition, "The condition, or the analysis that the figure belongs to.");
  field("potential", potential, column_help::potential);
  field("source", source, column_help::source);
  field("n", n, "The number of our participants.");
  field("measure", measure, "What the figure is, such as latency_ms.");
  field("ours", ours, "Our value.");
  field("published", published, "The authors' value.");
}

void add_published_rows(const Cohort& cohort, const Strings& section, const PublishedRow& label,
                        const Fields& ours) {
  const DatasetOrigin& origin = cohort.study.origin;
  if (origin.simulated || origin.doi.empty()) return;
  Value figures = published_for(origin.doi);
  for (const std::string& part : section) figures = Value(figures[part]);
  const Value cells = ours.columns();
  for (const auto& [measure, value] : figures[source_label(label.potential, label.source)].table()) {
    PublishedRow row = label;
    row.measure = measure;
    row.ours = (cells[measure].is_null() ? cells[measure + "_mean"] : cells[measure]).number();
    row.published = value.number();
    cohort.add_row(row);
  }
}

}  // namespace myelo
