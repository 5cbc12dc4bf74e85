// The numbers and labels of tables, in the spellings that people and spreadsheets give them.
#include "host/formats/table.hpp"

#include <gtest/gtest.h>

#include "host/formats/text.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

// A table whose column x has these cells, which bars separate, and whose column y is always `beside`.
Table table_of_cells(const std::string& cells, const std::string& beside = "a", char separator = '\t') {
  std::string text = fmt::format("x{}y\n", separator);
  for (const std::string& cell : split(cells, '|')) text += fmt::format("{}{}{}\n", cell, separator, beside);
  return {text, "t", {"x"}};
}

TEST_F(Support, ReadsThousandsSeparators) {
  for (const char* cells :
       {"1,234.5|-2,000|1,234,567", "1.234,5|-2.000|1.234.567", "1 234,5|-2 000|1 234 567",
        "1'234.5|-2'000|1'234'567", "1\u2019234.5|\u22122\u2019000|1234567", "1234.5|-2000|12,34,567",
        "1\u00a0234,5|-2\u202f000|1\u2009234\u2009567"}) {
    Notes notes;
    EXPECT_EQ(table_of_cells(cells).numbers("x", notes), (std::vector<double>{1234.5, -2000, 1234567}))
        << cells;
    EXPECT_NE(notes.lines.back().find("x has thousands separators"), std::string::npos);
  }
}

TEST_F(Support, ReadsThreeDecimalsWhereTheTableShowsThem) {
  for (const Table& table :
       {table_of_cells("1.234|2"), table_of_cells("1,234|0,125"), table_of_cells("1,234|2,5"),
        table_of_cells("1,234|2", "0,5"), table_of_cells("1,234|2", "a", ';'),
        table_of_cells("1.234|950", "0.5"), table_of_cells("1,234|1.000,5")})
    EXPECT_EQ(table.numbers("x", notes_)[0], 1.234) << table.cells("x")[1];
}

TEST_F(Support, RefusesNumbersWithTwoReadings) {
  for (const Table& table :
       {table_of_cells("1,234|2,000"), table_of_cells("1,234|999.5"), table_of_cells("1.234|999,5"),
        table_of_cells("1,234|1.234"), table_of_cells("1.234|950"), table_of_cells("1,234|950", "a", ';'),
        table_of_cells("1.234|2.000", "0,5"), table_of_cells("1,234|2,000", "0.5", ';'),
        table_of_cells("1,234.5|1.234,5"), table_of_cells("1,234.5|2,5"), table_of_cells("1,23,4|2"),
        table_of_cells("12 34|2"), table_of_cells("1 234'567|2"), table_of_cells("1,234.567,8|2")}) {
    EXPECT_THROW(table.numbers("x", notes_), DataError) << join(table.cells("x"), "|");
    EXPECT_TRUE(table.is_mostly_numeric("x"));
  }
  EXPECT_THROW(Table("x,y,remark\n1,234.5,7,\n", "t", {"x"}), DataError);
}

TEST_F(Support, TellsNumericColumnsFromTextWithoutThrowing) {
  EXPECT_EQ(table_of_cells("1|2.5").numbers_if_any("x", notes_), (std::vector{1.0, 2.5}));
  EXPECT_TRUE(table_of_cells("1|2|3|.|.|.|.").numbers_if_any("x", notes_));
  for (const char* cells : {"go|stop|3", "n/a|n/a", "none|none|1", "S  1|S  2"})
    EXPECT_FALSE(table_of_cells(cells).numbers_if_any("x", notes_)) << cells;
  EXPECT_FALSE(table_of_cells("1").numbers_if_any("absent", notes_));
  EXPECT_EQ(notes_.lines, Strings{});
  EXPECT_FALSE(table_of_cells("1|2|late").numbers_if_any("x", notes_));
  EXPECT_NE(notes_.lines.at(0).find("t line 4: x is \"late\""), std::string::npos);
}

TEST_F(Support, LabelsThatLookTheSameAreEqual) {
  for (const char* label :
       {"g\u00f6 on", "go\u0308 on", "go\u200b\u0308\u00a0on", "\ufeffg\u00f6  o\u00adn\u2060",
        "\u3000g\u00f6 \u200d on\u200e", "g\u00f6\u202f\u2003on\x7f", "g\xf6\ton"})
    EXPECT_EQ(visible_text(label), "g\u00f6 on");
  EXPECT_EQ(visible_text("\x1b[1;31mgo\x1b[0m"), "go");
  EXPECT_EQ(visible_text("no\u2011go"), "no-go");
  EXPECT_EQ(visible_text("\u200b\u00a0"), "");
  for (const char* marker : {"S  1", "S 12", "S123", "R  8", "Stimulus/S  1", "T  1_on", "S 1", "x\u00b2"})
    EXPECT_EQ(visible_text(marker), marker);
  EXPECT_EQ(visible_text("S\u00a0\u00a01"), "S  1");
  EXPECT_EQ(visible_text("block  1"), "block 1");

  const Table table("on\u00adset\tTrial\u00a0 Type\n\u2060\t\n1\tn/\u200ba\n", "t", {"onset", "trial_type"});
  EXPECT_EQ(table.labels("trial_type"), Strings{""});
}

}  // namespace
}  // namespace myelo
