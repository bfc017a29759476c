// The keys of the [method] table. Which of them apply depends on the methods chosen.
#pragma once

#include "table.hpp"

#include <algorithm>
#include <concepts>
#include <optional>
#include <string_view>
#include <utility>

namespace run_case {

class MethodKeys {
 public:
  MethodKeys(Entry table, Names known) : table_(std::move(table)), unread_(std::move(known)) {
    table_.allow(unread_);
  }

  /// The value of a key that applies.
  Entry take(std::string_view key) {
    std::erase(unread_, key);
    return table_[key];
  }

  // Each of these leaves the value as it is if the key is missing.
  template <class Real>
    requires std::same_as<Real, double> || std::same_as<Real, std::optional<double>>
  void read(std::string_view key, Real& value) {
    if (const Entry entry = take(key)) {
      value = entry.non_negative();
    }
  }

  template <class Integer>
    requires std::same_as<Integer, int> || std::same_as<Integer, std::optional<int>>
  void read(std::string_view key, Integer& value) {
    if (const Entry entry = take(key)) {
      value = static_cast<int>(entry.integer(0, 1'000'000));
    }
  }

  template <class T>
  void read(std::string_view key, T& value, Choices<std::type_identity_t<T>> choices) {
    if (const Entry entry = take(key)) {
      value = entry.choice<T>(choices);
    }
  }

  void read_name(std::string_view key, std::string_view& name, const Names& names) {
    if (const Entry entry = take(key)) {
      name = names[entry.one_of(names)];
    }
  }

  void refuse_the_rest() const {
    for (const std::string_view key : unread_) {
      if (table_[key]) {
        table_[key].refuse("does not apply to the methods chosen");
      }
    }
  }

 private:
  Entry table_;
  Names unread_;
};

}  // namespace run_case
