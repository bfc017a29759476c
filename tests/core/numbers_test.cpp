#include "support/support.hpp"

TEST_CASE("Numbers are read exactly, with std::from_chars or without") {
  const auto read = GENERATE(&cp::detail::leading_number, &cp::detail::leading_number_by_strtod);
  Random random(11);
  for (int k = 0; k < 2000; ++k) {
    const double value = std::ldexp(random.real(-1, 1), random.integer(-1000, 1000));
    const std::string text = k % 2 == 0 ? fmt::format("{}", value) : fmt::format("{:.20E}", value);
    const auto [found, length] = read(text + ",1");
    REQUIRE(found == value);
    REQUIRE(length == text.size());
  }
  CHECK(read(".5").value == 0.5);
  CHECK(read("5.").length == 2);
  CHECK(read("1,5").length == 1);
  CHECK(read("2e+").length == 1);
  CHECK(read("0x10").length == 1);
  CHECK(read("0e999999999999999999999").value == 0);
  CHECK(read("-inf").value == -cp::detail::infinity);
  CHECK(read("nan").length == 3);
  for (const char* text : {"", "-", ".", "e5", " 1", "+1", "1e999", "1e-999"}) {
    CHECK(read(text).length == 0);
  }
}
