// One study under many recipes: what `myelo sweep` and `myelo compare` share.
#pragma once

#include "host/group/collection.hpp"
#include "host/pipeline/survey.hpp"

namespace myelo {

inline constexpr Index most_variants = 1024;

// --vary KEY=[V1,V2]
struct VariedKey {
  std::string key;
  Strings values;  // as typed
};
// Throws a UsageError for one that is malformed or repeated, and for too many combinations.
std::vector<VariedKey> parse_varied(const Strings& typed);

struct Variant {
  Strings settings;                    // KEY=VALUE
  std::unique_ptr<Request> request{};  // null if it is impossible
  std::string problem{};

  // Of the selected participants.
  std::vector<SubjectSummaries> results() const;
};

class Variants {
 public:
  explicit Variants(const Request& base) : base_(base) {}

  // An impossible one is named, and kept without a request.
  void add(const Strings& settings, Purpose purpose);
  // Every combination, with the last key changing fastest.
  void add_grid(const std::vector<VariedKey>& keys);
  const std::vector<Variant>& all() const { return variants_; }

  // For the selected jobs of one variant, if any has work to do. Throws a UsageError if all are impossible.
  std::vector<Estimate> estimates() const;
  // What --dry-run prints.
  std::string describe() const;
  // Does the participant level, unless only the group's was asked for. If there is work, the command's
  // `tables` and its report are removed first.
  void process(const Strings& tables, const std::string& command) const;
  // Says what went wrong, from rows with a state and these keys. Returns the exit status.
  int conclude(const Value::List& rows, const Strings& keys, const std::string& command) const;

 private:
  std::vector<const Request*> possible() const;

  const Request& base_;
  std::vector<Variant> variants_;
};

// Where a command other than `run` writes its report: report.html, unless another command has that name.
Path report_path(const Layout& layout, const std::string& command);

}  // namespace myelo
