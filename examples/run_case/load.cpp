// From a file and the command line's overrides to one TOML table.
#include "table.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace run_case {
namespace {

using capillon::InputError;

std::string read_text(const std::string& path) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) {
    throw InputError(fmt::format("{} is a folder, not a case file", path));
  }
  const std::ifstream file(path, std::ios::binary);
  if (!file) {
    throw InputError(
        fmt::format("cannot read {}: {}", path, std::generic_category().message(errno)));
  }
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

toml::table parse_file(const std::string& path) {
  const std::string text = read_text(path);
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    throw InputError(fmt::format("{} is in UTF-16; save it as UTF-8", path));
  }
  try {
    return toml::parse(text, std::string(path));
  } catch (const toml::parse_error& error) {
    std::istringstream lines(text);
    std::string line;
    for (toml::source_index k = 0; k < error.source().begin.line; ++k) {
      std::getline(lines, line);
    }
    throw InputError(fmt::format("{}:{}: {}\n    {}", path, error.source().begin.line,
                                 error.description(), line.substr(0, 200)));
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
    const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
    if (value.empty() || !std::ranges::all_of(value, plain)) {
      throw InputError(fmt::format("{}: {}", source, error.description()));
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

void apply_override(toml::table& root, const std::string& setting) {
  const std::string source = "--set " + setting;
  const std::size_t equals = setting.find('=');
  const std::vector<std::string> parts = split_key(setting.substr(0, equals));
  if (equals == std::string::npos || parts.empty()) {
    throw InputError(source + ": expected KEY=VALUE, such as domain.cells=[128,256]");
  }
  toml::node* node = &root;
  for (std::size_t k = 0; k + 1 < parts.size(); ++k) {
    if (toml::table* table = node->as_table()) {
      node = &table->emplace<toml::table>(parts[k]).first->second;
    } else {
      const std::ptrdiff_t index = position_in(*node, parts[k], source);
      node = &*(node->as_array()->begin() + index);
    }
  }
  toml::table parsed = parse_value(setting.substr(equals + 1), source);
  toml::node& value = *parsed.get("value");
  if (toml::table* table = node->as_table()) {
    table->insert_or_assign(parts.back(), std::move(value));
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
