#include "host/formats/lead_field.hpp"

#include <algorithm>

#include "host/formats/hdf5.hpp"
#include "host/formats/mat.hpp"
#include "host/support/limits.hpp"

namespace myelo {
namespace {

const Strings gain_names{"leadfield", "lead_field", "fwd", "Gain", "L"};

// False for a MATLAB 7.3 file, which is HDF5 too but begins with MATLAB's own header.
bool is_plain_hdf5(const Path& path) {
  const InputFile file(path);
  return file.size() >= 4 && file.text(0, 4) == "\x89HDF";
}

// Reads the numeric variable `name`. Returns an empty matrix if the file has none.
Matrix read_matrix_variable(const Path& path, const std::string& name) {
  if (is_plain_hdf5(path)) {
    const h5::Node root = h5::Node::open(path);
    if (!root.has(name) || root[name].is_group() || root[name].shape().size() != 2) return {};
    const h5::Shape shape = root[name].shape();
    std::vector<double> values = root[name].read<double>(limits::table_cells);
    return {shape[0], shape[1], std::move(values)};
  }
  const Mat array = open_mat(path)->field(name.c_str(), 0);
  const std::vector<double> values = array->numbers();
  return values.empty() ? Matrix()
                        : Matrix(size_of(values) / array->height(), array->height(), values).transposed();
}

// Reads channel names from a cell array, a character matrix, or a structure array of EEGLAB or Brainstorm.
// Returns an empty list for any other variable.
Strings labels_of(const MatValue& variable) {
  Strings labels;
  if (variable.is_text()) {
    const std::string letters = variable.text();
    labels.resize(size_of(letters) == variable.size() ? variable.height() : 0);
    for (std::size_t at = 0; !labels.empty() && at < letters.size(); ++at)
      labels[at % labels.size()] += letters[at];
    return labels;
  }
  if (variable.size() > limits::channels) return {};  // too many to be the channels' names
  for (Index i = 0; i < variable.size(); ++i) {
    Mat label = variable.is_struct() ? variable.field("labels", i) : variable.cell(i);
    if (!label->is_text()) label = variable.field("Name", i);
    if (!label->is_text()) return {};
    labels.push_back(label->text());
  }
  return labels;
}

Strings read_channel_names(const Path& path) {
  Strings labels;
  if (is_plain_hdf5(path)) {
    const h5::Node root = h5::Node::open(path);
    if (root.has("channels")) labels = root["channels"].read_texts(limits::channels);
  } else {
    const Mat file = open_mat(path);
    Strings lists = file->names();
    std::erase_if(
        lists, [&](const std::string& name) { return labels_of(*file->field(name.c_str(), 0)).size() < 2; });
    if (lists.size() > 1 && !contains(lists, "channels"))
      fail("{}: {} could each be the channel names; call the right one channels", path.string(),
           short_list(lists));
    if (!lists.empty())
      labels = labels_of(*file->field(lists.size() == 1 ? lists[0].c_str() : "channels", 0));
  }
  if (labels.size() < 2)
    fail("{}: has no channel names; add them as the variable channels, or name a channel_file",
         path.string());
  Strings seen;
  for (std::string& label : labels) {
    label = std::string(trim(label));
    if (contains(seen, lower(label)))
      fail("{}: names the channel {} twice; correct it", path.string(), label);
    seen.push_back(lower(label));
  }
  return labels;
}

}  // namespace

LeadField read_lead_field(const Path& path, const Path& channel_file) {
  LeadField field;
  for (const std::string& name : gain_names) {
    if (field.gains.rows == 0) field.gains = read_matrix_variable(path, name);
  }
  if (field.gains.rows == 0)
    fail("{}: has no lead field; save a matrix of channels x sources under one of the names {}",
         path.string(), short_list(gain_names));
  field.channels = read_channel_names(channel_file.empty() ? path : channel_file);
  if (field.gains.rows == size_of(field.channels)) field.gains = field.gains.transposed();
  if (field.gains.cols != size_of(field.channels))
    fail("{}: the lead field is {} x {}, and there are {} channel names; give one for each row",
         path.string(), field.gains.rows, field.gains.cols, field.channels.size());
  if (!std::all_of(field.gains.values.begin(), field.gains.values.end(),
                   [](double value) { return std::isfinite(value); }))
    fail("{}: the lead field has values that are not finite; remove those channels or sources",
         path.string());
  field.positions_mm = read_matrix_variable(path, "positions_mm");
  if (field.positions_mm.rows == 0) return field;
  if (field.positions_mm.cols != 3) field.positions_mm = field.positions_mm.transposed();
  field.orientations = field.gains.rows == 3 * field.positions_mm.rows ? 3 : 1;
  if (field.positions_mm.cols != 3 || field.positions_mm.rows != field.sources())
    fail(
        "{}: positions_mm does not fit the lead field's {} columns; give x, y and z for each, or for each "
        "three",
        path.string(), field.gains.rows);
  return field;
}

}  // namespace myelo
