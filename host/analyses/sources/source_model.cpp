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
  LeadField field{{}, {}, 3};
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

// The mean place of the electrodes, weighted by the fourth power of a source's field.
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
  std::erase_if(unknown, [&](const std::string& name) { return place_of(field.channels, name) >= 0; });
  if (!unknown.empty())
    cohort.findings.notes.add("{}: left out, as the head model lacks them: {}", analysis.name,
                              listed(unknown));
}

const SourceModel::Inverse& SourceModel::inverse(const Strings& channels) {
  if (known_.contains(channels)) return known_.at(channels);
  Inverse inverse;
  std::vector<Index> columns;
  for (Index row = 0; row < size_of(channels); ++row) {
    const Index column = place_of(field.channels, channels[row]);
    if (column < 0) continue;
    inverse.rows.push_back(row);
    columns.push_back(column);
  }
  if (columns.size() < 8)
    fail("only {} match the head model's, which are {}; it needs 8", counted(size_of(columns), "channel"),
         listed(field.channels));
  inverse.filters = eloreta_filters(device_, field.gains.transposed().picked_rows(columns).transposed(),
                                    field.orientations, regularisation_);
  if (known_.size() >= 4) known_.clear();  // participants differ in their bad channels
  return known_[channels] = std::move(inverse);
}

}  // namespace myelo
