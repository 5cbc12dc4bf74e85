#include "host/recipe/query_parser.hpp"

#include "host/formats/text.hpp"
#include "host/support/error.hpp"

namespace myelo {
namespace {

// A recursive-descent parser of this grammar, in which & | ~ may stand for and, or and not:
//
//   any        = all { "or" all }
//   all        = negation { "and" negation }
//   negation   = "not" negation | "(" any ")" | comparison
//   comparison = operand { ("==" | "!=" | "<" | "<=" | ">" | ">=") operand }
//              | operand ["not"] "in" list | column "." method "(" [text] ")"
class QueryParser {
  using Node = Query::Node;
  using Operand = Query::Operand;
  using Test = Node::Test;

 public:
  explicit QueryParser(const std::string& text) : rest_(text) {}

  Node whole() {
    Node node = any(0);
    if (take("=")) refuse("write == to compare");
    if (!trim(rest_).empty()) refuse("expected `and`, `or`, a comparison or the end");
    return node;
  }

 private:
  [[noreturn]] void refuse(const std::string& expected) const {
    constexpr std::size_t shown = 30;
    const std::string_view rest = trim(rest_);
    fail<UsageError>(
        "{}: {}. A query reads like event_type == 'tone' and response_time > 0.2",
        rest.empty() ? "at its end" : fmt::format("at \"{}\"", one_line(to_utf8(rest.substr(0, shown)))),
        expected);
  }

  static bool is_in_name(char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' || (c & 0x80) != 0;
  }

  void skip_spaces() { rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(" \t\r\n"))); }

  // Consumes the symbol or the whole word, if it comes next.
  bool take(std::string_view token) {
    skip_spaces();
    if (!rest_.starts_with(token)) return false;
    if (is_in_name(token.back()) && rest_.size() > token.size() && is_in_name(rest_[token.size()]))
      return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (!take(token)) refuse(fmt::format("expected {}", token));
  }

  static Node negated(Node node, bool negates = true) {
    return negates ? Node{Test::negation, {}, {std::move(node)}} : node;
  }

  Node any(int depth) {
    Node node{Test::any, {}, {all(depth)}};
    while (take("or") || take("|")) node.children.push_back(all(depth));
    return node;
  }

  Node all(int depth) {
    Node node{Test::all, {}, {negation(depth)}};
    while (take("and") || take("&")) node.children.push_back(negation(depth));
    return node;
  }

  Node negation(int depth) {
    if (depth > Query::most_nesting)
      fail<UsageError>("it is nested deeper than the limit of {} levels; simplify it", Query::most_nesting);
    if (take("not") || take("~")) return negated(negation(depth + 1));
    if (!take("(")) return comparison();
    Node node = any(depth + 1);
    if (take("=")) refuse("write == to compare");
    expect(")");
    return node;
  }

  Node comparison() {
    Operand left = operand();
    const bool is_column = left.type == Operand::Type::column;
    if (is_column && take(".")) return method(left);
    if (!is_column && (take("in") || take("not")))
      refuse("a column must stand before `in`; write its name without quotes");
    if (take("in")) return among(left);
    if (take("not")) {
      expect("in");
      return negated(among(left));
    }
    Node chain{Test::all};
    while (const std::optional<Node> next = compared(left)) chain.children.push_back(*next);
    if (chain.children.empty() && !is_column) refuse("expected a comparison");
    return chain.children.empty() ? Node{Test::is_true, {left}} : chain;
  }

  // The next comparison with `left`, if one follows. Its right side becomes `left`, for 1 < x < 3.
  std::optional<Node> compared(Operand& left) {
    for (const std::string_view sign : {"==", "!=", "<=", ">=", "<", ">"}) {
      if (!take(sign)) continue;
      const bool is_order = sign[0] == '<' || sign[0] == '>';
      skip_spaces();
      if (!is_order && rest_.starts_with('[')) return negated(among(left), sign == "!=");
      const Operand right = operand();
      const Operand first = std::exchange(left, right);
      if (first.type != Operand::Type::column && right.type != Operand::Type::column)
        refuse("the comparison before this names no column; write a column's name without quotes");
      if (!is_order) return negated({Test::equal, {first, right}}, sign == "!=");
      if (first.type == Operand::Type::text || right.type == Operand::Type::text)
        refuse(fmt::format("only numbers can be compared by {}", sign));
      return Node{Test::less,
                  sign[0] == '<' ? std::vector{first, right} : std::vector{right, first},
                  {},
                  sign.size() == 2};
    }
    return std::nullopt;
  }

  Node among(const Operand& left) {
    const bool is_tuple = take("(");
    if (!is_tuple) expect("[");
    const char* end = is_tuple ? ")" : "]";
    Node node{Test::any};
    while (!take(end)) {
      node.children.push_back({Test::equal, {left, operand()}});
      if (take(",")) continue;
      expect(end);
      break;
    }
    return node;
  }

  Node method(const Operand& column) {
    const Strings known{"str.startswith", "str.endswith", "str.contains", "isna",
                        "isnull",         "notna",        "notnull",      "isin"};
    std::string name = word();
    if (name == "str" && take(".")) name += "." + word();
    if (!contains(known, name))
      fail<UsageError>("{} has no method {}; {}. Put a column with a dot in its name between backticks",
                       column.text, name, list_and_suggest(name, known));
    expect("(");
    Node node{Test::present, {column}};
    if (name == "isin") node = among(column);
    if (name.starts_with("str.")) {
      const Operand part = operand();
      if (part.type != Operand::Type::text) refuse("expected a text in quotes before this");
      node.test = name == "str.contains"   ? Test::contains
                  : name == "str.endswith" ? Test::ends_with
                                           : Test::starts_with;
      // pandas would read these as a regular expression, and so select other events.
      if (node.test == Test::contains && part.text.find_first_of("|*+?[(^$\\") != std::string::npos)
        refuse("str.contains takes plain text and no regular expression; join several tests by `or`");
      node.operands.push_back(part);
    }
    expect(")");
    return negated(node, name == "isna" || name == "isnull");
  }

  std::string word() {
    const auto length = std::ranges::find_if_not(rest_, is_in_name) - rest_.begin();
    std::string name(rest_.substr(0, length));
    rest_.remove_prefix(length);
    return name;
  }

  Operand operand() {
    skip_spaces();
    if (rest_.empty()) refuse("expected a column or a value");
    if (const char quote = rest_[0]; quote == '\'' || quote == '"' || quote == '`') {
      const std::size_t close = rest_.find(quote, 1);
      if (close == std::string::npos) refuse("this quote is not closed");
      // Cells are compared by how they look. A blank at an end may be meant, as in startswith('S ').
      const std::string_view text = rest_.substr(1, close - 1);
      Operand quoted{text.starts_with(' ') || text.ends_with(' ') ? std::string(text) : visible_text(text),
                     quote == '`' ? Operand::Type::column : Operand::Type::text};
      rest_.remove_prefix(close + 1);
      return quoted;
    }
    const std::string_view digits = rest_.substr(0, rest_.find_first_not_of("0123456789.eE+-"));
    if (parse_number(digits) && (digits.size() == rest_.size() || !is_in_name(rest_[digits.size()]))) {
      rest_.remove_prefix(digits.size());
      return {std::string(digits), Operand::Type::number};
    }
    const std::string name = word();
    if (name.empty()) refuse("expected a column or a value");
    if (name == "True" || name == "False") return {name == "True" ? "1" : "0", Operand::Type::number};
    if (rest_.starts_with('(')) refuse("a query cannot call functions");
    return {name};
  }

  std::string_view rest_;
};

}  // namespace

Query::Node parse_query(const std::string& text) {
  if (size_of(text) > Query::most_characters)
    fail<UsageError>("it is longer than the limit of {} characters; shorten it, as with `in [...]`",
                     Query::most_characters);
  return QueryParser(text).whole();
}

}  // namespace myelo
