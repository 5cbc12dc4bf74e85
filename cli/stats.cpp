// The command `myelo stats`: its options, and what it does with them.
#include "cli/command.hpp"
#include "host/commands/crosslag_table.hpp"
#include "host/commands/table_model.hpp"
#include "host/formats/table.hpp"
#include "host/support/console.hpp"
#include "host/support/rows.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

enum class StatsModel { lme, crosslag };
Strings words_of(StatsModel /*type*/) { return {"lme", "crosslag"}; }

struct StatsOptions {
  std::string model, table, formula;
  Strings references;
  bool ml = false;
  CrosslagColumns columns;
  Sampling sampling;
  bool dic = false;
};

template <class Row>
void print_rows(const std::vector<Row>& rows) {
  fmt::print("{}", tsv_text(column_names<Row>(false), cells_of(rows)));
}

void print_mixed_model(const StatsOptions& options) {
  if (options.formula.empty())
    fail<UsageError>("FORMULA is required, such as \"y ~ x + (1 | subject)\"; see `myelo stats --help`");
  Strings remarks;
  const MixedModel model = fit_table_model(options.table, options.formula, options.references,
                                           options.ml ? Likelihood::full : Likelihood::restricted, remarks);
  for (const std::string& remark : remarks) say(remark);
  print_rows(model.coefficients);
}

// Returns the exit status, which is 1 if a model had to be left out.
int print_crosslag(const StatsOptions& options) {
  if (!options.formula.empty()) fail<UsageError>("crosslag takes no formula; name the columns with --sites");
  Notes notes;
  const CrosslagStudy study = read_crosslag_table(options.table, options.columns, notes);
  warn(notes);
  try {
    const CrosslagResults results = fit_crosslag(*make_cpu_device(), study, options.sampling);
    warn(results.notes);
    options.dic ? print_rows(results.comparisons) : print_rows(results.paths);
    for (const std::string& omission : results.omissions) say("partial: " + omission);
    return results.omissions.empty() ? 0 : 1;
  } catch (const DataError& error) {
    fail("{}: {}; check the table", options.table, error.what());
  }
}

}  // namespace

Command::Action declare_stats(Command& command) {
  const auto options = std::make_shared<StatsOptions>();
  const auto names = [](Strings& into) {
    return [&into](const std::string& typed) {
      for (const std::string& name : split(typed, ',')) into.emplace_back(trim(name));
    };
  };
  command.required(
      "MODEL", options->model,
      "lme: a mixed model with a random intercept; crosslag: lag-1 paths within and between two sites",
      words_of(StatsModel{}));
  command.required("TABLE", options->table, "A table with a header line, and one observation a row");
  command.text("FORMULA", options->formula, "For lme, such as \"y ~ x * condition + (1 | subject)\"");
  command.flag("--ml", options->ml, "lme: maximum likelihood, in place of REML");
  command.repeated(
      "--reference", "COLUMN=LEVEL",
      [options](const std::string& typed) { options->references.push_back(typed); },
      "lme: the level that the others are compared with (default: the first by alphabet)");
  command.repeated(
      "--sites", "A,B", names(options->columns.sites),
      "crosslag: the columns of amplitudes, in the order of stimulation (default: those left over)");
  command.repeated("--nerves", "A,B", names(options->columns.nerves),
                   "crosslag: as many columns of nerve amplitudes, for the model with those");
  command.text("--subject", options->columns.subject,
               "crosslag: the column of participants (default: participant_id or subject)");
  command.text("--covariate", options->columns.covariate,
               "crosslag: a column with one value a participant, such as the interval");
  command.flag("--dic", options->dic,
               "crosslag: print the comparison of reduced models, in place of the paths");
  command.number("--chains", options->sampling.chains, 2, 64, "crosslag: Markov chains (default: 4)");
  command.number("--draws", options->sampling.draws, 100, 1e6,
                 "crosslag: draws kept from each (default: 4000)");
  command.number("--seed", options->sampling.seed, 0, 9e15, "crosslag: the seed of every random draw");
  return [options] {
    if (parse_word<StatsModel>(options->model) == StatsModel::crosslag) return print_crosslag(*options);
    print_mixed_model(*options);
    return 0;
  };
}

}  // namespace myelo
