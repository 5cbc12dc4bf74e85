#include "host/commands/crosslag_table.hpp"

#include <map>

#include "host/commands/table_model.hpp"
#include "host/formats/numerals.hpp"
#include "host/formats/table.hpp"
#include "host/formats/text.hpp"

namespace myelo {
namespace {

// The column names that are recognised for each role.
const Strings subject_names{"participant_id", "participant", "subject", "subject_id", "id"};
const Strings run_names{"session_id", "session", "run", "block"};
const Strings time_names{"onset", "trial"};
const Strings site_names{"site", "condition"};

// The first of `names` that is a column of the table. Empty if none is.
std::string first_present(const Table& table, const Strings& names) {
  const auto found =
      std::find_if(names.begin(), names.end(), [&](const std::string& name) { return table.has(name); });
  return found == names.end() ? "" : *found;
}

// Reads the table. Its header line is recognised by the columns that the user named, or else by a column of
// participants.
Table open_crosslag_table(const Path& path, const CrosslagColumns& columns, Notes& notes) {
  Strings named = columns.sites;
  named.insert(named.end(), columns.nerves.begin(), columns.nerves.end());
  named.insert(named.end(), {columns.subject, columns.covariate});
  std::erase(named, "");
  if (!named.empty()) return table_with(path, named, notes);
  const std::string text = read_text(path, notes);
  for (const std::string& name : subject_names) {
    try {
      return {text, path.filename().string(), {name}};
    } catch (const DataError& error) {
      if (std::string_view(error.what()).find("no line names") == std::string_view::npos) throw;
    }
  }
  fail<UsageError>("{}: has no column of participants; call it one of {}, or name it with --subject",
                   path.string(), short_list(subject_names));
}

// The columns that have no other role, and are therefore taken to hold amplitudes. If they are too many,
// those of text are left out.
Strings amplitude_columns(const Table& table, const CrosslagColumns& columns, const std::string& subject,
                          Notes& notes) {
  Strings taken{subject, "", "dropped", "isi", "interval", column_key(columns.covariate)};
  for (const Strings* names : {&subject_names, &run_names, &time_names, &site_names, &columns.nerves}) {
    for (const std::string& name : *names) taken.push_back(column_key(name));
  }
  Strings remaining;
  for (std::size_t i = 0; i < table.columns().size(); ++i) {
    if (!contains(taken, table.columns()[i])) remaining.push_back(table.spelt()[i]);
  }
  if (remaining.size() <= 2) return remaining;
  Strings numeric;
  for (const std::string& name : remaining) {
    if (table.is_mostly_numeric(column_key(name))) numeric.push_back(name);
  }
  notes.add("the amplitudes are taken from {}, as the other columns hold no numbers", short_list(numeric));
  return numeric;
}

// Reads the trials from the table's rows. A site is a response whose amplitude is modelled, such as N20 or
// P40, and there are at most two. There are three layouts:
// - One column of amplitudes. Each row is one trial, and a column such as `site` may name its site.
// - Two columns, of which each row fills only one. Each row is one trial of that column's site.
// - Two columns that rows fill together. Each row is a trial of the first site and then one of the second.
class SiteColumns {
 public:
  SiteColumns(const Table& table, const CrosslagColumns& columns, const std::string& subject, Notes& notes)
      : table_(table) {
    const Strings named =
        columns.sites.empty() ? amplitude_columns(table, columns, subject, notes) : columns.sites;
    if (named.empty() || named.size() > 2 || columns.nerves.size() > named.size() ||
        (!columns.nerves.empty() && columns.nerves.size() < named.size()))
      fail<UsageError>(
          "name one or two columns of amplitudes with --sites, and none or as many with --nerves; the table "
          "has {}",
          short_list(table.columns()));
    for (const std::string& name : named) amplitudes_.push_back(table.numbers(column_key(name), notes));
    for (const std::string& name : columns.nerves) nerves_.push_back(table.numbers(column_key(name), notes));
    sites = named;
    nerves = columns.nerves;
    if (named.size() == 1) find_labelled_sites();
    if (named.size() == 2) {
      for (Index row = 0; row < table.rows(); ++row) {
        if (!std::isnan(amplitudes_[0][row] + amplitudes_[1][row])) one_trial_per_row_ = false;
      }
    }
    if (!one_trial_per_row_ && columns.sites.empty())
      notes.add("in each row, {} is taken to come before {}; if not, give their order with --sites", named[0],
                named[1]);
  }

  Strings sites;
  Strings nerves;

  // Appends the row's one or two trials. `follows` says whether the row comes directly after the previous
  // one, with no stimulus missing between them.
  void add(Index row, bool follows, std::vector<SiteTrial>& trials) const {
    const auto trial = [&](Index site, Index column, bool linked) {
      trials.push_back(
          {site, amplitudes_[column][row], nerves_.empty() ? NAN : nerves_[column][row], linked});
    };
    if (amplitudes_.size() == 1)
      return trial(labels_.empty() ? 0 : index_of(sites, labels_[row]), 0, follows);
    const Index site = one_trial_per_row_ && std::isnan(amplitudes_[0][row]) ? 1 : 0;
    trial(site, site, follows);
    if (!one_trial_per_row_) trial(1, 1, true);
  }

 private:
  // With one column of amplitudes, takes the sites' names from the column that labels each row, if there is
  // one.
  void find_labelled_sites() {
    const std::string column = first_present(table_, site_names);
    if (column.empty()) return;
    labels_ = table_.labels(column);
    sites.clear();
    for (Index row = 0; row < table_.rows(); ++row) {
      if (!labels_[row].empty()) add_once(sites, labels_[row]);
      if (sites.size() > 2)
        fail("{}: \"{}\" is a third {}, after {}; correct it, or keep the rows of two", table_.where(row),
             labels_[row], column, short_list({sites[0], sites[1]}));
    }
    if (sites.empty())
      fail("{}: its {} is empty, as in every row; fill it in, or remove the column", table_.where(0), column);
    if (nerves.empty()) return;
    // The one column of nerve amplitudes serves every site.
    const std::string nerve = nerves[0];
    nerves.clear();
    for (const std::string& site : sites) nerves.push_back(fmt::format("{} of {}", nerve, site));
  }

  const Table& table_;
  std::vector<std::vector<double>> amplitudes_;
  std::vector<std::vector<double>> nerves_;
  Strings labels_;
  bool one_trial_per_row_ = true;
};

// Whether the label is a number, or has a digit as its first or second character, as "12 ms" and "$5" do.
bool begins_as_number(const std::string& label) {
  return resembles_number(label) || label.find_first_of("0123456789") < 2;
}

// The covariate in each row. A numeric column is taken as it is. A column of two words is coded as 1 for the
// word that comes later in the alphabet and 0 for the other, and that later word is appended to `name`.
std::vector<double> covariate_values(const Table& table, std::string& name, Notes& notes) {
  const Strings labels = table.labels(column_key(name));
  Strings levels;
  for (std::size_t row = 0; row < labels.size() && levels.size() < 3; ++row) {
    if (!labels[row].empty()) add_once(levels, labels[row]);
  }
  if (levels.empty())
    fail("{}: {} is empty, as in every row; fill it in, or leave out --covariate", table.where(0), name);
  if (std::any_of(levels.begin(), levels.end(), begins_as_number))
    return table.numbers(column_key(name), notes);
  if (levels.size() != 2)
    fail("{} on: {} has the values {}; give numbers, or two words", table.where(0), name, short_list(levels));
  const std::string later = lower(levels[0]) > lower(levels[1]) ? levels[0] : levels[1];
  name += " " + later;
  std::vector<double> values;
  for (const std::string& label : labels) values.push_back(label.empty() ? NAN : label == later ? 1 : 0);
  return values;
}

}  // namespace

CrosslagStudy read_crosslag_table(const Path& path, const CrosslagColumns& columns, Notes& notes) {
  const Table table = open_crosslag_table(path, columns, notes);
  const std::string subject =
      columns.subject.empty() ? first_present(table, subject_names) : column_key(columns.subject);
  if (subject.empty())
    fail<UsageError>("{}: has no column of participants; name it with --subject", path.string());
  if (table.rows() == 0) fail("{}: has no trials; add rows below the header", path.string());
  const SiteColumns reader(table, columns, subject, notes);
  CrosslagStudy study{reader.sites, reader.nerves, columns.covariate};
  const std::vector<double> covariates = study.covariate.empty()
                                             ? std::vector<double>(table.rows(), NAN)
                                             : covariate_values(table, study.covariate, notes);
  const std::string time = first_present(table, time_names);
  const std::vector<double> times = time.empty() ? std::vector<double>() : table.numbers(time, notes);
  const Strings subjects = table.labels(subject);
  // A key for each row's session and run. Padding with zeros makes run 2 sort before run 10.
  Strings runs(table.rows());
  for (const std::string& name : run_names) {
    const Strings cells = table.labels(name);
    for (Index row = 0; row < table.rows(); ++row) runs[row] += fmt::format("{:0>12}\t", cells[row]);
  }
  std::map<std::string, std::map<std::string, std::vector<Index>>> rows_of;  // by participant and run
  for (Index row = 0; row < table.rows(); ++row) {
    if (subjects[row].empty() || (!times.empty() && std::isnan(times[row])))
      fail("{}: has no {}, so its place is unknown; fill that in", table.where(row),
           subjects[row].empty() ? subject : time);
    rows_of[subjects[row]][runs[row]].push_back(row);
  }
  for (auto& [participant, by_run] : rows_of) {
    TrialSeries& series = study.participants.emplace_back(TrialSeries{participant});
    for (auto& [run, rows] : by_run) {
      // Without a column of times, the rows are taken to be consecutive trials.
      std::vector<double> run_times(rows.size());
      std::iota(run_times.begin(), run_times.end(), 0.0);
      if (!times.empty()) {
        std::stable_sort(rows.begin(), rows.end(), [&](Index a, Index b) { return times[a] < times[b]; });
        for (std::size_t i = 0; i < rows.size(); ++i) {
          run_times[i] = times[rows[i]];
          if (i > 0 && run_times[i] == run_times[i - 1])
            fail("{}: {} has the {} {} twice in one run; count every stimulus, or add a column run",
                 table.where(rows[i]), participant, time, run_times[i]);
        }
      }
      const std::vector<bool> follows = follows_without_gap(run_times);
      for (std::size_t i = 0; i < rows.size(); ++i) {
        reader.add(rows[i], follows[i], series.trials);
        if (std::abs(covariates[rows[i]] - series.covariate) > 0)
          fail("{}: {} changes within {}; give one value for each participant", table.where(rows[i]),
               columns.covariate, participant);
        series.covariate = std::fmax(series.covariate, covariates[rows[i]]);
      }
    }
  }
  Index missing = 0;
  for (const TrialSeries& series : study.participants) {
    for (const SiteTrial& trial : series.trials) missing += std::isnan(trial.amplitude) ? 1 : 0;
  }
  if (missing > 0) notes.add("{} without an amplitude took no part", counted(missing, "trial"));
  return study;
}

}  // namespace myelo
