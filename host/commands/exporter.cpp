#include "host/commands/exporter.hpp"

#include <array>

#include "host/commands/export_sources.hpp"
#include "host/formats/brainvision_writer.hpp"
#include "host/formats/eeglab_writer.hpp"
#include "host/formats/signal_tables.hpp"
#include "host/formats/store.hpp"
#include "host/formats/table.hpp"
#include "host/group/group_arrays.hpp"
#include "host/group/group_level.hpp"
#include "host/plan/plans.hpp"
#include "host/results/saved_signals.hpp"
#include "host/support/console.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

constexpr const char* export_list_file = "exports.tsv";

struct FormatWriter {
  const char* extension;
  void (*write)(const Path&, const ExportedSignal&);
};
// In the order of ExportFormat.
constexpr std::array format_writers{FormatWriter{".set", write_eeglab},
                                    FormatWriter{".vhdr", write_brainvision},
                                    FormatWriter{".tsv", write_sample_table}};

bool is_exported(const Selection& selection, const Summary& summary) {
  return summary.state != State::skipped &&
         (selection.chains.empty() || contains(selection.chains, summary.chain)) &&
         selection.has_condition(summary.condition, summary.label);
}

// What a user should know of a result before using its files. Empty if there is nothing.
std::string caution_for(const Summary& summary) {
  if (summary.excluded) return "excluded";
  if (summary.state != State::done) return word(summary.state);
  return summary.review && !summary.review->empty() ? "marked for review" : "";
}

// Such as sub-01/sub-01_cond-median_desc-esg_epochs, or group/group_cond-median_desc-esg_average.
Path exported_stem(SignalKind kind, const SubjectSession& subject, const Summary& summary) {
  const std::string owner = subject.participant.empty() ? "group" : participant_id_of(subject);
  const std::string id = subject.session.empty() ? owner : owner + "_" + session_id_of(subject);
  const std::string chain = file_safe(summary.chain);
  return Path(owner) / session_id_of(subject) /
         (kind == SignalKind::continuous
              ? fmt::format("{}_task-{}_desc-{}_eeg", id, task_in_file_name(summary), chain)
              : fmt::format("{}_cond-{}_desc-{}_{}", id, file_safe(summary.condition), chain,
                            kind == SignalKind::epochs ? "epochs" : "average"));
}

}  // namespace

void Exporter::write(ExportedSignal signal, const SubjectSession& subject,
                     const std::vector<Summary>& sources) {
  const Summary& summary = sources.at(0);
  const bool is_group = subject.participant.empty();
  const bool is_continuous = signal.kind == SignalKind::continuous;
  signal.participant_id = is_group ? "" : participant_id_of(subject);
  signal.session = subject.session;
  signal.condition = is_continuous ? "" : summary.condition;
  signal.comment = fmt::format("Exported by myelo {} from the chain {}{}.", version(), summary.chain,
                               is_simulated_ ? ", on simulated data" : "");

  const FormatWriter& writer = format_writers.at(static_cast<std::size_t>(options_.format));
  const Path file = exported_stem(signal.kind, subject, summary).concat(writer.extension);
  const Path place = folder_.place(file);
  writer.write(place, signal);
  write_companion_tables(place, signal);
  note_limits(signal);
  ++counts_[signal.kind];
  has_sessions_ = has_sessions_ || !subject.session.empty();

  Strings cautions = is_group ? Strings() : distinct(sources, caution_for);
  std::erase(cautions, "");
  const Index trials = is_group ? 0 : greater(signal.averaged, size_of(signal.origins));
  rows_.emplace_back(Value::Table{{"participant_id", signal.participant_id},
                                  {session_column, session_id_of(subject)},
                                  {"kind", word(signal.kind)},
                                  {"chain", summary.chain},
                                  {"condition", signal.condition},
                                  {"file", file.string()},
                                  {"channels", size_of(signal.channels)},
                                  {"rate_hz", signal.rate_hz},
                                  {"samples", signal.epoch_samples()},
                                  {"first_ms", is_continuous ? Value() : Value(signal.time_ms(0))},
                                  {"trials", trials > 0 ? Value(trials) : Value()},
                                  {"participants", is_group ? Value(signal.averaged) : Value()},
                                  {"caution", join(cautions, ", ")}});
}

// Notes where other programs would show wrong times, or not all samples.
void Exporter::note_limits(const ExportedSignal& signal) {
  constexpr Index spreadsheet_rows = 1'048'576;
  if (options_.format == ExportFormat::tsv) {
    if (signal.samples >= spreadsheet_rows)
      notes_.add(
          "some tables have more than the {} rows that a spreadsheet shows; read those with R or Python",
          spreadsheet_rows);
    return;
  }
  if (signal.kind == SignalKind::continuous) return;
  if (!signal.holds_time_zero()) {
    notes_.add(
        "some epochs do not include their stimulus, so no event marks it; first_ms in {} gives their start",
        export_list_file);
  }
  if (signal.epochs() == 1 && signal.samples_before_zero != 0) {
    notes_.add(
        "EEGLAB and MNE-Python count the time of an average or a lone epoch from its first sample, and not "
        "from "
        "the stimulus; add first_ms from {} to the latencies that you read there",
        export_list_file);
  }
}

// Throws if there is a file after all, which then is not the result's.
void Exporter::note_unsaved(const Path& file, SignalKind kind, const SubjectSession& subject) {
  if (path_exists(file)) {
    require_readable(file);
    fail("{}: is damaged, or belongs to other results; repeat `myelo run` with --save {}", file.string(),
         word(kind));
  }
  add_once(unsaved_[kind], subject.id());
}

std::vector<Summary> Exporter::selected_summaries(const std::vector<Result>& results) const {
  std::vector<Summary> summaries;
  for (const Result& result : results) {
    if (is_exported(options_.selection, result.summary)) summaries.push_back(result.summary);
  }
  return summaries;
}

// All conditions of a task share one file. A condition that was reused may have an older key for it than the
// others, so the file need only belong to one of them.
void Exporter::add_continuous(const SubjectSession& subject, const std::vector<Result>& results) {
  const SavedSignals saved(out_, subject);
  const auto path_of = [&](const Result& result) { return saved.continuous(result.summary).path; };
  for (const Path& path : distinct(results, path_of)) {
    const auto sharing = rows_where(results, [&](const Result& result) { return path_of(result) == path; });
    const Result* owner = first_where(
        sharing, [&](const Result& result) { return saved.continuous(result.summary).is_present(); });
    const std::vector<Summary> selected = selected_summaries(sharing);
    if (selected.empty()) continue;
    if (owner != nullptr) {
      write(exported_continuous(*owner, path), subject, selected);
    } else {
      note_unsaved(path, SignalKind::continuous, subject);
    }
  }
}

void Exporter::add_subject(const SubjectSummaries& member) {
  const SubjectSession& subject = member.subject;
  std::vector<Result> results = open_results(out_, member);
  for (const Summary& summary : selected_summaries(results)) {
    if (const std::string caution = caution_for(summary); !caution.empty())
      add_once(cautioned_[caution], one_line(subject.id() + " " + summary.condition));
  }
  std::erase_if(results, [](const Result& result) { return result.summary.state == State::failed; });
  // A contrast has only an average, so no run could have saved its signals.
  const auto is_recorded = [](const Result& result) { return result.summary.task != contrasts_task; };
  if (options_.wants(SignalKind::continuous)) add_continuous(subject, rows_where(results, is_recorded));
  for (const Result& result : results) {
    if (!is_exported(options_.selection, result.summary)) continue;
    if (options_.wants(SignalKind::epochs) && is_recorded(result) && has_epochs(result)) {
      const SavedSignal file = SavedSignals(out_, subject).epochs(result.summary);
      if (file.is_present()) {
        write(exported_epochs(result, file.path), subject, {result.summary});
      } else {
        note_unsaved(file.path, SignalKind::epochs, subject);
      }
    }
    if (options_.wants(SignalKind::averages) && has_average(result))
      write(exported_average(result), subject, {result.summary});
  }
}

void Exporter::add_grand_averages(const std::vector<SubjectSummaries>& members) {
  const Path path = out_.group_arrays();
  if (!path_exists(path)) return;
  if (out_.own().lists(path) && !out_.own().has(path)) {
    require_readable(path);
    fail("{}: was changed after myelo had stored it; repeat `myelo run`", path.string());
  }
  const h5::Node root = h5::Node::open(path);
  require_format(root, path, "myelo-group", group_format_version);
  std::vector<Path> done;
  for (const auto& [subject, summaries] : members) {
    const SubjectSession group{"", subject.session};
    const auto session = subject.session.empty() ? root : h5::find_node(root, {session_id_of(subject)});
    for (const Summary& summary : summaries) {
      const Path stem = exported_stem(SignalKind::averages, group, summary);
      if (!session || !is_exported(options_.selection, summary) || contains(done, stem)) continue;
      done.push_back(stem);
      if (const auto averages = GroupArrays(*session).averages(summary.chain, summary.condition))
        write(exported_grand_average(*averages, path), group, {summary});
    }
  }
}

// Empty if all that is wanted was saved.
std::string Exporter::how_to_get_the_rest() const {
  Strings kinds;
  Strings lacks;
  for (const auto& [kind, ids] : unsaved_) {
    kinds.push_back(word(kind));
    lacks.push_back((kind == SignalKind::continuous ? "continuous signals" : "epochs") +
                    (counts_.contains(kind) ? " of " + short_list(ids, 4) : ""));
  }
  if (kinds.empty()) return "";
  return fmt::format("the run did not save the {}; to export them, repeat `myelo run` with --save {}",
                     join(lacks, ", nor the "), join(kinds, ","));
}

void Exporter::finish() {
  const std::string rest = how_to_get_the_rest();
  if (rows_.empty()) {
    fail<UsageError>(
        "{}: has nothing to export, as {}", options_.out,
        rest.empty()
            ? "no selected result has such data, as a contrast has only an average; see status.tsv there"
            : rest);
  }
  Strings columns = rows_[0].keys();
  if (!has_sessions_) std::erase(columns, session_column);
  write_file(folder_.place(export_list_file), tsv_text(columns, rows_));
  folder_.commit(export_list_file);

  for (const auto& [caution, results] : cautioned_) {
    notes_.add("{}{}: {}; see {}", caution,
               caution == word(State::failed) ? ", so not exported" : ", but exported",
               short_list(results, 4), (out_.root / "status.tsv").string());
  }
  if (!rest.empty()) notes_.add("{}", rest);
  warn(notes_);
  Strings parts;
  for (const auto& [kind, count] : counts_) {
    constexpr std::array nouns{"continuous signal", "epochs file", "average"};  // in the order of SignalKind
    parts.push_back(counted(count, nouns.at(static_cast<std::size_t>(kind))));
  }
  fmt::print("Exported {}{}. {} lists them.\n", list_in_words(parts),
             is_simulated_ ? " (from simulated data)" : "",
             (Path(options_.destination) / export_list_file).string());
}

}  // namespace myelo
