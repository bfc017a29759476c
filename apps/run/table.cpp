#include "table.hpp"

#include <capillon/core/numbers.hpp>
#include <capillon/core/text.hpp>

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sstream>

namespace run_case {
namespace {

namespace text = capillon::detail;

std::string lower(std::string_view given) {
  std::string result(given);
  std::ranges::transform(result, result.begin(), text::lower_case);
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

bool has_words(std::string_view name, std::string_view words) {
  return fmt::format("_{}_", name).find(fmt::format("_{}_", words)) != std::string::npos;
}

std::string suggest(std::string_view given, const Names& names) {
  const std::string typed = lower(given.substr(0, 100));
  // A name that has the typed word among its own, as max_dt has dt, is as near as one misprint.
  const auto distance = [&](std::string_view name) {
    const std::size_t edits = edit_distance(typed, name);
    return has_words(name, typed) || has_words(typed, name) ? std::min<std::size_t>(edits, 1)
                                                            : edits;
  };
  const std::string_view nearest = std::ranges::min(names, {}, distance);
  const std::string guess = 2 * distance(nearest) <= nearest.size()
                                ? fmt::format("did you mean \"{}\"? ", nearest)
                                : fmt::format("the nearest is \"{}\"; ", nearest);
  return fmt::format("{}valid here: {}", guess, fmt::join(names, ", "));
}

std::string text_of(const toml::node& node) {
  if (node.is_table()) {
    return "a table";
  }
  std::ostringstream stream;
  stream << toml::toml_formatter(node, toml::format_flags::allow_unicode_strings);
  return text::excerpt(stream.str());
}

// What a value of another type may have been meant as.
std::string likely_meaning(const toml::node& node, std::string_view wanted) {
  if (const auto* real = node.as_floating_point();
      real != nullptr && wanted.starts_with("an integer") && std::abs(real->get()) < 1e15) {
    return fmt::format("; the nearest is {}", std::llround(real->get()));
  }
  if (!node.is_string()) {
    return "";
  }
  std::string bare = lower(node.as_string()->get());
  std::ranges::replace(bare, ',', '.');
  return text::to_number(bare) || bare == "true" || bare == "false"
             ? fmt::format("; write {}, without quotes", text::excerpt(bare))
             : "";
}

}  // namespace

Entry::Entry(const toml::table& root, const std::string& file)
    : node_(&root), place_(file), folder_(std::filesystem::path(file).parent_path()) {}

Entry::Entry(const Entry& parent, const toml::node* node, std::string name)
    : node_(node), name_(std::move(name)), place_(parent.place_), folder_(parent.folder_) {
  if (node != nullptr && node->source().path) {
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
                          : fmt::format("must be {}, but is {}{}", wanted, text_of(*node_),
                                        likely_meaning(*node_, wanted)));
}

const toml::table* Entry::table() const {
  if (node_ != nullptr && !node_->is_table()) {
    expect("a table");
  }
  return node_ == nullptr ? nullptr : node_->as_table();
}

Entry Entry::operator[](std::string_view key) const {
  const std::string name =
      fmt::format("{}{}{}", name_, name_.empty() ? "" : ".", text::excerpt(key));
  const toml::node* found = nullptr;
  if (const toml::table* keys = table()) {
    for (const auto& [given, value] : *keys) {
      if (text::same_word(given.str(), key) && std::exchange(found, &value) != nullptr) {
        Entry(*this, found, name).refuse("is given twice, in different letter cases");
      }
    }
  }
  return {*this, found, name};
}

void Entry::allow(const Names& keys) const {
  if (const toml::table* given = table()) {
    for (const auto& [key, value] : *given) {
      if (std::ranges::find(keys, lower(key.str())) == keys.end()) {
        (*this)[key.str()].refuse("is not a setting that applies here; " +
                                  suggest(key.str(), keys));
      }
    }
  }
}

std::vector<std::pair<std::string, Entry>> Entry::items() const {
  std::vector<std::pair<std::string, Entry>> result;
  if (const toml::table* given = table()) {
    for (const auto& [key, value] : *given) {
      result.emplace_back(
          key.str(), Entry(*this, &value, fmt::format("{}.{}", name_, text::excerpt(key.str()))));
    }
  }
  return result;
}

std::string Entry::text() const {
  if (!is_string()) {
    expect("a string");
  }
  return node_->as_string()->get();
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

double Entry::non_negative_or_infinite() const {
  constexpr double infinite = std::numeric_limits<double>::infinity();
  return node_ != nullptr && node_->value_exact<double>() == infinite ? infinite : non_negative();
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

std::filesystem::path Entry::path() const {
  if (node_ == nullptr || !node_->is_string()) {
    expect("the name of a file, in quotes");
  }
  return folder_ / node_->as_string()->get();
}

std::vector<Entry> Entry::list() const {
  if (node_ == nullptr || !node_->is_array()) {
    expect("a list");
  }
  std::vector<Entry> entries;
  for (const toml::node& each : *node_->as_array()) {
    entries.push_back({*this, &each, fmt::format("{}[{}]", name_, entries.size())});
  }
  return entries;
}

std::vector<Entry> Entry::list(int size) const {
  if (is_list() && std::ssize(*node_->as_array()) > size) {
    refuse(fmt::format("must be a list of {} numbers, one for each axis, but is {}{}", size,
                       text_of(*node_), comma_hint));
  }
  if (!is_list() || std::ssize(*node_->as_array()) != size) {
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
    refuse(fmt::format("cannot be \"{}\"; {}", text::excerpt(given), suggest(given, names)));
  }
  return static_cast<std::size_t>(found - names.begin());
}

}  // namespace run_case
