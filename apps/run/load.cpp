// From a file and the command line's overrides to one TOML table.
#include <capillon/core/text.hpp>

#include "table.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <sstream>

namespace run_case {
namespace {

using capillon::InputError;

namespace text = capillon::detail;

constexpr std::size_t most_bytes = 4 << 20;
constexpr int most_depth = 32;

bool is_plain(unsigned char c) {
  return std::isalnum(c) != 0 || c == '_';
}

// The length of the comment or the string at the front, or else 1.
std::size_t token_length(std::string_view rest) {
  if (rest[0] == '#') {
    return std::min(rest.find('\n'), rest.size());
  }
  if (rest[0] != '"' && rest[0] != '\'') {
    return 1;
  }
  const std::string_view quote = rest.substr(0, rest.starts_with(std::string(3, rest[0])) ? 3 : 1);
  std::size_t at = quote.size();
  while (at < rest.size() && !rest.substr(at).starts_with(quote)) {
    at += rest[0] == '"' && rest[at] == '\\' ? 2 : 1;
  }
  at += quote.size();
  // Up to two more quotes may belong to a long string.
  while (quote.size() == 3 && at < rest.size() && rest[at] == rest[0]) {
    ++at;
  }
  return std::min(at, rest.size());
}

// The parser, and the tree that it builds, recurse for each bracket and each dot of a key.
void require_shallow(std::string_view toml, const std::string& source) {
  int brackets = 0;
  int dots = 0;
  for (std::size_t at = 0; at < toml.size(); at += token_length(toml.substr(at))) {
    const char c = toml[at];
    brackets = std::max(
        brackets + static_cast<int>(c == '[' || c == '{') - static_cast<int>(c == ']' || c == '}'),
        0);
    dots = c == '=' || c == ',' || c == '\n' ? 0 : dots + static_cast<int>(c == '.');
    if (std::max(brackets, dots) > most_depth) {
      throw InputError(fmt::format("{}:{}: the nesting is deeper than the limit, {}", source,
                                   1 + std::ranges::count(toml.substr(0, at), '\n'), most_depth));
    }
  }
}

// What to write in place of the value that the parser has stopped at, if that is plain.
std::string advice(std::string_view line, std::size_t column) {
  const std::size_t equals = line.substr(0, column).rfind('=');
  if (equals == std::string_view::npos) {
    return "";
  }
  std::string_view key = line.substr(0, line.substr(0, equals).find_last_not_of(" \t") + 1);
  key.remove_prefix(key.find_last_of(" \t{,") + 1);
  std::string value(line.substr(std::min(line.find_first_not_of(" \t", equals + 1), line.size())));
  value.resize(
      std::min(value.find_first_of(value.starts_with('[') ? "#}" : " \t#}"), value.size()));
  value.resize(value.find_last_not_of(" \t,") + 1);
  const std::string given = value;
  const auto digit = [&](std::size_t at) {
    return at < given.size() && given[at] >= '0' && given[at] <= '9';
  };
  for (std::size_t k = 0; k < value.size(); ++k) {
    value[k] = value[k] == ',' && digit(k - 1) && digit(k + 1) ? '.' : value[k];
  }
  if (value != given) {
    return fmt::format("; if {} has a decimal comma, write {}", text::excerpt(key),
                       text::excerpt(value));
  }
  if (value.empty() || !std::ranges::all_of(value, is_plain) || digit(0)) {
    return fmt::format(", in the value of {}", text::excerpt(key));
  }
  std::ranges::transform(value, value.begin(), text::lower_case);
  return fmt::format("; write {0} = {1}{2}{1}", text::excerpt(key),
                     value == "true" || value == "false" ? "" : "\"", text::excerpt(value));
}

toml::table parse_file(const std::string& path) {
  std::string bytes = text::read_bytes(path, most_bytes + 1);
  if (bytes.size() > most_bytes) {
    throw InputError(fmt::format("{} is larger than the limit for a case file, {} MiB", path,
                                 most_bytes >> 20U));
  }
  const std::string content = text::plain_text(std::move(bytes));
  require_shallow(content, path);
  try {
    return toml::parse(content, std::string(path));
  } catch (const toml::parse_error& error) {
    std::istringstream lines(content);
    std::string line;
    for (toml::source_index k = 0; k < error.source().begin.line; ++k) {
      std::getline(lines, line);
    }
    throw InputError(fmt::format("{}:{}: {}{}\n    {}", path, error.source().begin.line,
                                 error.description(), advice(line, error.source().begin.column),
                                 text::excerpt(line)));
  }
}

// The shell takes the quotes off a name, so a bare word counts as a string.
toml::table parse_value(const std::string& value, const std::string& source) {
  try {
    toml::table parsed = toml::parse("value = " + value, std::string(source));
    if (parsed.size() != 1) {
      throw InputError(source + ": give one value");
    }
    return parsed;
  } catch (const toml::parse_error& error) {
    if (value.empty() || !std::ranges::all_of(value, is_plain)) {
      throw InputError(
          fmt::format("{}: {}{}", source, error.description(), advice(source, source.size())));
    }
    return toml::parse(fmt::format("value = \"{}\"", value), std::string(source));
  }
}

// "a.b[0].c" and "a.b.0.c" both give a, b, 0, c.
std::vector<std::string> split_key(std::string key) {
  std::ranges::replace_if(key, [](char c) { return c == '.' || c == '[' || c == ']'; }, ' ');
  std::istringstream words(key);
  std::vector<std::string> parts;
  for (std::string part; words >> part;) {
    parts.push_back(part);
  }
  return parts;
}

std::ptrdiff_t position_in(const toml::node& list, const std::string& part,
                           const std::string& source) {
  std::ptrdiff_t index = -1;
  const bool whole = std::from_chars(part.data(), part.data() + part.size(), index).ptr ==
                     part.data() + part.size();
  if (!list.is_array() || !whole || index < 0 || index >= std::ssize(*list.as_array())) {
    throw InputError(
        fmt::format("{}: there is no entry \"{}\" there; lists count from 0", source, part));
  }
  return index;
}

// A key as the table spells it.
std::string spelling(const toml::table& table, const std::string& key) {
  for (const auto& entry : table) {
    if (text::same_word(entry.first.str(), key)) {
      return std::string(entry.first.str());
    }
  }
  return key;
}

void apply_override(toml::table& root, const std::string& setting) {
  const std::string source = "--set " + text::excerpt(setting);
  require_shallow(setting, source);
  const std::size_t equals = setting.find('=');
  const std::vector<std::string> parts = split_key(setting.substr(0, equals));
  if (equals == std::string::npos || parts.empty()) {
    throw InputError(source + ": expected KEY=VALUE, such as domain.cells=[128,256]");
  }
  toml::node* node = &root;
  for (std::size_t k = 0; k + 1 < parts.size(); ++k) {
    if (toml::table* table = node->as_table()) {
      node = &table->emplace<toml::table>(spelling(*table, parts[k])).first->second;
    } else {
      const std::ptrdiff_t index = position_in(*node, parts[k], source);
      node = &*(node->as_array()->begin() + index);
    }
  }
  toml::table parsed = parse_value(setting.substr(equals + 1), source);
  toml::node& value = *parsed.get("value");
  if (toml::table* table = node->as_table()) {
    table->insert_or_assign(spelling(*table, parts.back()), std::move(value));
  } else {
    const std::ptrdiff_t index = position_in(*node, parts.back(), source);
    node->as_array()->replace(node->as_array()->cbegin() + index, std::move(value));
  }
}

}  // namespace

toml::table load(const std::string& path, const std::vector<std::string>& overrides) {
  toml::table root = parse_file(path);
  for (const std::string& setting : overrides) {
    apply_override(root, setting);
  }
  return root;
}

}  // namespace run_case
