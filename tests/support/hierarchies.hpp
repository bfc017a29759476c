// Hierarchies, and fields on them, for the tests.
#pragma once

#include "support/problems.hpp"

#include <vector>

/// Refines, level by level, the cells of which `wanted(position, spacing)` holds.
template <int Dim, class Wanted>
cp::Hierarchy<Dim> refined_where(cp::Hierarchy<Dim> hierarchy, const cp::RegridOptions& options,
                                 const Wanted& wanted) {
  for (int pass = 0; pass < options.levels; ++pass) {
    cp::Tags<Dim> tags;
    for (int level = 0; level < hierarchy.size(); ++level) {
      const cp::Geometry<Dim>& geometry = hierarchy.geometry(level);
      cp::Field<std::uint8_t, Dim> marks(hierarchy.layout(level));
      cp::for_each_value(marks, [&](const cp::Index<Dim>& i, std::uint8_t& mark) {
        mark = wanted(geometry.position(i), geometry.spacing().maxCoeff()) ? 1 : 0;
      });
      tags.push_back(cp::tagged_boxes(marks, 0));
    }
    hierarchy = cp::regrid(hierarchy, cp::plan_regrid(hierarchy, tags, options));
  }
  return hierarchy;
}

/// A function of position on every level, ghosts included.
template <int Dim, class Function>
std::vector<cp::Field<double, Dim>> sampled(const cp::Hierarchy<Dim>& hierarchy,
                                            cp::Location location, const Function& function) {
  std::vector<cp::Field<double, Dim>> fields;
  for (int level = 0; level < hierarchy.size(); ++level) {
    auto& field = fields.emplace_back(hierarchy.layout(level), location);
    for (int patch = 0; patch < field.layout().patch_count(); ++patch) {
      cp::for_each_index(field.view(patch).box(), [&](const cp::Index<Dim>& i) {
        field.view(patch)(i) = function(hierarchy.geometry(level).position(i, location));
      });
    }
  }
  return fields;
}

/// Calls `body(level, patch, cell)` for each leaf.
template <int Dim, class Body>
void for_each_leaf(const cp::Hierarchy<Dim>& hierarchy, const Body& body) {
  for (int level = 0; level < hierarchy.size(); ++level) {
    for (const cp::Tile<Dim>& tile : hierarchy.leaves(level)) {
      cp::for_each_index(tile.cells, [&](const cp::Index<Dim>& i) { body(level, tile.patch, i); });
    }
  }
}
