// Works out how to take a first look at a dataset that no built-in recipe knows.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/formats/recording.hpp"
#include "host/recipe/settings.hpp"

namespace myelo {

// What one participant's runs of a task hold.
struct TaskSample {
  ConditionSettings runs;  // the task and the entities that select them
  ByName<Index> trials;    // by event label
  Strings remarks;         // on how the events and channels were read
};

struct FirstLook {
  std::string recipe = "erp";
  std::string reason;             // why that one, as a sentence
  ByName<Value> settings;         // the keys that this dataset needs changed
  bool has_events = true;         // if not, the signal is only cleaned
  Strings stimulated_tasks;       // set only if other tasks have events without an artifact
  std::vector<TaskSample> tasks;  // those with events
  std::vector<Channel> channels;  // of the first task's chain
};

// Opens a few recordings of each task, and reads short pieces of them. Without any event, it reads one whole.
FirstLook first_look(const Dataset& dataset);
// A shell command that processes the dataset.
std::string suggested_command(const Dataset& dataset, const DatasetOptions& options);

}  // namespace myelo
