// Names a process in a way that can be written to a shared disk, so that others can tell whether it has
// ended.
#pragma once

#include <string>
#include <string_view>

namespace myelo {

// The host, a hash of its boot and its PID namespace, and the process's number and start time, joined by "_".
// It can be part of a file name.
std::string this_process();

enum class Liveness {
  running,
  ended,
  unknown,  // it ran on another machine, in another container, or before a restart
};

// `process` begins with what this_process() returned in some process.
Liveness liveness_of(std::string_view process);

}  // namespace myelo
