#include "host/execute/frozen_inputs.hpp"

#include "host/execute/slurm.hpp"
#include "host/formats/toml.hpp"
#include "host/plan/overrides.hpp"
#include "host/support/file_hash.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

constexpr std::size_t name_hash_digits = 12;

}  // namespace

FrozenInputs::FrozenInputs(const Request& request)
    : out_{absolute_path(request.options.out)}, folder_(out_.root / "logs") {
  const Recipe& recipe = request.recipe();
  Value document = recipe.document();
  for (const auto& analysis : recipe.analyses) {
    for (const NamedFile& file : analysis->input_files())
      document.at("analyses").at(analysis->name).at(file.setting) = copy_of(file.path).string();
  }
  recipe_ = file_with(toml_text(document), ".toml");
  if (request.options.overrides.empty()) return;
  const auto copy = [this](const Path& file) { return copy_of(file); };
  overrides_ = file_with(overrides_naming(request.options.overrides, recipe.registry(), copy), ".tsv");
}

Path FrozenInputs::copy_of(const Path& file) {
  Path copy = folder_ / "inputs" / file_digest(file).substr(0, name_hash_digits) / file.filename();
  originals_[copy] = file;
  return copy;
}

Path FrozenInputs::file_with(const std::string& text, const char* extension) {
  Path file = folder_ / ("slurm-" + digest(text).substr(0, name_hash_digits) + extension);
  texts_[file] = text;
  return file;
}

void FrozenInputs::write() const {
  constexpr Index block_bytes = Index{4} << 20;
  for (const auto& [path, original] : originals_) {
    if (out_.own().has(path)) continue;
    const InputFile source(original);
    PendingFile copy(path);
    for (Index offset = 0; offset < source.size(); offset += block_bytes)
      copy.append(source.text(offset, lesser(block_bytes, source.size() - offset)));
    out_.own().commit(copy);
  }
  for (const auto& [path, text] : texts_) out_.own().write(path, text);
}

}  // namespace myelo
