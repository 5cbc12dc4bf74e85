#include "host/analyses/sources/source_model.hpp"

#include <array>
#include <cmath>

#include "host/group/waveforms.hpp"
#include "host/spatial/eloreta.hpp"
#include "host/spatial/head_model.hpp"
#include "host/spatial/positions.hpp"
#include "host/support/error.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

LeadField sphere_lead_field(const Montage& montage) {
  const auto directions = head_directions(montage.positions);
  if (!directions)
    fail(
        "the channels have no positions on a head; give them 10-05 names or an electrodes.tsv, or name a "
        "lead_field");
  LeadField field{.channels = {}, .gains = {}, .orientations = 3};
  std::vector<Position> sensors;
  for (std::size_t c = 0; c < directions->size(); ++c) {
    if (!is_known((*directions)[c])) continue;
    field.channels.push_back(montage.channels[c]);
    sensors.push_back((*directions)[c]);
  }
  for (const Position& source : sphere_sources()) {
    const Matrix fields = sphere_fields(sensors, source);
    for (Index axis = 0; axis < 3; ++axis) field.gains.append_row(fields.row(axis));
    field.positions_mm.append_row(
        std::array{head_radius_mm * source[0], head_radius_mm * source[1], head_radius_mm * source[2]});
  }
  return field;
}

// Gives each source the mean of the electrodes' standard positions, weighted by the fourth power of the
// source's average-referenced field. The result is sources x 3, in mm.
Matrix positions_by_electrodes(const LeadField& field) {
  Matrix positions(field.sources(), 3);
  std::vector<Position> electrodes;
  for (const std::string& name : field.channels) electrodes.push_back(standard_position(name));
  for (Index source = 0; source < positions.rows; ++source) {
    const double level = mean(field.gains.row(source));
    double total = 0;
    for (Index c = 0; c < field.gains.cols; ++c) {
      if (!is_known(electrodes[c])) continue;
      const double weight = std::pow(field.gains[source][c] - level, 4);
      total += weight;
      for (int axis = 0; axis < 3; ++axis) positions[source][axis] += weight * electrodes[c][axis];
    }
    for (int axis = 0; axis < 3; ++axis) positions[source][axis] /= total;
  }
  return positions;
}

}  // namespace

SourceModel::SourceModel(const Cohort& cohort, const Sources& analysis, const Montage& montage)
    : device_(cohort.device), regularisation_(analysis.settings.regularisation) {
  const auto given = analysis.settings.read_given_lead_field();
  field = given ? *given : sphere_lead_field(montage);
  placed_by_electrodes = field.positions_mm.rows == 0;
  if (placed_by_electrodes) field.positions_mm = positions_by_electrodes(field);
  Strings unknown = montage.channels;
  std::erase_if(unknown,
                [&](const std::string& name) { return index_ignoring_case(field.channels, name) >= 0; });
  if (!unknown.empty())
    cohort.findings.notes.add("{}: left out, as the head model lacks them: {}", analysis.name,
                              short_list(unknown));
}

const SourceModel::Inverse& SourceModel::inverse(const Strings& channels) {
  if (cache_.contains(channels)) return cache_.at(channels);
  Inverse inverse;
  std::vector<Index> columns;
  for (Index row = 0; row < size_of(channels); ++row) {
    const Index column = index_ignoring_case(field.channels, channels[row]);
    if (column < 0) continue;
    inverse.rows.push_back(row);
    columns.push_back(column);
  }
  constexpr Index least_channels = 8;
  if (size_of(columns) < least_channels)
    fail("only {} match the head model's, which are {}; it needs {}", counted(size_of(columns), "channel"),
         short_list(field.channels), least_channels);
  inverse.filters = eloreta_filters(device_, field.gains.transposed().picked_rows(columns).transposed(),
                                    field.orientations, regularisation_);
  // Participants differ in their bad channels, so an unlimited cache would grow with the study.
  constexpr Index most_cached = 4;
  if (size_of(cache_) >= most_cached) cache_.clear();
  return cache_[channels] = std::move(inverse);
}

}  // namespace myelo
