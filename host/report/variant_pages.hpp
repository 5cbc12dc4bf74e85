// The reports of `myelo sweep` and `myelo compare`.
#pragma once

#include "host/group/collection.hpp"
#include "host/group/variant_results.hpp"
#include "host/report/page.hpp"

namespace myelo {

Page sweep_page(const SweepTables& tables, const Origin& origin);
// For each potential, the group's rows in the source that stands for it: one a variant, in the order of the
// grid.
std::vector<Value::List> leading_sweep_rows(const SweepTables& tables);
// Puts the best first. False, and no change, if the potential has no held-out source.
bool rank_by_held_out(Value::List& rows);

Page compare_page(const CompareTables& tables, const Origin& origin);
// One row for each condition and method.
Value::List compare_medians(const CompareTables& tables);

}  // namespace myelo
