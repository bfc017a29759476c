// The solid in an STL file, as a shape.
#pragma once

#include <capillon/shape/polyhedron.hpp>

#include <filesystem>
#include <memory>

namespace capillon {

/// Each corner is scaled about the file's origin, and then moved.
struct StlOptions {
  double scale = 1;
  CheckedVec<3> translate{};
};

namespace detail {

// Templates, so that a program without STL files does not compile them.
template <int Dim = 3>
CAPILLON_COLD Shape<Dim> shape_of(std::vector<Triangle> triangles, const StlOptions& options = {}) {
  for (Triangle& triangle : triangles) {
    for (Vec<3>& corner : triangle) {
      corner = options.scale * corner + options.translate;
    }
  }
  const auto solid = std::make_shared<const Polyhedron<>>(triangles);
  return Shape<Dim>(ShapeParts<Dim>{
      .distance = [solid](const Vec<3>& x) { return solid->distance(x); },
      .bounds = solid->bounds(),
      .fraction = [solid](const Bounds<3>& cell, const auto&) { return solid->fraction(cell); },
      .smooth = false});
}

}  // namespace detail

/// Throws `InputError` unless the file is whole, and its surface closed.
template <int Dim = 3>
  requires(Dim == 3)
[[nodiscard]] CAPILLON_COLD Shape<Dim> stl(const std::filesystem::path& path,
                                           const StlOptions& options = {}) {
  detail::require_positive("the scale of an STL shape", options.scale);
  detail::require_finite<3>("the translation of an STL shape", options.translate);
  const std::string start = detail::read_bytes(path, detail::stl_sample_bytes);
  try {
    std::error_code error;
    const std::uintmax_t size = std::filesystem::file_size(path, error);
    detail::require(!error, "it is not a regular file");
    detail::stl_kind(start, size);
    return detail::shape_of<Dim>(detail::parse_stl(detail::read_bytes(path, size)), options);
  } catch (const InputError& error) {
    throw InputError(fmt::format("the STL file {} is refused: {}", path.string(), error.what()));
  }
}

}  // namespace capillon
