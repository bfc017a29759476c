// The time from an STL file of a million triangles to its fractions on 128^3 cells.
#include "support/folder.hpp"
#include "support/meshes.hpp"

int main() {
  const Triangles ball = sphere_mesh(cp::Vec<3>::Constant(0.5), 0.45, 290);
  const TemporaryFolder folder;
  const cp::Geometry<3> geometry(unit_box<3>(128));
  cp::Field<double, 3> fraction{cp::Layout<3>(geometry.cells().high)};
  for (const auto& [kind, encode] :
       {std::pair("binary", &binary_stl), std::pair("ASCII", &ascii_stl)}) {
    cp::detail::write_text(folder.path() / kind, encode(ball));
    std::array<double, 2> seconds{};
    cp::detail::Stopwatch watch;
    const cp::Shape<3> shape = cp::stl(folder.path() / kind);
    watch.lap(seconds[0]);
    cp::fill_fractions(shape, geometry, fraction);
    watch.lap(seconds[1]);
    fmt::print(
        "{} triangles, {}: reading {:.1f} s, fractions {:.1f} s, error of the volume {:.0e}\n",
        ball.size(), kind, seconds[0], seconds[1],
        relative_error(integral(fraction, geometry), enclosed_volume(ball)));
  }
}
