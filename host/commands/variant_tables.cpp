#include "host/commands/variant_tables.hpp"

#include <set>

#include "host/formats/json.hpp"
#include "host/html/page.hpp"
#include "host/results/results_file.hpp"
#include "host/support/console.hpp"
#include "host/support/limits.hpp"

namespace myelo {
namespace {

const Strings variant_commands{"sweep", "compare"};

struct VariantTables {
  Strings files;
  ByName<ByName<std::string>> inputs;  // by run, then by file: its fingerprint

  void fields(Fields& field) {
    field("files", files);
    field("inputs", inputs);
  }
};

Path record_of(const OutputFolder& out, const std::string& command) {
  return out.internal() / (command + ".json");
}

std::string changed_runs(const Request& request, const VariantTables& tables) {
  for (const auto& [name, inputs] : tables.inputs) {
    const Run* run =
        first_where(request.dataset().runs(), [&name = name](const Run& one) { return one.name() == name; });
    if (run == nullptr) return name + " is gone";
    if (std::string changes = changed_inputs(inputs, request.fingerprints->of(request.dataset(), {run}));
        !changes.empty())
      return changes;
  }
  return "";
}

}  // namespace

void note_variant_tables(const Request& request, const std::string& command,
                         const std::vector<TableInfo>& tables) {
  VariantTables made{distinct(tables, &TableInfo::file), {}};
  std::set<const Run*> noted;
  for (const Job& job : request.study->jobs()) {
    for (const Run* run : job.runs) {
      if (request.selection.has(job) && noted.insert(run).second)
        made.inputs.emplace_back(run->name(), request.fingerprints->of(request.dataset(), {run}));
    }
  }
  write_file(record_of(request.out, command), json_text(to_value(made), -1));
}

void remove_stale_variant_tables(const Request& request) {
  const OutputFolder& out = request.out;
  for (const std::string& command : variant_commands) {
    const Path record = record_of(out, command);
    VariantTables tables;
    try {
      tables =
          from_value<VariantTables>(parse_json(read_file(record, limits::header_bytes), record.string()));
    } catch (const DataError&) {  // that command has made no tables here
    }
    const std::string changes = changed_runs(request, tables);
    if (changes.empty()) continue;
    say(one_line(fmt::format("the tables of `myelo {}` no longer hold, as {}, and were removed; repeat it",
                             command, changes)));
    for (const std::string& file : tables.files) out.own().remove(out.root / Path(file).filename(), false);
    for (const Path& page : {out.root / (command + ".html"), out.group_report()}) {
      if (page_key(page) == command) out.own().remove(page, false);
    }
    std::filesystem::remove(record);
  }
}

void warn_of_stale_run(const Request& request) {
  const Dataset& dataset = request.dataset();
  Strings ids;
  for (const SubjectSession& subject : request.out.subjects()) {
    for (const Result& result : read_results(request.out.results(subject))) {
      const ByName<std::string>& before = result.summary.made_from.inputs;
      ByName<std::string> now;
      for (const auto& [name, fingerprint] : before)
        now.emplace_back(name, request.fingerprints->of(dataset.root() / name).text());
      if (!changed_inputs(before, now).empty()) add_once(ids, subject.id());
    }
  }
  if (!ids.empty())
    say(
        fmt::format("warning: the tables of `myelo run` in this folder no longer hold, as files of {} have "
                    "changed or gone; repeat it",
                    short_list(ids)));
}

void free_group_report(const OutputFolder& out) {
  const std::string command = page_key(out.group_report()).value_or("");
  if (!contains(variant_commands, command)) return;
  const Path page = out.root / (command + ".html");
  say(fmt::format("the report of `myelo {}` is now {}", command, page.string()));
  out.own().write(page, read_file(out.group_report(), content_bytes(out.group_report())));
  out.own().remove(out.group_report(), true);
}

}  // namespace myelo
