#include "host/support/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>

#include "host/support/interrupt.hpp"

namespace myelo {

ProcessResult run_program(const Strings& command, bool interruptible) {
  std::array<int, 2> output{};
  std::array<int, 2> errors{};
  if (pipe2(output.data(), O_CLOEXEC) != 0 || pipe2(errors.data(), O_CLOEXEC) != 0)
    return {127, "", std::strerror(errno)};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, 0, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, output[1], 1);
  posix_spawn_file_actions_adddup2(&actions, errors[1], 2);
  std::vector<char*> words;
  for (const std::string& word : command) words.push_back(const_cast<char*>(word.c_str()));
  words.push_back(nullptr);
  pid_t child = 0;
  const int spawn_error = posix_spawnp(&child, words[0], &actions, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  close(output[1]);
  close(errors[1]);

  ProcessResult finished{127, "", spawn_error != 0 ? command[0] + ": " + std::strerror(spawn_error) : ""};
  std::array<pollfd, 2> pipes{{{output[0], POLLIN, 0}, {errors[0], POLLIN, 0}}};
  while (spawn_error == 0 && (pipes[0].fd >= 0 || pipes[1].fd >= 0)) {
    if (interruptible && interrupting_signal() != 0) {
      kill(child, SIGTERM);
      break;
    }
    if (poll(pipes.data(), pipes.size(), 50) <= 0) continue;
    for (pollfd& pipe : pipes) {
      if (pipe.revents == 0) continue;
      std::array<char, 4096> block{};
      const ssize_t got = read(pipe.fd, block.data(), block.size());
      if (got <= 0) pipe.fd = -1;
      if (got > 0) (&pipe == pipes.data() ? finished.output : finished.errors).append(block.data(), got);
    }
  }
  close(output[0]);
  close(errors[0]);
  int status = 0;
  if (spawn_error == 0 && waitpid(child, &status, 0) == child)
    finished.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  return finished;
}

std::string shell_word(const std::string& text) {
  const bool plain =
      !text.empty() &&
      text.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-+=.,/:@") ==
          std::string::npos;
  return plain ? text : "'" + replace_all(text, "'", "'\\''") + "'";
}

std::string shell_line(const Strings& words) {
  Strings quoted;
  for (const std::string& word : words) quoted.push_back(shell_word(word));
  return join(quoted, " ");
}

}  // namespace myelo
