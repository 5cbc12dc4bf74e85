#pragma once

#include "host/pipeline/request.hpp"
#include "kernels/device.hpp"

namespace myelo {

using Report = std::function<void(double share, std::string_view activity)>;

// Computes the job's selected conditions except those in `skip`, writes them through `writer`, and
// returns their summaries. Bad data and device errors become failed conditions.
Value::List process_job(const Request& request, const Job& job, const Strings& skip, Device& device,
                        Index budget_bytes, const ResultsWriter& writer, const Report& report);

}  // namespace myelo
