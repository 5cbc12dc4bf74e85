#include "host/formats/hdf5_arrays.hpp"

#include "host/support/fields.hpp"
#include "host/support/limits.hpp"

namespace myelo::h5 {
namespace {

constexpr Index most_array_values = Index{1} << 33;

template <class T>
void transfer_values(const Node& group, bool writes, const std::string& name, std::vector<T>& values,
                     const Shape& shape = {}) {
  if (writes) return group.write(name, values, shape);
  values = group[name].read<T>(most_array_values);
}

template <class T>
void transfer_attribute(const Node& group, bool writes, const std::string& name, T& attribute) {
  if (writes) return group.set_attribute(name, attribute);
  attribute = from_value<T>(group.attribute(name));
}

}  // namespace

void Arrays::operator()(const std::string& name, Strings& texts) const {
  if (writes_) return group_.write(name, texts);
  texts = group_[name].read_texts(limits::events);
}

void Arrays::operator()(const std::string& name, std::vector<double>& numbers) const {
  transfer_values(group_, writes_, name, numbers);
}

void Arrays::operator()(const std::string& name, std::vector<Index>& numbers) const {
  transfer_values(group_, writes_, name, numbers);
}

void Arrays::operator()(const std::string& name, Matrix& matrix) const {
  if (writes_) return write_matrix(group_, name, matrix);
  matrix = read_matrix(group_[name]);
}

void Arrays::operator()(const std::string& name, FloatMatrix& matrix) const {
  if (writes_)
    return group_.write(name, std::vector<float>(matrix.values.begin(), matrix.values.end()),
                        {matrix.rows, matrix.cols});
  matrix = {read_matrix(group_[name])};
}

void Arrays::operator()(const std::string& name, Array<double>& array) const {
  if (!writes_) array.shape = group_[name].shape();
  transfer_values(group_, writes_, name, array.values, array.shape);
}

void Arrays::operator()(const std::string& name, Array<float>& array) const {
  if (!writes_) array.shape = group_[name].shape();
  transfer_values(group_, writes_, name, array.values, array.shape);
}

void Arrays::operator()(const std::string& name, double& attribute) const {
  transfer_attribute(group_, writes_, name, attribute);
}

void Arrays::operator()(const std::string& name, Index& attribute) const {
  transfer_attribute(group_, writes_, name, attribute);
}

void Arrays::operator()(const std::string& name, std::string& attribute) const {
  transfer_attribute(group_, writes_, name, attribute);
}

std::optional<Node> find_node(Node from, const Strings& path) {
  for (const std::string& label : path) {
    if (!from.has(link_name(label))) return std::nullopt;
    from = from[link_name(label)];
  }
  return from;
}

Matrix read_matrix(const Node& dataset) {
  const Shape shape = dataset.shape();
  return {shape.size() == 1 ? 1 : shape.at(0), shape.back(), dataset.read<double>(Index{1} << 31)};
}

void write_matrix(const Node& group, const std::string& name, const Matrix& matrix) {
  group.write(name, matrix.values, {matrix.rows, matrix.cols});
}

Node make_group(Node from, const Strings& path) {
  for (const std::string& label : path) from = from.group(link_name(label));
  return from;
}

}  // namespace myelo::h5
