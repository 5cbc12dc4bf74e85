// Text, tables, files and allowances.
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "host/formats/hdf5.hpp"
#include "host/formats/json.hpp"
#include "host/formats/table.hpp"
#include "host/formats/text.hpp"
#include "host/formats/toml.hpp"
#include "host/support/allowance.hpp"
#include "host/support/process.hpp"

namespace myelo {
namespace {

namespace fs = std::filesystem;

class Support : public testing::Test {
 protected:
  void TearDown() override { fs::remove_all(folder_); }

  // Made of the characters that break things.
  std::string awkward_text() {
    const Strings pieces{"a", "7", " ",  "\t", "\n", "\"",   "'", "=", "-", "@",   ",",
                         ";", "/", "..", "%",  "\\", "$(x)", "#", "µ", "*", "\x7f"};
    std::string text = "x";
    for (std::size_t i = random_() % 6; i > 0; --i) text.insert(0, pieces[random_() % pieces.size()]);
    return text;
  }

  Path folder_ = fs::temp_directory_path() / fmt::format("myelo-test-{}", getpid());
  std::mt19937 random_{1};
  Notes notes_;
};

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

TEST_F(Support, AnyLabelSurvivesEachKindOfOutput) {
  for (int i = 0; i < 300; ++i) {
    const std::string label = awkward_text();
    const std::string text = tsv_text({"label", "n"}, {Value::Table{{"label", label}, {"n", -1}}});
    const Table table(text, "t", {"label", "n"});
    EXPECT_EQ(table.cells("label"), Strings{std::string(trim(one_line(label)))}) << text;
    EXPECT_EQ(table.numbers("n", notes_), std::vector<double>{-1});
    EXPECT_EQ(std::string_view("=+-@").find(trim(tsv_cell(label))[0]), std::string::npos);
    const Value document = Value::Table{{label, Value::Table{{label, Strings{label}}}}};
    EXPECT_TRUE(parse_toml(toml_text(document), "t") == document) << toml_text(document);
    EXPECT_TRUE(parse_json(json_text(document), "t") == document);
    EXPECT_EQ(file_safe(label).find_first_of("/. "), std::string::npos);
    EXPECT_EQ(h5::link_name(label).find('/'), std::string::npos);
    if (i % 10 == 0) {
      EXPECT_EQ(run_program({"sh", "-c", "printf %s " + shell_word(label)}).output, label);
    }
  }
  EXPECT_EQ(h5::link_name("."), "%2E");
}

TEST_F(Support, DecodesEveryEncoding) {
  using namespace std::string_view_literals;
  for (const std::string_view bytes : {"aµ\n"sv, "\ufeffaµ\r\n"sv, "a\xb5\r"sv,
                                       "\xff\xfe"
                                       "a\0\xb5\0\n\0"sv,
                                       "\0a\0\xb5\0\r\0\n"sv, "aµ\n\x1a"sv}) {
    EXPECT_EQ(decode_text(bytes, "f", notes_), "aµ\n");
  }
  EXPECT_EQ(notes_.lines, Strings{"f: not UTF-8, so read as Windows-1252"});
  EXPECT_THROW(decode_text("ab\0c"sv, "f", notes_), DataError);
}

TEST_F(Support, RefusesWhatIsAmbiguousInATable) {
  const auto numbers = [&](const char* text) { return Table(text, "t", {"x"}).numbers("x", notes_); };
  EXPECT_EQ(numbers("x;y\n4,988;a\n"), std::vector{4.988});
  EXPECT_THROW(numbers("x\ty\n4,988\ta\n1.5\tb\n"), DataError);
  EXPECT_THROW(numbers("x,y\n4,988,a\n"), DataError);
  EXPECT_THROW(numbers("x\ty\n1.234,5\ta\n"), DataError);
  EXPECT_THROW(numbers("x\tX\n1\t2\n"), DataError);
  EXPECT_THROW(numbers("x\n3 s\n"), DataError);
  EXPECT_EQ(Table("x\ty\n1\t\"a\n2\tb\"\n", "t", {"x"}).rows(), 2);  // stray quotes swallow no row
}

TEST_F(Support, LimitsNesting) {
  EXPECT_THROW(parse_json(std::string(100'000, '['), "f"), DataError);
  EXPECT_THROW(parse_toml("a = " + std::string(100'000, '['), "f"), UsageError);
  EXPECT_THROW(parse_toml(join(Strings(100'000, "a"), ".") + " = 1", "f"), UsageError);
}

TEST_F(Support, ReadsValuesAsTyped) {
  EXPECT_TRUE(parse_typed("[30, 400]") == Value(std::vector{30.0, 400.0}));
  EXPECT_TRUE(parse_typed("[M1,@neck]") == Value(Strings{"M1", "@neck"}));
  EXPECT_TRUE(parse_typed("Median - Stimulation") == "Median - Stimulation");
  EXPECT_TRUE(parse_typed("1#2") == "1#2");
  EXPECT_TRUE(parse_typed("007") == "007");
  EXPECT_EQ(parse_memory("1.5GiB"), Index{3} << 29);
  EXPECT_EQ(parse_memory("400"), Index{400} << 20);
  EXPECT_FALSE(parse_memory("8X") || parse_memory("-1G") || parse_memory(""));
}

TEST_F(Support, AFileAppearsWholeOrNotAtAll) {
  write_file(folder_ / "a", "old");
  {
    PendingFile pending(folder_ / "a");
    pending.append("new");
    remove_abandoned(folder_);
    EXPECT_TRUE(is_named(pending.path()));  // its owner lives
  }
  EXPECT_EQ(read_file(folder_ / "a", 10), "old");
  EXPECT_EQ(std::distance(fs::directory_iterator(folder_), {}), 1);
}

TEST_F(Support, AllowanceIsTheLeastOfTheGroupsAboveUs) {
  write_file(folder_ / "proc/self/cgroup", "0::/job/step\n");
  write_file(folder_ / "sys/fs/cgroup/job/memory.max", "50000000\n");
  write_file(folder_ / "sys/fs/cgroup/job/step/memory.max", "max\n");
  write_file(folder_ / "sys/fs/cgroup/job/step/cpu.max", "50000 100000\n");
  EXPECT_EQ(process_allowance(folder_).memory_bytes, 50'000'000);
  EXPECT_EQ(process_allowance(folder_).cores, 1);
  write_file(folder_ / "proc/self/cgroup", "5:memory:/slurm/job\n");
  write_file(folder_ / "sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "40000000\n");
  EXPECT_EQ(process_allowance(folder_).memory_bytes, 40'000'000);
}

}  // namespace
}  // namespace myelo
