// Holds the small arrays that steps keep for their figures in the report, until the results are written. Each
// step declares a struct of its own arrays (see formats/hdf5_arrays.hpp).
#pragma once

#include <functional>
#include <map>
#include <typeindex>

#include "host/formats/hdf5.hpp"
#include "host/formats/hdf5_arrays.hpp"

namespace myelo {

class StepArrays {
 public:
  // Replaces any earlier arrays of the same type.
  template <class T>
  void keep(T arrays) {
    writers_[typeid(T)] = [kept = std::move(arrays)](const h5::Node& group) {
      h5::write_arrays(group, kept);
    };
  }

  void write(const h5::Node& group) const {
    for (const auto& [type, writer] : writers_) writer(group);
  }

 private:
  std::map<std::type_index, std::function<void(const h5::Node&)>> writers_;
};

}  // namespace myelo
