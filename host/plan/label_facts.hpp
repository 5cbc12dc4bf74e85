// Counts the events of a job by their labels, and tells the labels that mark no trials from the others.
#pragma once

#include "host/plan/job_input.hpp"

namespace myelo {

// What the events of one label have in common, over a job's runs.
struct LabelFacts {
  std::string label;
  Index count = 0;
  Index most_in_a_run = 0;
  std::vector<double> durations_s{};
  Index hurried = 0;  // how many follow the one before so soon that their responses cannot be told apart
};

// The labels in order of first appearance, without those of breaks and bad stretches.
std::vector<LabelFacts> label_facts(const JobInput& input);
Strings labels_of(const std::vector<LabelFacts>& all);
// "start (2), end (1)"
std::string counts_in_words(const std::vector<LabelFacts>& all);
// Takes the labels that mark no trials out of `all`, and returns them. They are those of the amplifier, those
// that speak of starts and breaks and are rare, and those that come at most once a run among many that
// repeat.
std::vector<LabelFacts> take_housekeeping(std::vector<LabelFacts>& all);

}  // namespace myelo
