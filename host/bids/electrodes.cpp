#include "host/bids/electrodes.hpp"

#include <cmath>

#include "host/formats/json.hpp"
#include "host/formats/table.hpp"

namespace myelo {
namespace {

// From a small patch to a montage that reaches from head to foot.
constexpr double least_span_m = 0.03;
constexpr double most_span_m = 2.2;

// The longest side of the box around the known positions.
double span_of_positions(const Table& table, Notes& notes) {
  double span = 0;
  for (const char* axis : {"x", "y", "z"}) {
    std::vector<double> values = table.numbers(axis, notes);
    std::erase_if(values, [](double value) { return std::isnan(value); });
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    if (!values.empty()) span = std::max(span, *high - *low);
  }
  return span;
}

}  // namespace

void check_electrodes(const Dataset& dataset, const Run& run, Notes& notes) {
  for (const Path& file : dataset.sidecars(run, "electrodes", ".tsv")) {
    try {
      std::string unit;
      for (const Path& system : dataset.sidecars(run, "coordsystem", ".json")) {
        if (BidsName(system.filename().string()).entity("space") !=
            BidsName(file.filename().string()).entity("space"))
          continue;
        unit = lower(read_json(system, notes)["EEGCoordinateUnits"].text());
      }
      const double span = span_of_positions(Table::read(file, {"name", "x", "y", "z"}, notes), notes);
      const double span_m = span * (unit == "m" ? 1 : unit == "cm" ? 0.01 : unit == "mm" ? 0.001 : NAN);
      if (span_m > most_span_m || (span_m > 0 && span_m < least_span_m)) {
        notes.add("{}: the electrodes span {:.3g} {}, which fits no body; check EEGCoordinateUnits",
                  file.filename().string(), span, unit);
      }
    } catch (const DataError& error) {
      notes.add("{}", error.what());
    }
  }
}

}  // namespace myelo
