// Jobs on a cluster may wait for days. They read copies of the recipe, of the overrides and of every file
// that those name, so that an edit meanwhile cannot give a mixture.
#pragma once

#include <map>

#include "host/execute/request.hpp"
#include "host/support/files.hpp"

namespace myelo {

// The copies lie in OUT/logs. Each is named after a hash of its content, so a later submission never changes
// one.
class FrozenInputs {
 public:
  // Works out the copies and their absolute paths, and writes nothing.
  explicit FrozenInputs(const Request& request);

  const Path& folder() const { return folder_; }
  const Path& recipe() const { return recipe_; }
  const Path& overrides() const { return overrides_; }  // empty if there are none

  void write() const;

 private:
  Path copy_of(const Path& file);
  Path file_with(const std::string& text, const char* extension);

  OutputFolder out_;
  Path folder_;
  Path recipe_;
  Path overrides_;
  std::map<Path, std::string> texts_;  // by the path to write to
  std::map<Path, Path> originals_;     // likewise
};

}  // namespace myelo
