// A recursive-descent parser for model formulas, and the expansion of their terms into columns by R's rules.
#include "host/stats/formula.hpp"

#include <random>

#include "host/stats/magnitude.hpp"
#include "host/support/error.hpp"
#include "host/support/limits.hpp"

namespace myelo {
namespace {

using Term = std::vector<Index>;
using Terms = std::vector<Term>;

constexpr Index most_terms = 1000;

void add_terms(Terms& terms, const Terms& more) {
  for (const Term& term : more) {
    if (!contains(terms, term)) terms.push_back(term);
  }
  if (size_of(terms) > most_terms)
    fail<UsageError>("the formula has over {} terms; leave out some interactions", most_terms);
}

Terms interactions(const Terms& left, const Terms& right) {
  Terms result;
  for (const Term& a : left) {
    for (const Term& b : right) {
      Term both;
      std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
      add_terms(result, {both});
    }
  }
  return result;
}

class FormulaParser {
 public:
  FormulaParser(std::string_view text, Formula& formula) : text_(text), rest_(text), formula_(formula) {}

  void parse() {
    formula_.response = name();
    expect("~");
    formula_.terms = sum(0);
    if (!trim(rest_).empty()) fail_expecting("+, -, * or :");
    if (formula_.group.empty())
      fail<UsageError>("the formula \"{}\" has no random intercept; add one, as in + (1 | subject)",
                       one_line(text_));
  }

 private:
  [[noreturn]] void fail_expecting(std::string_view wanted) const {
    fail<UsageError>(
        "the formula \"{}\": expected {} {}; write it like y ~ x * condition + (1 | subject), with any "
        "transformation as a column of its own",
        one_line(text_), wanted,
        trim(rest_).empty() ? "at its end" : fmt::format("at \"{}\"", one_line(trim(rest_))));
  }

  bool take(std::string_view token) {
    rest_ = trim(rest_);
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (!take(token)) fail_expecting(token);
  }

  std::string name() {
    const bool quoted = take("`");
    std::string word(rest_.substr(0, rest_.find_first_of(quoted ? "`" : " \t\n~+-*:/^()|,`")));
    if (word.empty() || (!quoted && parse_number(word))) fail_expecting("a column's name");
    rest_.remove_prefix(word.size());
    if (quoted) expect("`");
    return word;
  }

  // Consumes (1 | group) and returns true, if that comes next.
  bool random_intercept() {
    const std::string_view inside = rest_.substr(0, rest_.find_first_of("()`", 1));
    if (!rest_.starts_with('(') || inside.find('|') == std::string::npos) return false;
    const bool plain = take("(") && take("1") && take("|");
    const std::string group = plain ? name() : "";
    if (!plain || !take(")") || !formula_.group.empty()) {
      fail<UsageError>(
          "the formula \"{}\": only one random intercept, (1 | group), can be fitted; for random slopes or "
          "several groupings use R's lme4",
          one_line(text_));
    }
    formula_.group = group;
    return true;
  }

  Terms sum(Index depth) {
    if (depth > limits::nesting) fail_expecting("fewer brackets");
    Terms terms;
    bool minus = take("-");
    do {
      rest_ = trim(rest_);
      const std::string_view word = rest_.substr(0, rest_.find_first_of(" +-)"));
      if (word == "0" || word == "1") {
        formula_.intercept = (word == "1") != minus;
        take(word);
      } else if (minus) {
        const Terms removed = product(depth);
        std::erase_if(terms, [&](const Term& term) { return contains(removed, term); });
      } else if (!random_intercept()) {
        add_terms(terms, product(depth));
      }
      minus = take("-");
    } while (minus || take("+"));
    return terms;
  }

  Terms product(Index depth) {
    Terms terms = interaction(depth);
    while (take("*")) {
      const Terms right = interaction(depth);
      const Terms both = interactions(terms, right);
      add_terms(terms, right);
      add_terms(terms, both);
    }
    return terms;
  }

  Terms interaction(Index depth) {
    Terms terms = atom(depth);
    while (take(":")) terms = interactions(terms, atom(depth));
    return terms;
  }

  Terms atom(Index depth) {
    if (take("(")) {
      Terms terms = sum(depth + 1);
      expect(")");
      return terms;
    }
    const bool factor = take("factor(");
    const bool quoted = trim(rest_).starts_with('`');
    const std::string column = name();
    if (factor) expect(")");
    const std::string shown = quoted ? '`' + column + '`' : column;
    const std::string label = factor ? "factor(" + shown + ")" : shown;
    if (!contains(formula_.labels, label)) {
      formula_.labels.push_back(label);
      formula_.variables.push_back(column);
    }
    return {{index_of(formula_.labels, label)}};
  }

  std::string_view text_;
  std::string_view rest_;
  Formula& formula_;
};

// R's rule: a factor drops its reference level if the term without that factor lies within an earlier one.
bool margin_is_modelled(const Terms& terms, Index term, Index variable) {
  Term margin = terms[term];
  std::erase(margin, variable);
  return margin.empty() || std::any_of(terms.begin(), terms.begin() + term, [&](const Term& earlier) {
           return std::includes(earlier.begin(), earlier.end(), margin.begin(), margin.end());
         });
}

// The jitter (see DesignColumn) of the variable with this index. A factor has none.
std::vector<double> jitter_of(const Variable& variable, Index index) {
  constexpr double tolerance = 1e-7;  // lme4's, for a dependent column
  const double size = variable.levels.empty() ? rounding_of(variable.values, tolerance) : 0;
  std::mt19937 random(static_cast<unsigned>(index));
  std::vector<double> jitter(variable.values.size());
  for (double& value : jitter) value = random() % 2 == 0 ? size : -size;
  return jitter;
}

// The products of each column of `design` with each column of the variable, with those of `design` changing
// fastest. A factor has one indicator column for each level from `first_level` on.
Design crossed(const Design& design, const std::string& label, const Variable& variable,
               const std::vector<double>& jitter, Index first_level) {
  const bool factor = !variable.levels.empty();
  Design result;
  for (Index level = factor ? first_level : 0; level < greater(1, size_of(variable.levels)); ++level) {
    for (DesignColumn column : design) {
      if (size_of(result) == most_terms)
        fail("{} gives over {} coefficients; if it is a number, correct the cells that are text", label,
             most_terms);
      for (Index at = 0; at < size_of(column.values); ++at) {
        const double indicator = variable.values[at] == static_cast<double>(level) ? 1 : 0;
        const double value = factor ? indicator : variable.values[at];
        column.jitter[at] = column.jitter[at] * value + column.values[at].high * jitter[at];
        column.values[at] = column.values[at] * DoubleDouble{value};
      }
      column.name += (column.name.empty() ? "" : ":") + label + (factor ? variable.levels[level] : "");
      result.push_back(std::move(column));
    }
  }
  return result;
}

}  // namespace

Formula::Formula(std::string_view text) {
  FormulaParser(text, *this).parse();
  std::stable_sort(terms.begin(), terms.end(),
                   [](const Term& a, const Term& b) { return a.size() < b.size(); });
  if (terms.empty() && !intercept)
    fail<UsageError>("the formula \"{}\" has no fixed effect; keep the intercept", one_line(text));
  if (contains(variables, response) || response == group)
    fail<UsageError>("the formula \"{}\" has {} on both sides; remove it from the right", one_line(text),
                     response);
}

Design design_matrix(const Formula& formula, const std::vector<Variable>& variables, Index observations) {
  const DesignColumn ones{"", std::vector(observations, DoubleDouble{1}), std::vector<double>(observations)};
  Design design;
  if (formula.intercept) design.emplace_back(ones).name = "(Intercept)";
  bool has_level = formula.intercept;  // without an intercept, the first factor keeps all its levels
  for (Index term = 0; term < size_of(formula.terms); ++term) {
    Design part{ones};
    for (const Index v : formula.terms[term]) {
      const bool contrasts = has_level && margin_is_modelled(formula.terms, term, v);
      has_level = has_level || !variables[v].levels.empty();
      part = crossed(part, formula.labels[v], variables[v], jitter_of(variables[v], v), contrasts ? 1 : 0);
    }
    std::move(part.begin(), part.end(), std::back_inserter(design));
  }
  return design;
}

}  // namespace myelo
