// Closed meshes, and STL files of them.
#pragma once

#include "support/problems.hpp"

using Triangles = std::vector<cp::detail::Triangle>;

/// A box whose faces have `count` squares along each edge, all facing outward.
inline Triangles box_mesh(const cp::Vec<3>& low, const cp::Vec<3>& high, int count = 1) {
  Triangles triangles;
  for (int face = 0; face < 6; ++face) {
    const int normal = face / 2;
    cp::for_each_index(cp::Box<2>{{}, {count, count}}, [&](const cp::Index<2>& square) {
      const auto corner = [&](int a, int b) {
        cp::Vec<3> place;
        place[normal] = face % 2;
        place[(normal + 2 - face % 2) % 3] = static_cast<double>(square[0] + a) / count;
        place[(normal + 1 + face % 2) % 3] = static_cast<double>(square[1] + b) / count;
        return cp::Vec<3>(low + place.cwiseProduct(high - low));
      };
      triangles.push_back({corner(0, 0), corner(1, 0), corner(1, 1)});
      triangles.push_back({corner(0, 0), corner(1, 1), corner(0, 1)});
    });
  }
  return triangles;
}

inline Triangles sphere_mesh(const cp::Vec<3>& centre, double radius, int count) {
  Triangles triangles = box_mesh(-cp::Vec<3>::Ones(), cp::Vec<3>::Ones(), count);
  for (auto& triangle : triangles) {
    for (cp::Vec<3>& corner : triangle) {
      corner = centre + radius * corner.normalized();
    }
  }
  return triangles;
}

inline double enclosed_volume(const Triangles& triangles) {
  double sum = 0;
  for (const auto& [a, b, c] : triangles) {
    sum += cp::detail::cross(a, b).dot(c) / 6;
  }
  return sum;
}

inline std::string ascii_stl(const Triangles& triangles) {
  std::string text = "solid a facet of a name\n";
  for (const auto& triangle : triangles) {
    text += " facet normal 0 0 0\n  outer loop\n";
    for (const cp::Vec<3>& x : triangle) {
      text += fmt::format("   vertex {} {} {:+}\n", x[0], x[1], x[2]);
    }
    text += "  endloop\n endfacet\n";
  }
  return text + "endsolid\n";
}

inline std::string binary_stl(const Triangles& triangles) {
  std::string bytes = fmt::format("{:80}", "solid, but binary");
  cp::detail::append_bytes(bytes, static_cast<std::uint32_t>(triangles.size()));
  for (const auto& triangle : triangles) {
    bytes.append(12, '\0');
    for (int k = 0; k < 9; ++k) {
      cp::detail::append_bytes(bytes, static_cast<float>(triangle[k / 3][k % 3]));
    }
    bytes.append(2, '\0');
  }
  return bytes;
}
