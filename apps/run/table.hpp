// Strict reading of a TOML table: every key is either used or refused, by its file, line and name.
#pragma once

#include <capillon/core/error.hpp>

#include <toml++/toml.h>

#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace run_case {

using Names = std::vector<std::string_view>;

inline constexpr std::string_view comma_hint =
    "; a decimal comma splits a number in two, so write 0.5, not 0,5";

template <class T>
using Choices = std::initializer_list<std::pair<std::string_view, T>>;

/// One value of the case file, which may be missing.
class Entry {
 public:
  /// The whole of a case file.
  Entry(const toml::table& root, const std::string& file);

  [[nodiscard]] explicit operator bool() const { return node_ != nullptr; }
  [[nodiscard]] bool is_list() const { return node_ != nullptr && node_->is_array(); }
  [[nodiscard]] bool is_table() const { return node_ != nullptr && node_->is_table(); }
  [[nodiscard]] bool is_string() const { return node_ != nullptr && node_->is_string(); }
  [[nodiscard]] const std::string& name() const { return name_; }

  /// The keys of this table as they are spelt, with their values.
  [[nodiscard]] std::vector<std::pair<std::string, Entry>> items() const;

  /// The value under a key of this table, in any letter case. A missing table has no keys.
  [[nodiscard]] Entry operator[](std::string_view key) const;

  /// Refuses every other key of this table, and names the nearest of these.
  void allow(const Names& keys) const;

  // Each of these refuses a missing value, or one of another type.
  [[nodiscard]] double real() const;
  [[nodiscard]] double positive() const;
  [[nodiscard]] double non_negative() const;
  [[nodiscard]] double non_negative_or_infinite() const;
  [[nodiscard]] std::int64_t integer(std::int64_t least, std::int64_t most) const;
  [[nodiscard]] bool boolean() const;
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::filesystem::path path() const;  ///< from the folder of the case file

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
  Entry(const Entry& parent, const toml::node* node, std::string name);

  [[noreturn]] void expect(std::string_view wanted) const;
  [[nodiscard]] const toml::table* table() const;

  const toml::node* node_;
  std::string name_;
  std::string place_;  // where the value, or else its table, stands
  std::filesystem::path folder_;
};

/// Reads a file, and applies overrides of the form KEY=VALUE.
[[nodiscard]] toml::table load(const std::string& path, const std::vector<std::string>& overrides);

}  // namespace run_case
