// The tables of `myelo sweep` and `myelo compare`.
#pragma once

#include "host/group/tables.hpp"
#include "kernels/device.hpp"

namespace myelo {

// One variant's results.
struct VariantResults {
  Value::Table values;  // of the varied keys, as typed
  std::string folder;   // under variants/; empty if it is impossible
  std::string problem;
  Tables tables;
};

struct SweepTables {
  Strings keys;
  bool sessions = false;
  Value::List rows;    // of sweep.tsv
  Value::List group;   // of sweep_group.tsv
  Value::List status;  // of sweep_status.tsv

  explicit SweepTables(const std::vector<VariantResults>& variants);
  void write(const Path& folder) const;
};

// One method's results, without and with the injected response.
struct MethodResults {
  std::string method;
  std::vector<SubjectSummaries> plain;
  std::vector<SubjectSummaries> injected;
};

struct CompareTables {
  bool sessions = false;
  Value::List rows;   // of compare.tsv
  Value::List tests;  // of compare_tests.tsv

  // The residual and INPSR are relative to `uncleaned`.
  CompareTables(const std::vector<MethodResults>& methods, const std::vector<SubjectSummaries>& uncleaned,
                Device& device, std::uint64_t seed);
  void write(const Path& folder) const;
};

// The columns of compare.tsv that methods are tested on.
const Strings& compared_measures();

}  // namespace myelo
