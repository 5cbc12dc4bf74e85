// A derivative's results as a whole, and the tables made from them.
#pragma once

#include "host/group/cohort.hpp"

namespace myelo {

// What is known of the dataset that the results come from.
struct Origin {
  std::string name;
  std::string doi;
  bool simulated = false;
};

struct Collection {
  Layout layout;
  const Recipe& recipe;
  Origin origin;
  std::vector<SubjectSummaries> results;
  Selection in_group;
  Tables tables = make_tables(recipe, results, in_group);
  GroupFindings findings{};

  // Changes whenever what the group level is made from does.
  std::string key() const;
  // Each session of the group in turn, with its arrays under `root`.
  void each_session(const std::function<Device&()>& device, const h5::Node& root, GroupFindings& into,
                    const std::function<void(const Cohort&)>& visit) const;
};

}  // namespace myelo
