// A lock between processes, which may run on different machines that share a disk.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "host/support/files.hpp"

namespace myelo {

// An exclusive lock, held until the object is destroyed or the process ends.
//
// flock() is not enough: some network file systems refuse it, and others grant it to every machine at once.
// So the holder also creates a claim, a file that names it and that it touches every few seconds. Others take
// the claim over if its process has ended or, where they cannot see that, if it has not been touched for a
// minute.
class FileLock {
 public:
  enum class Wait {
    no,
    until_interrupted,
    always,  // for cleaning up after an interrupt
  };

  explicit FileLock(const Path& path, Wait wait = Wait::until_interrupted);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

  // False only after Wait::no, if another process holds the lock.
  bool held() const { return toucher_.joinable(); }

 private:
  void acquire(Wait wait);
  // Creates the claim. Returns false if there is one already.
  bool make_claim() const;
  void keep_touching();

  Path claim_;
  int descriptor_ = -1;  // of the file that flock() is called on
  std::mutex mutex_;
  std::condition_variable released_;
  bool is_released_ = false;
  std::thread toucher_;
};

}  // namespace myelo
