// `run`, `sweep` and `compare` may share an output folder. This keeps the tables of one from staying
// unnoticed when another finds that the dataset has changed. The caller must hold the lock of the folder's
// top.
#pragma once

#include "host/execute/request.hpp"
#include "host/support/rows.hpp"

namespace myelo {

// Notes which recordings the tables of "sweep" or "compare" were just made from.
void note_variant_tables(const Request& request, const std::string& command,
                         const std::vector<TableInfo>& tables);

// Removes the tables and the report of a sweep or comparison whose recordings have changed or gone. Its
// variants' results stay, so repeating it redoes only what has changed.
void remove_stale_variant_tables(const Request& request);

// Warns if the results of `myelo run` come from such recordings.
void warn_of_stale_run(const Request& request);

// Renames the report of a sweep or comparison to sweep.html or compare.html, as `run` needs the name
// report.html.
void free_group_report(const OutputFolder& out);

}  // namespace myelo
