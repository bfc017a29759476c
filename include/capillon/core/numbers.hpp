// Real numbers from text, whatever the locale.
#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

namespace capillon::detail {

struct ReadNumber {
  double value = std::numeric_limits<double>::quiet_NaN();
  std::size_t length = 0;  ///< of its text; zero if there is no number, or it is out of range
};

/// `leading_number` where `std::from_chars` has no doubles, as in libc++ before version 20. Only
/// the decimal point depends on the locale, so it is moved into the exponent.
inline ReadNumber leading_number_by_strtod(std::string_view text) {
  const auto has = [&](std::size_t at, std::string_view any) {
    return at < text.size() && any.find(text[at]) != std::string_view::npos;
  };
  const auto digits_at = [&](std::size_t at) {
    const std::string_view rest = text.substr(std::min(at, text.size()));
    return rest.substr(0, rest.find_first_not_of("0123456789"));
  };
  std::size_t end = has(0, "-") ? 1 : 0;
  std::string plain(text.substr(0, end));
  if (const std::string_view word = text.substr(end, 3); word == "inf" || word == "nan") {
    return {std::strtod((plain += word).c_str(), nullptr), end + 3};
  }
  const std::string_view whole = digits_at(end);
  end += whole.size();
  const std::string_view decimals = has(end, ".") ? digits_at(++end) : "";
  end += decimals.size();
  if (whole.empty() && decimals.empty()) {
    return {};
  }
  long long exponent = 0;
  const std::size_t first = end + (has(end + 1, "+-") ? 2 : 1);
  if (has(end, "eE") && !digits_at(first).empty()) {
    for (const char digit : digits_at(first)) {
      exponent = std::min(10 * exponent + (digit - '0'), 1LL << 50);
    }
    exponent = has(end + 1, "-") ? -exponent : exponent;
    end = first + digits_at(first).size();
  }
  plain.append(whole).append(decimals);
  const bool zero = plain.find_first_not_of("-0") == std::string::npos;
  plain += 'e' + std::to_string(exponent - std::ssize(decimals));
  const double value = std::strtod(plain.c_str(), nullptr);
  return std::isinf(value) || (value == 0 && !zero) ? ReadNumber{} : ReadNumber{value, end};
}

/// The number with which a text starts, correctly rounded.
inline ReadNumber leading_number(std::string_view text) {
#ifdef __cpp_lib_to_chars
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} ? ReadNumber{value, static_cast<std::size_t>(end - text.data())}
                              : ReadNumber{};
#else
  return leading_number_by_strtod(text);
#endif
}

/// Empty unless the whole text is one number.
inline std::optional<double> to_number(std::string_view text) {
  const ReadNumber read = leading_number(text);
  return read.length > 0 && read.length == text.size() ? std::optional(read.value) : std::nullopt;
}

}  // namespace capillon::detail
