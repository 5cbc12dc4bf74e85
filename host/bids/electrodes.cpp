#include "host/bids/electrodes.hpp"

#include <cmath>

#include "host/formats/json.hpp"
#include "host/formats/table.hpp"

namespace myelo {
namespace {

// Whether a montage can have this size. The limits are a small patch, and one from head to foot.
bool fits_a_body(double span_mm) { return span_mm >= 30 && span_mm <= 2200; }

// The longest side of the bounding box. `axes` holds all x, all y and all z, with NaN for unknown values.
double span_of_axes(std::array<std::vector<double>, 3> axes) {
  double span = 0;
  for (std::vector<double>& values : axes) {
    std::erase_if(values, [](double value) { return std::isnan(value); });
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    if (!values.empty()) span = std::max(span, *high - *low);
  }
  return span;
}

// Reads one electrodes.tsv. `system` is the content of its coordsystem.json, or null.
std::vector<Electrode> electrodes_in(const Path& file, const Value& system, Notes& notes) {
  const Table table = Table::read(file, {"name", "x", "y", "z"}, notes);
  const std::array axes{table.numbers("x", notes), table.numbers("y", notes), table.numbers("z", notes)};
  const double span = span_of_axes(axes);
  const std::string unit = lower(system["EEGCoordinateUnits"].text());
  double mm_per_unit = unit == "m" ? 1000 : unit == "cm" ? 10 : unit == "mm" ? 1 : NAN;
  if (span > 0 && !std::isnan(mm_per_unit) && !fits_a_body(span * mm_per_unit)) {
    notes.add("{}: the electrodes span {:.3g} {}, which fits no body; check EEGCoordinateUnits",
              file.filename().string(), span, unit);
  }
  // If the unit is missing or wrong, try mm, cm and then m. A span above 1.5 is taken to mean positions on a
  // sphere of radius 1 rather than metres.
  for (const double guess : {1.0, 10.0, span > 1.5 ? head_radius_mm : 1000}) {
    if (!fits_a_body(span * mm_per_unit)) mm_per_unit = guess;
  }
  // In these systems x points forwards and y to the left, so the positions must be rotated.
  const bool x_is_forwards = contains(Strings{"ctf", "4dbti", "kityokogawa", "eeglab", "eeglab-hj"},
                                      lower(system["EEGCoordinateSystem"].text()));
  std::vector<Electrode> electrodes;
  for (const std::string& name : table.cells("name")) {
    const std::size_t row = electrodes.size();
    const Position at{mm_per_unit * axes[0][row], mm_per_unit * axes[1][row], mm_per_unit * axes[2][row]};
    // Some tools write zeros for a position that they lack.
    const bool known = is_known(at) && at != Position{};
    electrodes.push_back({name, !known ? no_position : x_is_forwards ? Position{-at[1], at[0], at[2]} : at});
  }
  if (std::all_of(electrodes.begin(), electrodes.end(),
                  [](const Electrode& electrode) { return electrode.name.empty(); }))
    notes.add("{}: names no electrode, so it gives no positions", file.filename().string());
  return electrodes;
}

}  // namespace

std::vector<std::vector<Electrode>> read_electrodes(const Dataset& dataset, const Run& run, Notes& notes) {
  std::vector<std::vector<Electrode>> spaces;
  for (const Path& file : dataset.sidecars(run, "electrodes", ".tsv")) {
    try {
      Value system;
      for (const Path& other : dataset.sidecars(run, "coordsystem", ".json")) {
        if (BidsName(other.filename().string()).entity("space") ==
            BidsName(file.filename().string()).entity("space"))
          system = read_json(other, notes);
      }
      spaces.insert(spaces.begin(), electrodes_in(file, system, notes));
    } catch (const DataError& error) {
      notes.add("{}", error.what());
    }
  }
  return spaces;
}

std::vector<Position> positions_by_standard_name(const Strings& labels,
                                                 const std::vector<Electrode>& electrodes) {
  Strings names;
  for (const Electrode& electrode : electrodes) names.push_back(electrode.name);
  std::vector<Position> positions;
  for (const Index at : match_standard_names(labels, names)) {
    const bool is_free = at >= 0 && (names[at] == labels[positions.size()] || !contains(labels, names[at]));
    positions.push_back(is_free ? electrodes[at].position : no_position);
  }
  return positions;
}

}  // namespace myelo
