// The derivative's tables, from the summaries of all subjects.
#pragma once

#include "host/study/results.hpp"

namespace myelo {

struct Tables {
  bool sessions = false;
  Value::List status{};
  Value::List potentials{};  // in the order of the status rows that they belong to
  Value::List choices{};
  Value::List group{};

  static Strings status_columns();
  static Strings potential_columns();
  static Strings group_columns();
  // With session_id put in where the study has sessions.
  Strings columns(Strings names) const;
  void write_participant_tables(const Path& folder) const;
  void write_group_table(const Path& folder) const;
};

// The group rows cover the subjects that `in_group` has.
Tables make_tables(const Recipe& recipe, const std::vector<SubjectSummaries>& results,
                   const Selection& in_group);

// Why a person should look at a condition's result. Empty if there is no reason, or it is excluded.
Strings review_of(const Value& summary);

}  // namespace myelo
