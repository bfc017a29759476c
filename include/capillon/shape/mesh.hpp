// From loose triangles to closed shells whose triangles all turn the same way.
#pragma once

#include <capillon/core/disjoint_sets.hpp>
#include <capillon/shape/stl_file.hpp>

#include <algorithm>
#include <cmath>
#include <span>
#include <tuple>
#include <vector>

namespace capillon::detail {

struct Mesh {
  struct Face {
    std::array<int, 3> corners;
    int shell = 0;

    void flip() { std::swap(corners[1], corners[2]); }
  };

  std::vector<Vec<3>> points;
  std::vector<Face> faces;
  int shells = 0;

  [[nodiscard]] Triangle triangle(const Face& face) const {
    return {points[face.corners[0]], points[face.corners[1]], points[face.corners[2]]};
  }
};

/// Joins the corners that agree to 2^-26 of the whole size, and drops the triangles that collapse.
CAPILLON_ON_USE
CAPILLON_COLD inline Mesh weld(const std::vector<Triangle>& triangles) {
  require(!triangles.empty(), "it has no triangles");
  Vec<3> low = triangles[0][0];
  Vec<3> high = low;
  for (const Triangle& triangle : triangles) {
    for (const Vec<3>& corner : triangle) {
      require(corner.cwiseAbs().maxCoeff() < 1e50, "it has a corner at {}, which is too far",
              to_text<3>(corner));
      low = low.cwiseMin(corner);
      high = high.cwiseMax(corner);
    }
  }
  const double step = std::max((high - low).maxCoeff(), 1e-50) * 0x1p-26;
  std::vector<std::pair<std::array<std::int32_t, 3>, int>> keys;
  keys.reserve(3 * triangles.size());
  for (int k = 0; k < 3 * std::ssize(triangles); ++k) {
    const Vec<3> place = (triangles[k / 3][k % 3] - low) / step;
    keys.emplace_back(Index<3>::generate([&](int d) { return std::lround(place[d]); }).values, k);
  }
  std::sort(keys.begin(), keys.end());

  Mesh mesh;
  mesh.faces.resize(triangles.size());
  for (std::size_t k = 0; k < keys.size(); ++k) {
    const int corner = keys[k].second;
    if (k == 0 || keys[k].first != keys[k - 1].first) {
      mesh.points.push_back(triangles[corner / 3][corner % 3]);
    }
    mesh.faces[corner / 3].corners[corner % 3] = static_cast<int>(mesh.points.size()) - 1;
  }
  std::erase_if(mesh.faces, [](const Mesh::Face& face) {
    const auto [a, b, c] = face.corners;
    return a == b || b == c || c == a;
  });
  return mesh;
}

/// Numbers the shells, and turns each triangle as most of its neighbours are.
CAPILLON_ON_USE
class Orientation {
 public:
  explicit Orientation(Mesh& mesh) : mesh_(&mesh) {
    for (int face = 0; face < std::ssize(mesh.faces); ++face) {
      for (int k = 0; k < 3; ++k) {
        const int from = mesh.faces[face].corners[k];
        const int to = mesh.faces[face].corners[(k + 1) % 3];
        sides_.push_back({std::min(from, to), std::max(from, to), face, from < to ? 1 : -1});
      }
    }
    std::ranges::sort(sides_, {},
                      [](const Side& side) { return std::tuple(side.low, side.high, side.face); });
  }

  CAPILLON_COLD void apply() {
    // Face k as it is has the number 2 k, and turned over 2 k + 1.
    DisjointSets turns;
    DisjointSets shells;
    turns.reset(2 * mesh_->faces.size());
    shells.reset(mesh_->faces.size());
    for_each_edge([&](std::span<const Side> sides) {
      if (sides.size() == 2) {
        const int clash = sides[0].direction == sides[1].direction ? 1 : 0;
        turns.join(2 * sides[0].face, 2 * sides[1].face + clash);
        turns.join(2 * sides[0].face + 1, 2 * sides[1].face + 1 - clash);
      }
      for (const Side& side : sides) {
        shells.join(sides[0].face, side.face);
      }
    });
    mesh_->shells = shells.close();
    std::vector<int> votes(static_cast<std::size_t>(turns.close()));
    for (int face = 0; face < std::ssize(mesh_->faces); ++face) {
      ++votes[turns.set_of(2 * face)];
    }
    const auto flips = [&](int face) {
      const auto support = [&](int turn) {
        return std::pair(votes[turns.set_of(turn)], -turns.set_of(turn));
      };
      return support(2 * face + 1) > support(2 * face);
    };
    for_each_edge([&](std::span<const Side> sides) {
      int balance = 0;
      for (const Side& side : sides) {
        balance += flips(side.face) ? -side.direction : side.direction;
      }
      if (balance != 0) {
        refuse(sides);
      }
    });
    for (int face = 0; face < std::ssize(mesh_->faces); ++face) {
      mesh_->faces[face].shell = shells.set_of(face);
      if (flips(face)) {
        mesh_->faces[face].flip();
      }
    }
  }

 private:
  struct Side {
    int low;
    int high;
    int face;
    int direction;
  };

  template <class Body>
  void for_each_edge(const Body& body) const {
    for (auto first = sides_.begin(); first != sides_.end();) {
      const auto end = std::find_if(first, sides_.end(), [&](const Side& side) {
        return side.low != first->low || side.high != first->high;
      });
      body(std::span(first, end));
      first = end;
    }
  }

  [[noreturn]] CAPILLON_COLD void refuse(std::span<const Side> sides) const {
    throw InputError(fmt::format("its surface {}: the edge from {} to {} borders {} triangle{}",
                                 sides.size() % 2 == 1 ? "is open" : "has no inside and outside",
                                 to_text<3>(mesh_->points[sides[0].low]),
                                 to_text<3>(mesh_->points[sides[0].high]), sides.size(),
                                 sides.size() == 1 ? "" : "s"));
  }

  Mesh* mesh_;
  std::vector<Side> sides_;
};

}  // namespace capillon::detail
