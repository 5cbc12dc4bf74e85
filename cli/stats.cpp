#include "cli/command.hpp"
#include "host/formats/table.hpp"
#include "host/group/table_model.hpp"
#include "host/support/console.hpp"

namespace myelo {

Command::Action declare_stats(Command& command) {
  struct Options {
    std::string model, table, formula;
    Strings references;
    bool ml = false;
  };
  const auto options = std::make_shared<Options>();
  command.required("MODEL", options->model, "lme: a linear mixed model with a random intercept", {"lme"});
  command.required("TABLE", options->table, "A table with a header line, and one observation a row");
  command.required("FORMULA", options->formula, "Such as \"y ~ x * condition + (1 | subject)\"");
  command.flag("--ml", options->ml, "Maximum likelihood, in place of REML");
  command.repeated(
      "--reference", "COLUMN=LEVEL",
      [options](const std::string& typed) { options->references.push_back(typed); },
      "The level that the others are compared with (default: the first by alphabet)");
  return [options] {
    Strings remarks;
    const MixedModel model =
        fit_table_model(options->table, options->formula, options->references,
                        options->ml ? Likelihood::full : Likelihood::restricted, remarks);
    for (const std::string& remark : remarks) say(remark);
    Value::List rows;
    for (const Coefficient& coefficient : model.coefficients) rows.push_back(coefficient.row());
    fmt::print("{}", tsv_text({"term", "estimate", "se", "df", "t", "p"}, rows));
    return 0;
  };
}

}  // namespace myelo
