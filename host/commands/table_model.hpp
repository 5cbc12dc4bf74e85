// Fits a linear mixed model to a user's table, for `myelo stats lme`.
#pragma once

#include "host/formats/table.hpp"
#include "host/stats/mixed_model.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"

namespace myelo {

// Each of `references` is COLUMN=LEVEL, and sets a factor's reference level. Warnings and a summary of the
// fit are appended to `remarks`.
MixedModel fit_table_model(const Path& path, const std::string& formula, const Strings& references,
                           Likelihood likelihood, Strings& remarks);

// A column's name in the form that Table uses: lower case, with underscores for spaces.
std::string column_key(const std::string& name);
// Reads a table that must have these columns. If one is missing, it throws a UsageError that suggests the
// nearest spelling.
Table table_with(const Path& path, const Strings& names, Notes& notes);

}  // namespace myelo
