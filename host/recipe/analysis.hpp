// One analysis over the participants, such as a cluster test. All that the program knows about an analysis,
// it asks of this interface. Each kind implements it in host/analyses/.
#pragma once

#include <memory>
#include <optional>

#include "host/support/fields.hpp"
#include "host/support/files.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {

// What later stages of the program hand to an analysis.
class Recipe;
struct Cohort;
struct GroupView;
struct StudyResults;

class Analysis {
 public:
  virtual ~Analysis() = default;

  std::string name;  // in the recipe
  std::string kind;
  // How a user addresses one of its keys.
  std::string key(const char* setting) const { return "analyses." + name + "." + setting; }

  virtual void fields(Fields& /*field*/) {}
  // Throws a UsageError if its settings do not fit the rest of the recipe.
  virtual void check(const Recipe& /*recipe*/) const {}

  // The files that its settings name. Their content is part of the group's cache key.
  virtual std::vector<Path> input_files() const { return {}; }
  // Throws a UsageError if one of them is unfit, so that this shows before the participants are processed.
  virtual void check_input_files() const {}
  // The chain whose averages it shows. The report then does not show them a second time.
  virtual std::optional<std::string> shown_chain() const { return std::nullopt; }
  // Every table that it may write.
  virtual std::vector<TableInfo> tables() const { return {}; }

  // Works on one session. Throws a DataError if the results do not suffice.
  virtual void compute(const Cohort& /*cohort*/) const {}

  // The heading over all analyses of its kind in the group report, and its own part under that heading.
  virtual const char* title() const = 0;
  virtual void show(const GroupView& view) const = 0;
  // Its sentence in the methods; empty if it found nothing to work on.
  virtual Prose describe(const StudyResults& /*study*/) const { return {}; }
  // What `myelo run` prints at its end about all analyses of this kind.
  virtual std::string printed_summary(const StudyResults& /*study*/) const { return ""; }
};

template <class Settings>
class AnalysisWith : public Analysis {
 public:
  void fields(Fields& field) final { settings.fields(field); }

  Settings settings;
};

using Analyses = std::vector<std::shared_ptr<const Analysis>>;

}  // namespace myelo
