// Hashes of plain values. Every member of a struct is hashed, with no list to keep, so a new member cannot be
// left out of a cache key. A member that cannot be hashed, such as a raw pointer, does not compile.
#pragma once

#include <cstdlib>
#include <ranges>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "host/support/version.hpp"

namespace myelo {

namespace detail {

// Converts to any type, so that it can stand for any member. The conversion is never called, but Clang wants
// it defined.
struct Anything {
  template <class T>
  operator T() const {
    std::abort();
  }
};

// The number of an aggregate's members: the most values that it can be initialised with.
template <class T, class... Given>
constexpr int member_count() {
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
  if constexpr (requires { T{Given{}..., Anything{}}; }) {
    return member_count<T, Given..., Anything>();
  } else {
    return sizeof...(Given);
  }
#pragma GCC diagnostic pop
}

}  // namespace detail

class CacheKey {
 public:
  template <class... Parts>
  void add(const Parts&... parts) {
    (add_one(parts), ...);
  }
  // 32 hexadecimal digits.
  std::string text() const { return digest(bytes_); }

 private:
  // A class that is no plain struct says what it consists of by `void add_to(CacheKey&) const`.
  template <class T>
  void add_one(const T& value) {
    static_assert(!std::is_pointer_v<T>, "hash what the pointer stands for");
    if constexpr (requires { value.add_to(*this); }) {
      value.add_to(*this);
    } else if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof(value));
    } else if constexpr (std::is_convertible_v<T, std::string_view>) {
      add_one(std::string_view(value).size());
      bytes_.append(value);
    } else if constexpr (std::ranges::sized_range<T>) {
      add_one(std::ranges::size(value));
      for (const auto& item : value) add_one(item);
    } else if constexpr (requires { *value; }) {  // optional, or a smart pointer
      add_one(static_cast<bool>(value));
      if (value) add_one(*value);
    } else if constexpr (requires { typename T::second_type; }) {
      add(value.first, value.second);
    } else {
      add_members(value);
    }
  }

  template <class T>
  void add_members(const T& value) {
    static_assert(std::is_aggregate_v<T>, "give the class an add_to");
    constexpr int count = detail::member_count<T>();
    static_assert(count >= 1 && count <= 20, "group some of its members in a struct of their own");
#define MYELO_ADD_IF_COUNT(n, ...)     \
  if constexpr (count == (n)) {        \
    const auto& [__VA_ARGS__] = value; \
    add(__VA_ARGS__);                  \
  }
    MYELO_ADD_IF_COUNT(1, a)
    MYELO_ADD_IF_COUNT(2, a, b)
    MYELO_ADD_IF_COUNT(3, a, b, c)
    MYELO_ADD_IF_COUNT(4, a, b, c, d)
    MYELO_ADD_IF_COUNT(5, a, b, c, d, e)
    MYELO_ADD_IF_COUNT(6, a, b, c, d, e, f)
    MYELO_ADD_IF_COUNT(7, a, b, c, d, e, f, g)
    MYELO_ADD_IF_COUNT(8, a, b, c, d, e, f, g, h)
    MYELO_ADD_IF_COUNT(9, a, b, c, d, e, f, g, h, i)
    MYELO_ADD_IF_COUNT(10, a, b, c, d, e, f, g, h, i, j)
    MYELO_ADD_IF_COUNT(11, a, b, c, d, e, f, g, h, i, j, k)
    MYELO_ADD_IF_COUNT(12, a, b, c, d, e, f, g, h, i, j, k, l)
    MYELO_ADD_IF_COUNT(13, a, b, c, d, e, f, g, h, i, j, k, l, m)
    MYELO_ADD_IF_COUNT(14, a, b, c, d, e, f, g, h, i, j, k, l, m, n)
    MYELO_ADD_IF_COUNT(15, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o)
    MYELO_ADD_IF_COUNT(16, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p)
    MYELO_ADD_IF_COUNT(17, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q)
    MYELO_ADD_IF_COUNT(18, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r)
    MYELO_ADD_IF_COUNT(19, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s)
    MYELO_ADD_IF_COUNT(20, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t)
#undef MYELO_ADD_IF_COUNT
  }

  std::string bytes_;
};

template <class... Parts>
std::string cache_key(const Parts&... parts) {
  CacheKey key;
  key.add(parts...);
  return key.text();
}

}  // namespace myelo
