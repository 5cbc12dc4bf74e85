// What follows from a struct's list of fields, and the hash of a struct that needs no list.
#include "host/support/fields.hpp"

#include <gtest/gtest.h>

#include <set>

#include "host/support/cache_key.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

enum class Shade { light, dark };
Strings words_of(Shade /*type*/) { return {"light", "dark"}; }

struct Sample {
  Shade shade = Shade::light;
  Index count = 2;
  std::optional<double> cutoff_hz{};
  Span window_ms{-1, 1};
  Strings names{};
  bool hidden = false;

  void fields(Fields& field) {
    field("shade", shade, "A word.");
    field("count", count, "A whole number.").between(1, 8);
    field("cutoff_hz", cutoff_hz, "A number, or not.").or_word("auto").at_least(1);
    field("window_ms", window_ms, "A pair.");
    field("names", names, "A list.");
    field("hidden", hidden).stored_only();
  }
};

// Each differs from the default in one member.
std::vector<Sample> changed_samples() {
  return {{.shade = Shade::dark}, {.count = 3},     {.cutoff_hz = 40},
          {.window_ms = {-1, 2}}, {.names = {"a"}}, {.hidden = true}};
}

TEST(Fields, EveryMemberComesBackFromItsStoredForm) {
  for (const Sample& sample : changed_samples()) {
    EXPECT_FALSE(to_value(sample) == to_value(Sample()));
    EXPECT_EQ(cache_key(from_value<Sample>(to_value(sample))), cache_key(sample));
  }
}

TEST(Fields, AKeyThatAnOlderFileLacksKeepsItsDefault) {
  const auto sample = from_value<Sample>(Value::Table{{"shade", "dark"}});
  EXPECT_EQ(sample.shade, Shade::dark);
  EXPECT_EQ(sample.count, 2);
}

TEST(Fields, TheDeclarationSaysWhatIsAccepted) {
  const Sample sample;
  const Fields fields = fields_of(sample);
  const auto accepts = [&](const char* key, const Value& value) {
    return fields[index_of(fields.keys(), key)].accepts(value);
  };
  EXPECT_TRUE(accepts("shade", "dark"));
  EXPECT_FALSE(accepts("shade", "grey"));
  EXPECT_TRUE(accepts("count", 8));
  EXPECT_FALSE(accepts("count", 9));
  EXPECT_FALSE(accepts("count", 2.5));
  EXPECT_TRUE(accepts("cutoff_hz", "auto"));
  EXPECT_FALSE(accepts("cutoff_hz", 0.5));
  EXPECT_TRUE(accepts("window_ms", Value::List{1, 2}));
  EXPECT_FALSE(accepts("window_ms", Value::List{2, 1}));
}

TEST(Fields, ColumnsHaveUnitsAndLeaveOutWhatIsOnlyStored) {
  EXPECT_EQ(column_names<Sample>(true),
            (Strings{"session_id", "shade", "count", "cutoff_hz", "window_ms", "names"}));
  const Sample sample;
  EXPECT_EQ(distinct(describe_columns(fields_of(sample)), &ColumnInfo::unit), (Strings{"", "Hz", "ms"}));
}

TEST(CacheKey, EveryMemberChangesIt) {
  std::set<std::string> keys{cache_key(Sample())};
  for (const Sample& sample : changed_samples()) EXPECT_TRUE(keys.insert(cache_key(sample)).second);
}

TEST(CacheKey, ItKnowsWhereOnePartEndsAndTheNextBegins) {
  EXPECT_NE(cache_key(Strings{"ab", "c"}), cache_key(Strings{"a", "bc"}));
  EXPECT_NE(cache_key(Strings{"a"}, Strings{}), cache_key(Strings{}, Strings{"a"}));
  EXPECT_NE(cache_key(std::optional<Index>()), cache_key(std::optional<Index>(0)));
}

TEST(CacheKey, APointerStandsForWhatItPointsTo) {
  EXPECT_EQ(cache_key(std::make_shared<Sample>()), cache_key(std::make_shared<Sample>()));
  EXPECT_NE(cache_key(std::make_shared<Sample>()), cache_key(std::make_shared<Sample>(Sample{.count = 3})));
}

}  // namespace
}  // namespace myelo
