// Reading and writing text: encodings, tables, JSON, TOML, and labels with awkward characters.
#include <gtest/gtest.h>

#include "host/formats/hdf5.hpp"
#include "host/formats/json.hpp"
#include "host/formats/table.hpp"
#include "host/formats/text.hpp"
#include "host/formats/toml.hpp"
#include "host/support/process.hpp"
#include "host/support/resource_limits.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(Support, AnyLabelSurvivesEachKindOfOutput) {
  for (int i = 0; i < 300; ++i) {
    const std::string label = awkward_text();
    const std::string text = tsv_text({"label", "n"}, {Value::Table{{"label", label}, {"n", -1}}});
    const Table table(text, "t", {"label", "n"});
    EXPECT_EQ(table.cells("label"), Strings{visible_text(one_line(label))}) << text;
    EXPECT_EQ(table.verbatim("label"), Strings{std::string(trim(one_line(label)))}) << text;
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
  EXPECT_THROW(numbers("x\ty\n1.23,5\ta\n"), DataError);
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

}  // namespace
}  // namespace myelo
