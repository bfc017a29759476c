// Strict reading of a TOML table: every key is either used or refused, by its file, line and name.
#pragma once

#include <capillon/core/error.hpp>

#include <toml++/toml.h>

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace run_case {

using Names = std::vector<std::string_view>;

template <class T>
using Choices = std::initializer_list<std::pair<std::string_view, T>>;

/// One value of the case file, which may be missing.
class Entry {
 public:
  /// `place` is where the value, or else its table, stands.
  Entry(const toml::node* node, std::string name, std::string place);

  [[nodiscard]] explicit operator bool() const { return node_ != nullptr; }
  [[nodiscard]] bool is_table() const { return node_ != nullptr && node_->is_table(); }

  /// The value under a key of this table. A missing table has no keys.
  [[nodiscard]] Entry operator[](std::string_view key) const;

  /// Refuses every other key of this table, and names the nearest of these.
  void allow(const Names& keys) const;

  // Each of these refuses a missing value, or one of another type.
  [[nodiscard]] double real() const;
  [[nodiscard]] double positive() const;
  [[nodiscard]] double non_negative() const;
  [[nodiscard]] std::int64_t integer(std::int64_t least, std::int64_t most) const;
  [[nodiscard]] bool boolean() const;
  [[nodiscard]] std::vector<Entry> list() const;
  [[nodiscard]] std::vector<Entry> list(int size) const;
  [[nodiscard]] std::vector<double> reals(int size) const;

  /// Which of the names this string is, in any letter case.
  [[nodiscard]] std::size_t one_of(const Names& names) const;

  template <class T>
  [[nodiscard]] T choice(Choices<T> choices) const {
    Names names;
    for (const auto& each : choices) {
      names.push_back(each.first);
    }
    return choices.begin()[one_of(names)].second;
  }

  /// Throws `InputError` with "place: name reason".
  [[noreturn]] void refuse(std::string_view reason) const;

 private:
  [[noreturn]] void expect(std::string_view wanted) const;
  [[nodiscard]] const toml::table* table() const;

  const toml::node* node_;
  std::string name_;
  std::string place_;
};

/// Reads a file, and applies overrides of the form KEY=VALUE.
[[nodiscard]] toml::table load(const std::string& path, const std::vector<std::string>& overrides);

}  // namespace run_case
