// A library for LD_PRELOAD that makes the system misbehave under the program, as these variables ask:
//
//   FAULT_LOCKS=refused   flock() fails, as on Lustre without the mount option flock
//   FAULT_LOCKS=local     flock() always succeeds, as it does between machines on NFS with nolock
//   FAULT_LOCKS=binding   a locked file cannot be written through another descriptor, as on SMB
//   FAULT_FREE_BYTES=N    the disk is full after N more bytes
//   FAULT_KILL_AT=N       the process is killed just before it renames or removes a file for the Nth time
//   FAULT_BUG=throw|crash the first eigendecomposition fails as a programming error would
#include <dlfcn.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <string_view>

namespace {

std::string_view setting(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

long number_setting(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? std::strtol(value, nullptr, 10) : -1;
}

// The function of this name that the library stands in front of.
template <class Function>
Function* real(Function* /*stand_in*/, const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

// 0 for anything but a regular file.
ino_t inode_of(int descriptor) {
  struct stat status {};
  return fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) ? status.st_ino : 0;
}

// By descriptor: the file that it has locked.
std::array<std::atomic<ino_t>, 1024> locked_inodes;

// Whether a write may go ahead. If not, errno says why.
bool may_write(int descriptor, std::size_t bytes) {
  static std::atomic<long> written_bytes;
  const ino_t inode = descriptor > STDERR_FILENO ? inode_of(descriptor) : 0;
  if (inode == 0) return true;
  for (int other = 0; other < static_cast<int>(locked_inodes.size()); ++other) {
    if (other == descriptor || locked_inodes[other] != inode) continue;
    errno = EACCES;
    return false;
  }
  const long free_bytes = number_setting("FAULT_FREE_BYTES");
  if (free_bytes < 0 || (written_bytes += static_cast<long>(bytes)) <= free_bytes) return true;
  errno = ENOSPC;
  return false;
}

void count_change() {
  static std::atomic<long> changes;
  if (++changes == number_setting("FAULT_KILL_AT")) raise(SIGKILL);
}

}  // namespace

extern "C" {

int flock(int descriptor, int operation) noexcept {
  const std::string_view fault = setting("FAULT_LOCKS");
  if (fault == "local") return 0;
  if (fault == "refused") {
    errno = ENOLCK;
    return -1;
  }
  const int status = real(flock, "flock")(descriptor, operation);
  if (fault == "binding" && status == 0) locked_inodes.at(descriptor) = inode_of(descriptor);
  return status;
}

int close(int descriptor) {
  if (static_cast<std::size_t>(descriptor) < locked_inodes.size()) locked_inodes[descriptor] = 0;
  return real(close, "close")(descriptor);
}

ssize_t write(int descriptor, const void* data, std::size_t bytes) {
  return may_write(descriptor, bytes) ? real(write, "write")(descriptor, data, bytes) : -1;
}

ssize_t pwrite(int descriptor, const void* data, std::size_t bytes, off_t offset) {
  return may_write(descriptor, bytes) ? real(pwrite, "pwrite")(descriptor, data, bytes, offset) : -1;
}

int rename(const char* from, const char* to) noexcept {
  count_change();
  return real(rename, "rename")(from, to);
}

int remove(const char* path) noexcept {
  if (access(path, F_OK) == 0) count_change();
  return real(remove, "remove")(path);
}

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name
void dsyevd_(const char* job, const char* half, const int* size, double* matrix, const int* stride,
             double* values, double* work, const int* work_size, int* indices, const int* indices_size,
             int* info) {
  static std::atomic<int> calls;
  const std::string_view fault = ++calls == 1 ? setting("FAULT_BUG") : "";
  if (fault == "throw") throw std::out_of_range("a planted mistake");
  if (fault == "crash") raise(SIGSEGV);
  real(dsyevd_, "dsyevd_")(job, half, size, matrix, stride, values, work, work_size, indices, indices_size,
                           info);
}
}
