// Reading and replacing files, and the memory and cores that a control group allows.
#include <gtest/gtest.h>

#include "host/support/file_hash.hpp"
#include "host/support/files.hpp"
#include "host/support/resource_limits.hpp"
#include "host/support/version.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

namespace fs = std::filesystem;

TEST_F(Support, AViewShowsTheBytesOfAFileAndNoMore) {
  std::string content;
  while (content.size() < 10'000) content += awkward_text();
  write_file(folder_ / "samples", content);
  const InputFile file(folder_ / "samples");
  const auto view = file.view(4099, 5000);
  if (!view) GTEST_SKIP() << "files of the temporary folder are not mapped";
  EXPECT_EQ(std::string(reinterpret_cast<const char*>(view.get()), 5000), content.substr(4099, 5000));
  EXPECT_EQ(file.view(4099, file.size() - 4098), nullptr);
}

TEST_F(Support, AFileAppearsWholeOrNotAtAll) {
  write_file(folder_ / "a", "old");
  {
    PendingFile pending(folder_ / "a");
    pending.append("new");
    remove_abandoned(folder_);
    EXPECT_TRUE(path_exists(pending.path()));  // its owner lives
  }
  EXPECT_EQ(read_file(folder_ / "a", 10), "old");
  EXPECT_EQ(std::distance(fs::directory_iterator(folder_), {}), 1);
}

TEST_F(Support, AllowanceIsTheLeastOfTheGroupsAboveUs) {
  write_file(folder_ / "proc/self/cgroup", "0::/job/step\n");
  write_file(folder_ / "sys/fs/cgroup/job/memory.max", "50000000\n");
  write_file(folder_ / "sys/fs/cgroup/job/step/memory.max", "max\n");
  write_file(folder_ / "sys/fs/cgroup/job/step/cpu.max", "50000 100000\n");
  EXPECT_EQ(process_limits(folder_).memory_bytes, 50'000'000);
  EXPECT_EQ(process_limits(folder_).cores, 1);
  write_file(folder_ / "proc/self/cgroup", "5:memory:/slurm/job\n");
  write_file(folder_ / "sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "40000000\n");
  EXPECT_EQ(process_limits(folder_).memory_bytes, 40'000'000);
}

TEST_F(Support, TheNameOfAControlGroupMayHoldColons) {
  write_file(folder_ / "proc/self/cgroup", "0::/kubepods.slice:cri-containerd:abc/job\n");
  write_file(folder_ / "sys/fs/cgroup/kubepods.slice/memory.max", "10000000\n");
  write_file(folder_ / "sys/fs/cgroup/kubepods.slice:cri-containerd:abc/job/memory.max", "30000000\n");
  EXPECT_EQ(process_limits(folder_).memory_bytes, 30'000'000);
}

TEST_F(Support, AFileHashesLikeItsContent) {
  std::string content;
  while (content.size() < 600'000) content += awkward_text();  // more than two blocks
  write_file(folder_ / "a", content);
  EXPECT_EQ(file_digest(folder_ / "a"), digest(content));
  EXPECT_EQ(sampled_digest(folder_ / "a"), digest(content));
}

}  // namespace
}  // namespace myelo
