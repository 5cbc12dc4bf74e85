// `myelo stats lme`: a mixed model on a user's table.
#pragma once

#include "host/formats/table.hpp"
#include "host/stats/mixed_model.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"

namespace myelo {

// `references` are COLUMN=LEVEL. What the user should know besides the coefficients goes to `remarks`.
MixedModel fit_table_model(const Path& path, const std::string& formula, const Strings& references,
                           Likelihood likelihood, Strings& remarks);

// A column's name as a Table knows it.
std::string column_key(const std::string& name);
// Throws a UsageError with the nearest spelling if one of the columns is missing.
Table table_with(const Path& path, const Strings& names, Notes& notes);

}  // namespace myelo
