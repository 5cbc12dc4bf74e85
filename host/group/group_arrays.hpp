// Reads and writes the arrays of one session in group.h5. The functions that start with `add` write, and the
// others read. A reader returns nothing if the arrays were not written.
#pragma once

#include <optional>

#include "host/formats/hdf5.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/recipe/analysis.hpp"
#include "host/results/arrays.hpp"

namespace myelo {

class GroupArrays {
 public:
  explicit GroupArrays(h5::Node session) : root(std::move(session)) {}

  h5::Node root;

  // The grand average of each channel. It is absent if no participant has results in that chain and
  // condition.
  void add_averages(const std::string& chain, const std::string& condition, const Averages& stored) const {
    h5::write_arrays(h5::make_group(root, {"averages", chain, condition}), stored);
  }
  std::optional<Averages> averages(const std::string& chain, const std::string& condition) const {
    return read<Averages>({"averages", chain, condition});
  }
  std::optional<AverageAxes> average_axes(const std::string& chain, const std::string& condition) const {
    return read<AverageAxes>({"averages", chain, condition});
  }

  // The HDF5 group with a potential's grand averages: one for each source (such as the recorded channel or
  // the CCA component), and one for each cross-validation fold of CCA.
  h5::Node add_potential(const std::string& condition, const std::string& name) const {
    return h5::make_group(root, {"potentials", condition, name});
  }
  std::optional<h5::Node> potential(const std::string& condition, const std::string& name) const {
    return h5::find_node(root, {"potentials", condition, name});
  }

  // Each analysis has its own HDF5 group, /analyses/NAME. `path` names subgroups within it.
  template <class T>
  void add(const Analysis& analysis, const T& arrays, const Strings& path = {}) const {
    h5::write_arrays(h5::make_group(root, path_of(analysis, path)), arrays);
  }
  template <class T>
  std::optional<T> of(const Analysis& analysis, const Strings& path = {}) const {
    return read<T>(path_of(analysis, path));
  }
  // The file and HDF5 path of those arrays, as text for a figure's caption.
  static std::string location_of(const Analysis& analysis, const Strings& path = {}) {
    return "group.h5, /" + join(path_of(analysis, path), "/");
  }

 private:
  static Strings path_of(const Analysis& analysis, Strings path) {
    path.insert(path.begin(), {"analyses", analysis.name});
    return path;
  }

  template <class T>
  std::optional<T> read(const Strings& path) const {
    const auto group = h5::find_node(root, path);
    return group ? std::optional(h5::read_arrays<T>(*group)) : std::nullopt;
  }
};

}  // namespace myelo
