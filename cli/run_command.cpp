// From a command line to an exit status.
#include <cstdio>
#include <cstdlib>

#include "cli/command.hpp"
#include "host/support/console.hpp"
#include "host/support/internal_error.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/process.hpp"
#include "kernels/cpu/cpu.hpp"
#include "myelo/command.hpp"

namespace myelo {

int run_command(const std::vector<std::string>& words, bool owns_process) {
  Strings line{"myelo"};
  line.insert(line.end(), words.begin(), words.end());
  try {
    if (owns_process) {
      catch_interrupts();
      explain_crashes();
      stop_blas_threads();
      // This would make HDF5 lock its files, which fails on many network disks. No lock is needed, since a
      // finished file is never changed.
      unsetenv("HDF5_USE_FILE_LOCKING");
    }
    if (const char* name = std::getenv("MYELO_SIMD")) use_instruction_set(name);
    const int status = dispatch(line);
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
      fail<OutputError>("cannot write to standard output; free some disk space");
    return status;
  } catch (const Interrupted& interrupted) {
    say("myelo: interrupted. What was finished is kept; to resume, repeat the command: " + shell_line(line));
    return 128 + interrupted.signal_number;
  } catch (const std::exception& error) {
    if (is_internal(error)) {
      say("myelo: error: " + internal_error_text(error.what()));
      return internal_error_status;
    }
    say(std::string("myelo: error: ") + error.what());
    return dynamic_cast<const UsageError*>(&error) != nullptr ? 2 : 1;
  }
}

}  // namespace myelo
