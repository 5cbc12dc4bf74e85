#include "host/commands/crosslag_table.hpp"

#include <map>

#include "host/commands/table_model.hpp"
#include "host/formats/table.hpp"
#include "host/formats/text.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

const Strings subject_names{"participant_id", "participant", "subject", "subject_id", "id"};
const Strings run_names{"session_id", "session", "run", "block"};
const Strings time_names{"onset", "trial"};
const Strings site_names{"site", "condition"};

std::string first_present(const Table& table, const Strings& names) {
  const auto found =
      std::find_if(names.begin(), names.end(), [&](const std::string& name) { return table.has(name); });
  return found == names.end() ? "" : *found;
}

Table crosslag_table(const Path& path, const CrosslagColumns& columns, Notes& notes) {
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
                   path.string(), listed(subject_names));
}

// Those that have no other part to play.
Strings amplitude_columns(const Table& table, const CrosslagColumns& columns, const std::string& subject) {
  Strings taken{subject, "", "dropped", "isi", "interval", column_key(columns.covariate)};
  for (const Strings* names : {&subject_names, &run_names, &time_names, &site_names, &columns.nerves}) {
    for (const std::string& name : *names) taken.push_back(column_key(name));
  }
  Strings left;
  for (std::size_t i = 0; i < table.columns().size(); ++i) {
    if (!contains(taken, table.columns()[i])) left.push_back(to_utf8(table.spelt()[i]));
  }
  return left;
}

// A row holds one trial, of the site in its `site` cell; or one trial of each site, in their order.
class SiteColumns {
 public:
  SiteColumns(const Table& table, const CrosslagColumns& columns, const std::string& subject, Notes& notes)
      : table_(table) {
    const Strings named = columns.sites.empty() ? amplitude_columns(table, columns, subject) : columns.sites;
    if (named.empty() || named.size() > 2 || columns.nerves.size() > named.size() ||
        (!columns.nerves.empty() && columns.nerves.size() < named.size()))
      fail<UsageError>(
          "name one or two columns of amplitudes with --sites, and none or as many with --nerves; the table "
          "has {}",
          listed(table.columns()));
    for (const std::string& name : named) amplitudes_.push_back(table.numbers(column_key(name), notes));
    for (const std::string& name : columns.nerves) nerves_.push_back(table.numbers(column_key(name), notes));
    sites = named;
    nerves = columns.nerves;
    if (named.size() == 1) find_labelled_sites();
    // As in our own trial tables, each row may fill only its own site's column.
    for (Index row = 0; named.size() == 2 && row < table.rows(); ++row)
      one_a_row_ = one_a_row_ && std::isnan(amplitudes_[0][row] + amplitudes_[1][row]);
    if (!one_a_row_ && columns.sites.empty())
      notes.add("in each row, {} is taken to come before {}; if not, give their order with --sites", named[0],
                named[1]);
  }

  Strings sites;
  Strings nerves;

  void add(Index row, bool follows, std::vector<SiteTrial>& trials) const {
    const auto trial = [&](Index site, Index column, bool linked) {
      trials.push_back(
          {site, amplitudes_[column][row], nerves_.empty() ? NAN : nerves_[column][row], linked});
    };
    if (amplitudes_.size() == 1)
      return trial(labels_.empty() ? 0 : index_of(sites, labels_[row]), 0, follows);
    const Index site = one_a_row_ && std::isnan(amplitudes_[0][row]) ? 1 : 0;
    trial(site, site, follows);
    if (!one_a_row_) trial(1, 1, true);
  }

 private:
  void find_labelled_sites() {
    const std::string column = first_present(table_, site_names);
    if (column.empty()) return;
    labels_ = table_.labels(column);
    sites.clear();
    for (Index row = 0; row < table_.rows(); ++row) {
      if (!labels_[row].empty()) add_once(sites, labels_[row]);
      if (sites.size() > 2)
        fail("{}: \"{}\" is a third {}, after {}; correct it, or keep the rows of two", table_.where(row),
             labels_[row], column, listed({sites[0], sites[1]}));
    }
    if (sites.empty())
      fail("{}: its {} is empty, as in every row; fill it in, or remove the column", table_.where(0), column);
    for (std::size_t site = 0; !nerves.empty() && site < sites.size(); ++site)
      nerves.push_back(nerves[0] + " of " + sites[site]);
    if (!nerves.empty()) nerves.erase(nerves.begin());
  }

  const Table& table_;
  std::vector<std::vector<double>> amplitudes_;
  std::vector<std::vector<double>> nerves_;
  Strings labels_;
  bool one_a_row_ = true;
};

// Numbers as they are; of two words, 1 for the later by alphabet.
std::vector<double> covariate_values(const Table& table, std::string& name, Notes& notes) {
  const Strings labels = table.labels(column_key(name));
  Strings levels;
  for (std::size_t row = 0; row < labels.size() && levels.size() < 3; ++row) {
    if (!labels[row].empty()) add_once(levels, labels[row]);
  }
  const auto numeric = [](const std::string& level) { return level.find_first_of("0123456789") < 2; };
  if (levels.empty())
    fail("{}: {} is empty, as in every row; fill it in, or leave out --covariate", table.where(0), name);
  if (std::any_of(levels.begin(), levels.end(), numeric)) return table.numbers(column_key(name), notes);
  if (levels.size() != 2)
    fail("{} on: {} has the values {}; give numbers, or two words", table.where(0), name, listed(levels));
  const std::string later = lower(levels[0]) > lower(levels[1]) ? levels[0] : levels[1];
  name += " " + later;
  std::vector<double> values;
  for (const std::string& label : labels) values.push_back(label.empty() ? NAN : label == later ? 1 : 0);
  return values;
}

}  // namespace

CrosslagStudy read_crosslag_table(const Path& path, const CrosslagColumns& columns, Notes& notes) {
  const Table table = crosslag_table(path, columns, notes);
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
  Strings runs(table.rows());
  for (const std::string& name : run_names) {
    const Strings cells = table.labels(name);
    for (Index row = 0; row < table.rows(); ++row)
      runs[row] += fmt::format("{:0>12}\t", cells[row]);  // 2 before 10
  }
  std::map<std::string, std::map<std::string, std::vector<Index>>> rows_of;
  for (Index row = 0; row < table.rows(); ++row) {
    if (subjects[row].empty() || (!times.empty() && std::isnan(times[row])))
      fail("{}: has no {}, so its place is unknown; fill that in", table.where(row),
           subjects[row].empty() ? subject : time);
    rows_of[subjects[row]][runs[row]].push_back(row);
  }
  for (auto& [participant, by_run] : rows_of) {
    TrialSeries& series = study.participants.emplace_back(TrialSeries{participant});
    for (auto& [run, rows] : by_run) {
      std::vector<double> own(rows.size());
      std::iota(own.begin(), own.end(), 0.0);
      if (!times.empty())
        std::stable_sort(rows.begin(), rows.end(), [&](Index a, Index b) { return times[a] < times[b]; });
      for (std::size_t i = 0; !times.empty() && i < rows.size(); ++i) {
        own[i] = times[rows[i]];
        if (i > 0 && own[i] == own[i - 1])
          fail("{}: {} has the {} {} twice in one run; count every stimulus, or add a column run",
               table.where(rows[i]), participant, time, own[i]);
      }
      const std::vector<bool> follows = without_gap(own);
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
