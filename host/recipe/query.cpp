#include "host/recipe/query.hpp"

#include "host/recipe/query_parser.hpp"
#include "host/support/error.hpp"

namespace myelo {
namespace {

using Operand = Query::Operand;
using Test = Query::Node::Test;

void each_node(const Query::Node& node, const std::function<void(const Query::Node&)>& visit) {
  visit(node);
  for (const Query::Node& child : node.children) each_node(child, visit);
}

// Tables write a truth value as True, true or 1.
std::optional<double> number_in(const std::string& cell) {
  if (const auto number = parse_number(cell)) return number;
  const std::string word = lower(cell);
  return word == "true" || word == "false" ? std::optional(word == "true" ? 1.0 : 0.0) : std::nullopt;
}

class Evaluation {
 public:
  explicit Evaluation(const Query::CellOf& cell_of) : cell_of_(cell_of) {}

  bool holds(const Query::Node& node) const {
    const auto child_holds = [&](const Query::Node& child) { return holds(child); };
    if (node.test == Test::any) return std::ranges::any_of(node.children, child_holds);
    if (node.test == Test::all) return std::ranges::all_of(node.children, child_holds);
    if (node.test == Test::negation) return !holds(node.children[0]);
    const Operand& left = node.operands.front();
    const Operand& right = node.operands.back();
    if (is_missing(left) || is_missing(right)) return false;
    const std::string& first = value_of(left);
    const std::string& second = value_of(right);
    const bool is_textual = left.type == Operand::Type::text || right.type == Operand::Type::text;
    switch (node.test) {
      case Test::equal:
        return first == second || (!is_textual && number_in(first) && number_in(first) == number_in(second));
      case Test::less:
        return number_of(left) < number_of(right) || (node.or_equal && number_of(left) == number_of(right));
      case Test::is_true:
        return number_of(left) != 0;
      case Test::starts_with:
        return first.starts_with(second);
      case Test::ends_with:
        return first.ends_with(second);
      case Test::contains:
        return first.find(second) != std::string::npos;
      default:
        return true;  // the value is present
    }
  }

 private:
  const std::string& value_of(const Operand& operand) const {
    return operand.type == Operand::Type::column ? cell_of_(operand.text) : operand.text;
  }

  bool is_missing(const Operand& operand) const {
    return operand.type == Operand::Type::column && value_of(operand).empty();
  }

  double number_of(const Operand& operand) const {
    const auto number = number_in(value_of(operand));
    if (!number)
      fail(
          "{} holds \"{}\", which is no number; correct events.tsv, or first test for such values with `and`",
          operand.text, one_line(value_of(operand)));
    return *number;
  }

  const Query::CellOf& cell_of_;
};

}  // namespace

Query::Query(const std::string& text) : root_(parse_query(text)) {}

Strings Query::columns() const {
  Strings names;
  each_node(root_, [&](const Node& node) {
    for (const Operand& operand : node.operands) {
      if (operand.type == Operand::Type::column) add_once(names, operand.text);
    }
  });
  return names;
}

std::vector<std::pair<std::string, std::string>> Query::named_values(Operand::Type type) const {
  std::vector<std::pair<std::string, std::string>> pairs;
  each_node(root_, [&](const Node& node) {
    for (std::size_t i = 0; node.test == Test::equal && i < 2; ++i) {
      if (node.operands[i].type == Operand::Type::column && node.operands[1 - i].type == type)
        pairs.emplace_back(node.operands[i].text, node.operands[1 - i].text);
    }
  });
  return pairs;
}

bool Query::holds(const CellOf& cell_of) const { return Evaluation(cell_of).holds(root_); }

}  // namespace myelo
