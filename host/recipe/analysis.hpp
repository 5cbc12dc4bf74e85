// The interface of an analysis over all participants, such as a cluster test. The rest of the program knows
// an analysis only through this interface. Each kind of analysis implements it in host/analyses/.
#pragma once

#include <memory>
#include <optional>

#include "host/support/fields.hpp"
#include "host/support/files.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {

// These are defined elsewhere, and passed to an analysis by reference.
class Recipe;
struct Cohort;
struct GroupView;
struct StudyResults;

// A file that a setting names.
struct NamedFile {
  const char* setting;
  Path path;
};

// The settings by which an analysis divides the participants into groups.
struct GroupsChoice {
  std::optional<std::string> column;  // of participants.tsv
  Strings levels;                     // empty for all
};

class Analysis {
 public:
  virtual ~Analysis() = default;

  std::string name;  // the NAME of [analyses.NAME] in the recipe
  std::string kind;
  // The full recipe key of one of this analysis's settings, for messages.
  std::string key(const char* setting) const { return "analyses." + name + "." + setting; }

  virtual void fields(Fields& /*field*/) {}
  // Throws a UsageError if the settings do not fit the rest of the recipe.
  virtual void check(const Recipe& /*recipe*/) const {}
  // Why this recipe can never give the analysis anything to work on, for a warning; empty if it can.
  virtual std::string why_without_effect(const Recipe& /*recipe*/) const { return ""; }

  // The files that the settings name. Their content is part of the cache key of the group results.
  virtual std::vector<NamedFile> input_files() const { return {}; }
  // Throws a UsageError if an input file is unusable, so that the user learns of it before the participants
  // are processed.
  virtual void check_input_files() const {}
  // The groups that it compares, if any.
  virtual std::optional<GroupsChoice> groups() const { return std::nullopt; }
  // The two sessions that it compares, if any.
  virtual Strings sessions() const { return {}; }
  // The chain whose averages this analysis plots, if any. The report does not plot them a second time.
  virtual std::optional<std::string> shown_chain() const { return std::nullopt; }
  // Every table that this analysis may write.
  virtual std::vector<TableInfo> tables() const { return {}; }
  // Whether `myelo power` writes those tables, and not the group level.
  virtual bool belongs_to_power() const { return false; }
  // How many permutations, surrogates or draws it makes. The time limit of a job on a cluster grows with
  // them.
  virtual Index repetitions() const { return 0; }

  // Runs the analysis on the participants' results of one session. Throws a DataError if they do not suffice.
  virtual void compute(const Cohort& /*cohort*/) const {}

  // The heading in the group report over all analyses of this kind.
  virtual const char* title() const = 0;
  // Adds this analysis's text, tables and figures under that heading.
  virtual void show(const GroupView& view) const = 0;
  // The sentence for the report's methods section. It is empty if the analysis had no results to work on.
  virtual Prose describe(const StudyResults& /*study*/) const { return {}; }
  // What `myelo run` prints at its end about all analyses of this kind.
  virtual std::string printed_summary(const StudyResults& /*study*/) const { return ""; }
};

// The base class of an analysis whose settings are one struct with a fields() list.
template <class Settings>
class AnalysisWith : public Analysis {
 public:
  void fields(Fields& field) final { settings.fields(field); }

  Settings settings;
};

using Analyses = std::vector<std::shared_ptr<const Analysis>>;

}  // namespace myelo
