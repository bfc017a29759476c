// A framed plot with ticks and a title, as SVG text.
#pragma once

#include <capillon/io/results/contour.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <string_view>

namespace capillon::detail {

struct Range {
  double low = 0;
  double high = 0;

  /// Holds the values with a margin, and has some width even if they are all alike.
  CAPILLON_ON_USE
  CAPILLON_COLD static Range around(std::span<const double> values) {
    if (values.empty()) {
      return {0, 1};
    }
    const auto [least, most] = std::ranges::minmax(values);
    const double margin =
        std::max(0.05 * (most - least), 1e-4 * std::max(std::abs(least), std::abs(most)));
    return margin > 1e-300 ? Range{least - margin, most + margin} : Range{-1, 1};
  }

  [[nodiscard]] double share(double value) const { return (value - low) / (high - low); }

  /// 1, 2 or 5 times a power of ten, for at most `count` intervals.
  [[nodiscard]] double tick(double count) const {
    const double least = (high - low) / std::max(count, 1.0);
    const double power = std::pow(10, std::floor(std::log10(least)));
    for (const double factor : {1.0, 2.0, 5.0}) {
      if (factor * power >= least) {
        return factor * power;
      }
    }
    return 10 * power;
  }
};

CAPILLON_COLD inline std::string svg_text(Point at, std::string_view anchor, std::string_view text,
                                          std::string_view colour = "#333") {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}" fill="{}">{}</text>)"
                     "\n",
                     at.x, at.y, anchor, colour, text);
}

/// `corner` and `size` are in pixels; `x` and `y` are the ranges of the data.
struct Plot {
  Point corner;
  Point size;
  Range x;
  Range y;

  [[nodiscard]] Point pixel(Point data) const {
    return {corner.x + size.x * x.share(data.x), corner.y + size.y * (1 - y.share(data.y))};
  }

  CAPILLON_ON_USE
  [[nodiscard]] CAPILLON_COLD std::string frame(std::string_view title) const {
    std::string svg = svg_text({corner.x + size.x / 2, corner.y - 8}, "middle", title);
    for_each_tick(x, size.x / 55, [&](double value) {
      svg +=
          lines(std::array<Segment, 1>{Segment{{{value, y.low}, {value, y.high}}}}, "#e6e6e6", 1);
      svg += svg_text({pixel({value, 0}).x, corner.y + size.y + 16}, "middle",
                      fmt::format("{:.6g}", value));
    });
    for_each_tick(y, size.y / 35, [&](double value) {
      svg +=
          lines(std::array<Segment, 1>{Segment{{{x.low, value}, {x.high, value}}}}, "#e6e6e6", 1);
      svg += svg_text({corner.x - 6, pixel({0, value}).y + 4}, "end", fmt::format("{:.6g}", value));
    });
    return svg +
           fmt::format(
               R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="none" stroke="#777"/>)"
               "\n",
               corner.x, corner.y, size.x, size.y);
  }

  CAPILLON_ON_USE
  [[nodiscard]] CAPILLON_COLD std::string lines(std::span<const Segment> segments,
                                                std::string_view colour, double width = 1.5) const {
    std::string path;
    for (const Segment& segment : segments) {
      const Point a = pixel(segment[0]);
      const Point b = pixel(segment[1]);
      path += fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}", a.x, a.y, b.x, b.y);
    }
    return fmt::format(
        R"(<path d="{}" fill="none" stroke="{}" stroke-width="{}" stroke-linecap="round"/>)"
        "\n",
        path, colour, width);
  }

 private:
  template <class Body>
  static void for_each_tick(const Range& range, double count, const Body& body) {
    const double step = range.tick(count);
    const double first = std::ceil(range.low / step - 1e-9);
    for (int k = 0; k <= count + 1 && (first + k) * step <= range.high + 1e-9 * step; ++k) {
      body((first + k) * step + 0.0);
    }
  }
};

}  // namespace capillon::detail
