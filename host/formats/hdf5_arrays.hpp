// A struct of arrays lists its members once, and is then written to an HDF5 group or read from one:
//
//   struct Spectrum {
//     std::vector<double> frequencies_hz;
//     Matrix power;
//     void arrays(h5::Arrays& array) { array("frequencies_hz", frequencies_hz); array("power", power); }
//   };
//
// Lists and matrices are datasets, single numbers and texts are attributes, and an empty optional is absent.
#pragma once

#include <optional>

#include "host/formats/hdf5.hpp"
#include "host/support/matrix.hpp"

namespace myelo::h5 {

// A matrix that is stored in single precision.
struct FloatMatrix : Matrix {};

// Of any number of dimensions, with the last changing fastest.
template <class T>
struct Array {
  Shape shape;
  std::vector<T> values;
};

class Arrays {
 public:
  enum class Mode { read, write };
  Arrays(Node group, Mode mode) : group_(std::move(group)), writes_(mode == Mode::write) {}

  void operator()(const std::string& name, Strings& texts) const;
  void operator()(const std::string& name, std::vector<double>& numbers) const;
  void operator()(const std::string& name, std::vector<Index>& numbers) const;
  void operator()(const std::string& name, Matrix& matrix) const;
  void operator()(const std::string& name, FloatMatrix& matrix) const;
  void operator()(const std::string& name, Array<double>& array) const;
  void operator()(const std::string& name, Array<float>& array) const;
  void operator()(const std::string& name, double& attribute) const;
  void operator()(const std::string& name, Index& attribute) const;
  void operator()(const std::string& name, std::string& attribute) const;

  template <class T>
  void operator()(const std::string& name, std::optional<T>& member) const {
    if (!writes_ && (group_.has(name) || !group_.attribute(name).is_null())) member.emplace();
    if (member) (*this)(name, *member);
  }

 private:
  Node group_;
  bool writes_;
};

template <class T>
void write_arrays(const Node& group, const T& object) {
  Arrays writer(group, Arrays::Mode::write);
  const_cast<T&>(object).arrays(writer);  // which only reads the members
}

// Throws a DataError if a dataset that is not optional is missing.
template <class T>
T read_arrays(const Node& group) {
  Arrays reader(group, Arrays::Mode::read);
  T object{};
  object.arrays(reader);
  return object;
}

// Follows a path of labels, which may hold any character. Nothing if a part of it is missing.
std::optional<Node> find_node(Node from, const Strings& path);
// Follows such a path, and makes the groups that are missing.
Node make_group(Node from, const Strings& path);

// A dataset of one dimension becomes one row.
Matrix read_matrix(const Node& dataset);
void write_matrix(const Node& group, const std::string& name, const Matrix& matrix);

}  // namespace myelo::h5
