#include "table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <numeric>
#include <sstream>

namespace run_case {
namespace {

std::string lower(std::string_view text) {
  std::string result(text);
  std::ranges::transform(result, result.begin(),
                         [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  return result;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, replaced}));
    }
  }
  return row.back();
}

std::string suggest(std::string_view given, const Names& names) {
  const std::string typed = lower(given);
  const auto distance = [&](std::string_view name) { return edit_distance(typed, name); };
  const std::string_view nearest = std::ranges::min(names, {}, distance);
  const std::string guess =
      2 * distance(nearest) <= nearest.size() ? fmt::format("did you mean \"{}\"? ", nearest) : "";
  return fmt::format("{}valid here: {}", guess, fmt::join(names, ", "));
}

std::string text_of(const toml::node& node) {
  if (node.is_table()) {
    return "a table";
  }
  std::ostringstream text;
  text << toml::toml_formatter(node, toml::format_flags::allow_unicode_strings);
  return text.str();
}

}  // namespace

Entry::Entry(const toml::node* node, std::string name, std::string place)
    : node_(node), name_(std::move(name)), place_(std::move(place)) {
  if (node != nullptr && node->source().path && !name_.empty()) {
    const std::string& path = *node->source().path;
    place_ =
        path.starts_with("--set") ? path : fmt::format("{}:{}", path, node->source().begin.line);
  }
}

void Entry::refuse(std::string_view reason) const {
  throw capillon::InputError(fmt::format("{}: {} {}", place_, name_, reason));
}

void Entry::expect(std::string_view wanted) const {
  refuse(node_ == nullptr ? fmt::format("is missing; it must be {}", wanted)
                          : fmt::format("must be {}, but is {}", wanted, text_of(*node_)));
}

const toml::table* Entry::table() const {
  if (node_ != nullptr && !node_->is_table()) {
    expect("a table");
  }
  return node_ == nullptr ? nullptr : node_->as_table();
}

Entry Entry::operator[](std::string_view key) const {
  const toml::table* keys = table();
  return {keys == nullptr ? nullptr : keys->get(key),
          fmt::format("{}{}{}", name_, name_.empty() ? "" : ".", key), place_};
}

void Entry::allow(const Names& keys) const {
  if (const toml::table* given = table()) {
    for (const auto& [key, value] : *given) {
      if (std::ranges::find(keys, key.str()) == keys.end()) {
        (*this)[key.str()].refuse("is not a setting that applies here; " +
                                  suggest(key.str(), keys));
      }
    }
  }
}

double Entry::real() const {
  if (node_ != nullptr && node_->is_integer()) {
    return static_cast<double>(node_->as_integer()->get());
  }
  if (node_ == nullptr || !node_->is_floating_point() ||
      !std::isfinite(node_->as_floating_point()->get())) {
    expect("a finite number");
  }
  return node_->as_floating_point()->get();
}

double Entry::positive() const {
  if (real() <= 0) {
    expect("positive");
  }
  return real();
}

double Entry::non_negative() const {
  if (real() < 0) {
    expect("zero or positive");
  }
  return real();
}

std::int64_t Entry::integer(std::int64_t least, std::int64_t most) const {
  const auto* value = node_ == nullptr ? nullptr : node_->as_integer();
  if (value == nullptr || value->get() < least || value->get() > most) {
    expect(fmt::format("an integer from {} to {}", least, most));
  }
  return value->get();
}

bool Entry::boolean() const {
  if (node_ == nullptr || !node_->is_boolean()) {
    expect("true or false");
  }
  return node_->as_boolean()->get();
}

std::vector<Entry> Entry::list() const {
  if (node_ == nullptr || !node_->is_array()) {
    expect("a list");
  }
  std::vector<Entry> entries;
  for (const toml::node& each : *node_->as_array()) {
    entries.emplace_back(&each, fmt::format("{}[{}]", name_, entries.size()), place_);
  }
  return entries;
}

std::vector<Entry> Entry::list(int size) const {
  if (node_ == nullptr || !node_->is_array() || std::ssize(*node_->as_array()) != size) {
    expect(fmt::format("a list of {} numbers, one for each axis", size));
  }
  return list();
}

std::vector<double> Entry::reals(int size) const {
  std::vector<double> values;
  for (const Entry& each : list(size)) {
    values.push_back(each.real());
  }
  return values;
}

std::size_t Entry::one_of(const Names& names) const {
  if (node_ == nullptr || !node_->is_string()) {
    expect(fmt::format("one of \"{}\"", fmt::join(names, "\", \"")));
  }
  const std::string& given = node_->as_string()->get();
  const auto found = std::ranges::find(names, lower(given));
  if (found == names.end()) {
    refuse(fmt::format("cannot be \"{}\"; {}", given, suggest(given, names)));
  }
  return static_cast<std::size_t>(found - names.begin());
}

}  // namespace run_case
