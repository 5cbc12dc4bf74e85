// A query selects events by the columns of their table, as in `event_type == 'tone' and response_time > 0.2`.
// It is parsed into a tree of comparisons, and is never run as code.
#pragma once

#include <functional>
#include <memory>

#include "host/support/strings.hpp"

namespace myelo {

class Query {
 public:
  static constexpr Index most_characters = 4000;
  static constexpr int most_nesting = 32;

  // A column, or a value that the query spells out.
  struct Operand {
    std::string text;
    enum class Type { column, text, number } type = Type::column;
  };

  struct Node {
    enum class Test { any, all, negation, equal, less, present, is_true, starts_with, ends_with, contains };

    Test test;
    std::vector<Operand> operands{};
    std::vector<Node> children{};  // of any, all and negation
    bool or_equal = false;         // makes `less` into <=
  };

  // The cell of a column in the event that is being tested; empty if its value is missing.
  using CellOf = std::function<const std::string&(const std::string& column)>;

  // Throws a UsageError that says where the text goes wrong.
  explicit Query(const std::string& text);

  // The columns that it names.
  Strings columns() const;
  // Each column that it compares for equality with a text, or with a number, and that value.
  std::vector<std::pair<std::string, std::string>> named_values(Operand::Type type) const;
  // As in pandas, a missing value passes `!=` and `not in`, and fails all other comparisons. Throws a
  // DataError if a cell that is no number has to be greater or less than one.
  bool holds(const CellOf& cell_of) const;

 private:
  Node root_;
};

}  // namespace myelo
