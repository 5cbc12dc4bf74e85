// What `myelo run` prints at its end.
#pragma once

#include "host/pipeline/derivative.hpp"

namespace myelo {

// Prints the short form of the results, and returns the exit status.
int conclude(const Request& request, const Collection& collection);

}  // namespace myelo
