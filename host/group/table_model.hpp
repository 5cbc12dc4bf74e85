// `myelo stats lme`: a mixed model on a user's table.
#pragma once

#include "host/stats/mixed_model.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"

namespace myelo {

// `references` are COLUMN=LEVEL. What the user should know besides the coefficients goes to `remarks`.
MixedModel fit_table_model(const Path& path, const std::string& formula, const Strings& references,
                           Likelihood likelihood, Strings& remarks);

}  // namespace myelo
