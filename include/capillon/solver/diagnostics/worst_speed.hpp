// Where a run has gone wrong: the face with the largest speed, or with one that is no number.
#pragma once

#include <capillon/model/levels.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

namespace capillon::detail {

template <int Dim>
struct WorstSpeed {
  double speed = -1;
  std::array<double, Dim> where{};

  [[nodiscard]] bool yields_to(double other) const {
    return !std::isnan(speed) && !(other <= speed);
  }

  [[nodiscard]] CAPILLON_COLD std::string text() const {
    return fmt::format("the speed is worst, {:.3g}, at {}", speed, to_text<Dim>(where));
  }
};

/// All ranks ask together, and get the same.
template <int Dim>
CAPILLON_COLD WorstSpeed<Dim> find_worst_speed(const Levels<Dim>& levels) {
  std::vector<WorstSpeed<Dim>> places(1);
  for (int l = levels.size() - 1; l >= 0; --l) {
    for (int d = 0; d < Dim; ++d) {
      for_each_value(levels[l].velocity[d], [&](const Index<Dim>& i, double u) {
        if (places[0].yields_to(std::abs(u))) {
          places[0].speed = std::abs(u);
          std::copy_n(levels[l].geometry.position(i, Location::face(d)).data(), Dim,
                      places[0].where.begin());
        }
      });
    }
  }
  levels[0].layout.communicator().gather(places);
  WorstSpeed<Dim> worst;
  for (const WorstSpeed<Dim>& place : places) {
    worst = worst.yields_to(place.speed) ? place : worst;
  }
  return worst;
}

}  // namespace capillon::detail
