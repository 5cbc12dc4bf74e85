// Tells a mistake in the program from a problem with the user's command, data or machine.
#pragma once

#include <exception>
#include <string>

namespace myelo {

inline constexpr int internal_error_status = 70;  // EX_SOFTWARE of sysexits.h

// True for every exception that the program does not throw on purpose, such as std::out_of_range.
bool is_internal(const std::exception& error);
// Says that the fault is myelo's, and how to report it.
std::string internal_error_text(const std::string& cause);
// Whether a message begins with such a text.
bool tells_of_internal_error(const std::string& message);
// Makes a crash print that text before the process ends.
void explain_crashes();

}  // namespace myelo
