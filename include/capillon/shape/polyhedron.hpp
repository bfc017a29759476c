// The inside of a closed mesh, with a tree of bounding boxes over its triangles.
#pragma once

#include <capillon/core/sort.hpp>
#include <capillon/shape/mesh.hpp>
#include <capillon/shape/triangle.hpp>

#include <algorithm>
#include <map>
#include <numeric>
#include <vector>

namespace capillon::detail {

CAPILLON_ON_USE
class Polyhedron {
 public:
  CAPILLON_COLD explicit Polyhedron(const std::vector<Triangle>& triangles)
      : mesh_(weld(triangles)) {
    require(!mesh_.faces.empty(), "none of its triangles has an area");
    Orientation(mesh_).apply();
    build_tree();
    find_cavities();
  }

  [[nodiscard]] const Bounds<3>& bounds() const { return nodes_[0].bounds; }

  [[nodiscard]] double distance(const Vec<3>& point) const {
    double least = infinity;
    const auto gap = [&](const Bounds<3>& box) {
      return (box.low - point).cwiseMax(point - box.high).cwiseMax(0).squaredNorm();
    };
    search(
        [&](const Bounds<3>& box) {
          const double squared = gap(box);
          return squared < least ? squared : infinity;
        },
        [&](const Mesh::Face& face) {
          least = std::min(least, squared_distance(mesh_.triangle(face), point));
        });
    return (contains(point) ? -1 : 1) * std::sqrt(least);
  }

  /// Exact, but where two solids that overlap both cut the cell.
  [[nodiscard]] double fraction(const Bounds<3>& cell) const {
    bool cut = false;
    search([&](const Bounds<3>& box) { return !cut && meet(box, cell) ? 0 : infinity; },
           [&](const Mesh::Face&) { cut = true; });
    if (!cut) {
      return contains((cell.low + cell.high) / 2) ? 1 : 0;
    }
    double sum = 0;
    for_each_above(
        cell, [&](const Mesh::Face& face) { sum += Clipped(mesh_.triangle(face), cell).share(); });
    constexpr double rounding = 1e-10;
    return std::abs(sum - 0.5) < 0.5 - rounding ? sum : static_cast<double>(sum > 0.5);
  }

 private:
  /// A leaf has faces. The children of any other node are `first` and the one after it.
  struct Node {
    Bounds<3> bounds;
    int first = 0;
    int count = 0;
  };

  static Bounds<3> nothing() { return {Vec<3>::Constant(infinity), Vec<3>::Constant(-infinity)}; }

  static bool meet(const Bounds<3>& a, const Bounds<3>& b) {
    return (a.low - b.high).cwiseMax(b.low - a.high).maxCoeff() <= 0;
  }

  void enclose(Bounds<3>& bounds, const Mesh::Face& face) const {
    for (const int corner : face.corners) {
      bounds = {bounds.low.cwiseMin(mesh_.points[corner]),
                bounds.high.cwiseMax(mesh_.points[corner])};
    }
  }

  // Each node is halved across its longest side.
  void build_tree() {
    nodes_.push_back({nothing(), 0, static_cast<int>(mesh_.faces.size())});
    for (std::size_t k = 0; k < nodes_.size(); ++k) {
      Node node = nodes_[k];
      const auto faces = std::span(mesh_.faces).subspan(node.first, node.count);
      for (const Mesh::Face& face : faces) {
        enclose(node.bounds, face);
      }
      if (const int half = node.count / 2; half > 2) {
        int axis = 0;
        (node.bounds.high - node.bounds.low).maxCoeff(&axis);
        std::ranges::nth_element(faces, faces.begin() + half, {}, [&](const Mesh::Face& face) {
          const auto [a, b, c] = face.corners;
          return mesh_.points[a][axis] + mesh_.points[b][axis] + mesh_.points[c][axis];
        });
        nodes_.push_back({nothing(), node.first, half});
        nodes_.push_back({nothing(), node.first + half, node.count - half});
        node = {node.bounds, static_cast<int>(nodes_.size()) - 2, 0};
      }
      nodes_[k] = node;
    }
  }

  // Visits the faces of the nodes whose cost is finite, the cheaper child first.
  template <class Cost, class Visit>
  void search(const Cost& cost, const Visit& visit) const {
    std::array<int, 64> pending{};
    for (int size = 1; size > 0;) {
      const Node& node = nodes_[pending[--size]];
      if (!(cost(node.bounds) < infinity)) {
        continue;
      }
      for (int k = 0; k < node.count; ++k) {
        visit(mesh_.faces[node.first + k]);
      }
      if (node.count == 0) {
        const int cheaper =
            cost(nodes_[node.first + 1].bounds) < cost(nodes_[node.first].bounds) ? 1 : 0;
        pending[size++] = node.first + 1 - cheaper;
        pending[size++] = node.first + cheaper;
      }
    }
  }

  template <class Visit>
  void for_each_above(Bounds<3> column, const Visit& visit) const {
    column.high[2] = infinity;
    search([&](const Bounds<3>& box) { return meet(box, column) ? 0 : infinity; }, visit);
  }

  [[nodiscard]] bool contains(const Vec<3>& point) const {
    int winding = 0;
    for_each_above({point, point}, [&](const Mesh::Face& face) {
      winding += crossing(mesh_.triangle(face), point);
    });
    return winding > 0;
  }

  struct Shell {
    Bounds<3> bounds = nothing();
    Vec<3> point = Vec<3>::Zero();  // on it
    double volume = 0;              // negative if it faces inward in the file
    int wanted = 1;                 // -1 for a cavity
  };

  // A shell within a solid is a cavity if it faces the other way. Every other is made to face
  // outward.
  void find_cavities() {
    std::vector<Shell> shells(static_cast<std::size_t>(mesh_.shells));
    for (const Mesh::Face& face : mesh_.faces) {
      Shell& shell = shells[face.shell];
      const auto [a, b, c] = mesh_.triangle(face);
      shell.point =
          shell.bounds.low[0] == infinity ? Vec<3>(0.29 * a + 0.34 * b + 0.37 * c) : shell.point;
      shell.volume += cross(a - shell.point, b - shell.point).dot(c - shell.point) / 6;
      enclose(shell.bounds, face);
    }
    std::vector<int> order(shells.size());
    std::iota(order.begin(), order.end(), 0);
    sort_by(order.data(), order.size(), [&](int k) { return -std::abs(shells[k].volume); });
    require(std::abs(shells[order[0]].volume) >
                1e-14 * std::pow((bounds().high - bounds().low).maxCoeff(), 3),
            "it encloses no volume");
    for (const int k : order) {
      const Shell* outer = smallest_around(shells, shells[k]);
      shells[k].wanted =
          outer != nullptr && outer->wanted > 0 && outer->volume * shells[k].volume < 0 ? -1 : 1;
    }
    for (Mesh::Face& face : mesh_.faces) {
      if (shells[face.shell].wanted * shells[face.shell].volume < 0) {
        face.flip();
      }
    }
  }

  [[nodiscard]] const Shell* smallest_around(const std::vector<Shell>& shells,
                                             const Shell& inner) const {
    std::map<int, int> windings;
    for_each_above({inner.point, inner.point}, [&](const Mesh::Face& face) {
      windings[face.shell] += crossing(mesh_.triangle(face), inner.point);
    });
    const Shell* found = nullptr;
    for (const auto& [k, winding] : windings) {
      const Shell& shell = shells[k];
      if (winding != 0 && std::abs(shell.volume) > std::abs(inner.volume) &&
          (inner.bounds.low - shell.bounds.low)
                  .cwiseMin(shell.bounds.high - inner.bounds.high)
                  .minCoeff() >= 0 &&
          (found == nullptr || std::abs(shell.volume) < std::abs(found->volume))) {
        found = &shell;
      }
    }
    return found;
  }

  Mesh mesh_;
  std::vector<Node> nodes_;
};

}  // namespace capillon::detail
