// Generates the tables of docs/recipe-keys.md from the fields that the settings structs declare.
#include "host/recipe/key_reference.hpp"

#include <fmt/format.h>

#include "host/formats/toml.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/settings.hpp"
#include "host/recipe/step.hpp"
#include "host/support/fields.hpp"

namespace myelo {
namespace {

template <class Settings>
std::string keys_table(const std::string& title, const Settings& defaults) {
  std::string text =
      fmt::format("## {}\n\n| key | default | unit | values | meaning |\n|---|---|---|---|---|\n", title);
  for (const Field& field : fields_of(defaults)) {
    text += fmt::format(
        "| `{}` | {} | {} | {} | {}{} |\n", field.key,
        field.is_required ? "required" : "`" + toml_value(field.get()) + "`", field.unit(),
        field.expectation(), field.help,
        field.effect_condition != nullptr ? fmt::format(" Only {}.", field.effect_condition) : "");
  }
  return text;
}

}  // namespace

std::string keys_reference(const Registry& registry) {
  Strings tables{
      keys_table("Top level", GeneralSettings()),
      keys_table("`[detection]`", DetectionSettings()),
      keys_table("`[events]`", EventSettings()),
      keys_table("`[channels]`", ChannelEdits()),
      keys_table("`[conditions.NAME]`", ConditionSettings()) +
          "\nAny other BIDS entity is a key too, as in `acq = \"sham\"` or `run = [1, 2]`. It selects the "
          "runs with\none of those values, and `\"*\"` pools all.\n",
      keys_table("`[contrasts.NAME]`", ContrastSettings()),
      keys_table("`[chains.NAME]`", ChainSettings()),
      keys_table("`[potentials.NAME]`", PotentialSettings())};
  for (const Kind<Step>& kind : registry.steps)
    tables.push_back(keys_table(fmt::format("Step `{}`", kind.name), *kind.make()));
  for (const Kind<Analysis>& kind : registry.analyses)
    tables.push_back(
        keys_table(fmt::format("`[analyses.NAME]` with `kind = \"{}\"`", kind.name), *kind.make()));
  return join(tables, "\n");
}

}  // namespace myelo
