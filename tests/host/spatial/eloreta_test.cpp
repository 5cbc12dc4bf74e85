// eLORETA finds each single source in its true place, in a real head and in the built-in sphere.
#include <gtest/gtest.h>

#include "host/formats/lead_field.hpp"
#include "host/spatial/eloreta.hpp"
#include "host/spatial/head_model.hpp"
#include "tests/harness/fixtures.hpp"

namespace myelo {
namespace {

TEST_F(Excitability, EloretaPlacesEverySourceOfARealHead) {
  const Path folder = Path(MYELO_SHARED_DATA) / "headmodel";
  if (!path_exists(folder)) GTEST_SKIP() << "the public test data in ../shared are absent";
  const LeadField field = read_lead_field(folder / "leadfield_75_20k.mat", folder / "electrode_75.mat");
  ASSERT_EQ(field.sources(), 994);
  ASSERT_EQ(field.channels.size(), 75);
  EXPECT_EQ(misplaced(field.gains, 1), 0);
}

TEST_F(Excitability, EloretaPlacesEveryDipoleOfTheSphere) {
  std::vector<Position> sensors;
  for (const std::string& name : split("Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2", ' '))
    sensors.push_back(standard_position(name));
  Matrix gains;
  for (const Position& source : sphere_sources()) {
    const Matrix fields = sphere_fields(*head_directions(sensors), source);
    for (Index axis = 0; axis < 3; ++axis) gains.append_row(fields.row(axis));
  }
  EXPECT_EQ(misplaced(gains, 3), 0);
}

}  // namespace
}  // namespace myelo
