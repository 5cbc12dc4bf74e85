#include "host/pipeline/variants.hpp"

#include <set>
#include "host/formats/toml.hpp"
#include "host/pipeline/derivative.hpp"
#include "host/pipeline/devices.hpp"
#include "host/pipeline/participants.hpp"
#include "host/report/page.hpp"
#include "host/study/keys.hpp"
#include "host/support/allowance.hpp"
#include "host/support/console.hpp"
#include "host/support/interrupt.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

// At the commas that lie in no brackets and no quotes. Nothing if those do not pair up.
Strings top_level_items(std::string_view list) {
  Strings items(1);
  int depth = 0;
  char quote = 0;
  for (std::size_t i = 0; i < list.size() && depth >= 0; ++i) {
    const char c = list[i];
    if (quote != 0) {
      if (c == '\\' && quote == '"' && i + 1 < list.size()) items.back() += list[i++];
      quote = c == quote ? '\0' : quote;
    } else if (c == ',' && depth == 0) {
      items.emplace_back();
      continue;
    } else {
      quote = c == '"' || (c == '\'' && trim(items.back()).empty()) ? c : '\0';
      depth += c == '[' || c == '{' ? 1 : c == ']' || c == '}' ? -1 : 0;
    }
    items.back() += list[i];
  }
  for (std::string& item : items) item = trim(item);
  if (items.size() > 1 && items.back().empty()) items.pop_back();
  return depth == 0 && quote == 0 ? items : Strings();
}

// What is done to each chain's signal, step by step. Variants that begin alike share that part.
std::vector<Strings> step_paths(const Request& request) {
  const Recipe& recipe = request.study->recipe();
  std::vector<Strings> paths;
  for (const std::string& chain : recipe["chains"].keys()) {
    if (!request.selection.chains.empty() && !contains(request.selection.chains, chain)) continue;
    Strings& path = paths.emplace_back(
        1, toml_value(recipe.rate_hz(chain)) + toml_value(recipe["chains"][chain]["channels"]));
    for (const Step& step : recipe.steps(chain)) {
      const bool loading = step.kind == "stimulus" || step.kind == "resample";
      if (!loading && request.purpose == Purpose::injected && path.size() == 1)
        path.emplace_back("injection");
      if (step.kind != "epoch") (loading ? path[0] : path.emplace_back()) += step_key(recipe, step);
    }
  }
  return paths;
}

}  // namespace

std::vector<VariedKey> parse_varied(const Strings& typed) {
  std::vector<VariedKey> keys;
  double count = 1;
  for (const std::string& word : typed) {
    const std::size_t equals = std::min(word.find('='), word.size() - 1);
    const std::string_view list = trim(std::string_view(word).substr(equals + 1));
    VariedKey varied{std::string(trim(word.substr(0, equals))), {}};
    if (list.starts_with('[') && list.ends_with(']'))
      varied.values = top_level_items(list.substr(1, list.size() - 2));
    if (varied.key.empty() || varied.values.empty() || contains(varied.values, ""))
      fail<UsageError>("--vary {}: write KEY=[V1,V2], as in --vary 'bandpass.band_hz=[[30,400],[50,800]]'",
                       word);
    if (std::any_of(keys.begin(), keys.end(),
                    [&](const VariedKey& other) { return other.key == varied.key; }))
      fail<UsageError>("--vary {} is given twice; put all its values in one list", varied.key);
    count *= static_cast<double>(varied.values.size());
    if (count > most_variants)
      fail<UsageError>(
          "--vary: the grid has over {} combinations, which is the limit; vary fewer keys or values at a "
          "time",
          most_variants);
    Value::List seen;
    for (const std::string& value : varied.values) {
      if (contains(seen, parse_typed(value)))
        fail<UsageError>("--vary {}: {} is given twice; keep one", varied.key, value);
      seen.push_back(parse_typed(value));
    }
    keys.push_back(std::move(varied));
  }
  if (keys.empty()) fail<UsageError>("nothing is varied; add, say, --vary 'cardiac.components=[2,4,6]'");
  return keys;
}

std::vector<SubjectSummaries> Variant::results() const {
  std::vector<SubjectSummaries> found;
  for (const SubjectSession& subject :
       request ? request->study->dataset().subjects() : std::vector<SubjectSession>()) {
    check_interrupt();
    if (!request->selection.has(subject)) continue;
    std::vector<Entry> entries = request->current_entries(subject);
    std::erase_if(entries, [&](const Entry& entry) { return !request->selects(subject, entry.summary); });
    if (!entries.empty()) found.push_back(SubjectSummaries::of(subject, entries));
  }
  return found;
}

void Variants::add(const Strings& settings, Purpose purpose) {
  check_interrupt();
  Variant& variant = variants_.emplace_back(Variant{settings});
  try {
    auto request = std::make_unique<Request>(base_, settings, purpose);
    // One participant shows what the recipe cannot do with these recordings.
    std::vector<const Job*> first;
    for (const Job& job : request->study->jobs()) {
      if (request->selection.has(job) && (first.empty() || first[0]->subject == job.subject))
        first.push_back(&job);
    }
    survey(*request, first, *make_cpu_device(base_.options.threads));
    variant.request = std::move(request);
  } catch (const UsageError& error) {
    variant.problem = error.what();
  }
}

void Variants::add_grid(const std::vector<VariedKey>& keys) {
  Index count = 1;
  for (const VariedKey& key : keys) count *= size_of(key.values);
  for (Index number = 0; number < count; ++number) {
    Strings settings;
    for (Index k = 0, repeats = count; k < size_of(keys); ++k) {
      repeats /= size_of(keys[k].values);
      settings.push_back(keys[k].key + "=" + keys[k].values[number / repeats % size_of(keys[k].values)]);
    }
    add(settings, Purpose::sweep);
  }
}

// Each recipe once, and those that share most beside each other.
std::vector<const Request*> Variants::possible() const {
  std::map<std::pair<std::vector<Strings>, Path>, const Request*> ordered;
  for (const Variant& variant : variants_) {
    if (variant.request)
      ordered.try_emplace({step_paths(*variant.request), variant.request->layout.root},
                          variant.request.get());
  }
  if (ordered.empty())
    fail<UsageError>("no variant is possible; with {}: {}", join(variants_[0].settings, " "),
                     variants_[0].problem);
  std::vector<const Request*> requests;
  requests.reserve(ordered.size());
  for (const auto& [place, request] : ordered) requests.push_back(request);
  return requests;
}

std::vector<Estimate> Variants::estimates() const {
  std::vector<Estimate> largest;
  Strings surveyed;
  for (const Request* request : possible()) {
    const std::vector<const Job*> pending = request->pending_jobs();
    // Variants at one rate need much the same.
    const std::string kind = toml_value(request->study->recipe()["rate_hz"]) + std::to_string(pending.size());
    if (contains(surveyed, kind)) continue;
    surveyed.push_back(kind);
    for (const Estimate& estimate : survey(*request, pending, *make_cpu_device(base_.options.threads))) {
      const auto same = std::find_if(largest.begin(), largest.end(), [&](const Estimate& other) {
        return other.job->name() == estimate.job->name();
      });
      if (same == largest.end())
        largest.push_back(estimate);
      else if (estimate.plan.peak_bytes > same->plan.peak_bytes)
        *same = estimate;
    }
  }
  return largest;
}

std::string Variants::describe() const {
  const std::vector<const Request*> requests = possible();
  std::set<Strings> shared;
  Index separate = 0;
  Index jobs = 0;
  for (const Request* request : requests) {
    jobs += size_of(request->pending_jobs());
    for (const Strings& path : step_paths(*request)) {
      separate += size_of(path);
      for (auto end = path.begin(); end != path.end();) shared.emplace(path.begin(), ++end);
    }
  }
  std::map<std::string, Index> task_bytes;
  Index memory_bytes = 0;
  for (const Estimate& estimate : estimates()) {
    task_bytes[estimate.job->subject.id() + " " + estimate.job->task] = estimate.job->bytes();
    memory_bytes = greater(memory_bytes, estimate.plan.peak_bytes);
  }
  Index bytes = 0;
  for (const auto& [task, size] : task_bytes) bytes += size * ceil_div(size_of(requests), variants_at_once);
  const auto impossible = std::count_if(variants_.begin(), variants_.end(),
                                        [](const Variant& variant) { return !variant.request; });
  std::string text;
  for (const Variant& variant : variants_)
    text += variant.request ? ""
                            : fmt::format("Would skip {}: {}\n", one_line(join(variant.settings, " ")),
                                          one_line(variant.problem));
  return text +
         fmt::format(
             "{}, of which {} impossible. Would process {}, reading at most {}.\n"
             "For each participant and task, that is {} over a signal, where separate runs would take {}.\n"
             "Estimated memory: {} for one variant, and as much again for each step at which they branch; a "
             "budget of {}.\n",
             counted(size_of(variants_), "variant"), impossible, counted(jobs, "job"), bytes_text(bytes),
             counted(size_of(shared), "step"), separate, memory_text(memory_bytes),
             memory_text(base_.options.memory_bytes));
}

void Variants::process(const Strings& tables, const std::string& command) const {
  const std::vector<const Request*> requests = possible();
  Notes skipped;
  for (const Variant& variant : variants_) {
    if (!variant.request) skipped.add("skipping {}: {}", join(variant.settings, " "), variant.problem);
  }
  warn(skipped);
  if (base_.options.level == "group") return;
  std::vector<Pending> pending;
  for (const Request* request : requests) {
    if (std::vector<const Job*> jobs = request->pending_jobs(); !jobs.empty())
      pending.push_back({request, std::move(jobs)});
  }
  say(pending.empty() ? "every result is up to date"
                      : fmt::format("{} of {} to do", pending.size(), counted(size_of(requests), "variant")));
  if (pending.empty()) return;
  std::vector<std::unique_ptr<Device>> devices = open_devices(base_.options.device, base_.options.threads);
  if (devices.size() > 1) fit_devices_to_budget(base_, estimates(), devices);
  {
    const FileLock lock(base_.layout.lock("derivative"));
    describe_derivative(base_);
    std::error_code error;
    for (const std::string& table : tables) std::filesystem::remove(base_.layout.root / table, error);
    if (page_key(report_path(base_.layout, command)))
      std::filesystem::remove(report_path(base_.layout, command), error);
    for (const Pending& part : pending)
      write_file(part.request->layout.root / "recipe.toml", part.request->study->recipe().toml());
  }
  process_subjects(base_, pending, devices);
}

int Variants::conclude(const Value::List& rows, const Strings& keys, const std::string& command) const {
  std::map<std::string, Index> states;
  for (const Value& row : rows) {
    const std::string& state = row["state"].text();
    if (++states[state] > 10 || state == "done" || state == "impossible") continue;
    Strings settings;
    for (const std::string& key : keys) settings.push_back(key + "=" + row[key].text());
    say(fmt::format("{}: {} {} with {}: {}", state, row["participant_id"].text(), row["condition"].text(),
                    join(settings, " "), row["message"].text()));
  }
  Strings lacking;
  for (const Request* request : base_.options.level == "group" ? possible() : std::vector<const Request*>()) {
    for (const SubjectSession& subject : request->study->dataset().subjects()) {
      if (request->selection.has(subject) && request->current_entries(subject).empty())
        add_once(lacking, subject.id());
    }
  }
  if (!lacking.empty()) say("warning: some variants have no results yet for " + listed(lacking));
  fmt::print("{} done, {} partial, {} failed. Results{} are in {}\n", states["done"], states["partial"],
             states["failed"], base_.study->dataset().simulated() ? " (from simulated data)" : "",
             base_.layout.root.string());
  if (base_.options.level != "participant")
    fmt::print("The report is {}\n", report_path(base_.layout, command).string());
  return states["partial"] + states["failed"] > 0 || !lacking.empty() ? 1 : 0;
}

Path report_path(const Layout& layout, const std::string& command) {
  const Path usual = layout.root / "report.html";
  const bool free =
      !is_named(layout.root / "recipe.toml") && (!is_named(usual) || page_key(usual) == command);
  return free ? usual : layout.root / (command + ".html");
}

}  // namespace myelo
