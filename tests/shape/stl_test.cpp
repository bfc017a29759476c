#include "support/folder.hpp"
#include "support/meshes.hpp"
#include "support/support.hpp"

#include <regex>

namespace {

cp::Shape<3> shape_in(const std::string& bytes, const cp::StlOptions& options = {}) {
  const TemporaryFolder folder;
  cp::detail::write_text(folder.path() / "a.stl", bytes);
  return cp::stl(folder.path() / "a.stl", options);
}

double painted_volume(const cp::Shape<3>& shape, int cells = 8) {
  const cp::Geometry<3> geometry(unit_box<3>(cells));
  cp::Field<double, 3> fraction{cp::Layout<3>(geometry.cells().high)};
  cp::fill_fractions(shape, geometry, fraction);
  return integral(fraction, geometry);
}

Triangles cube(double low, double high) {
  return box_mesh(cp::Vec<3>::Constant(low), cp::Vec<3>::Constant(high));
}

Triangles turned_over(Triangles triangles, std::size_t stride = 1) {
  for (std::size_t k = 0; k < triangles.size(); k += stride) {
    std::swap(triangles[k][0], triangles[k][1]);
  }
  return triangles;
}

std::string replaced(const std::string& text, const char* pattern, const char* by) {
  return std::regex_replace(text, std::regex(pattern), by);
}

}  // namespace

TEST_CASE("A mesh gives its exact volume and distance, wherever it lies on the grid") {
  Random random(8);
  for (int trial = 0; trial < 4; ++trial) {
    const cp::Vec<3> centre = random.vector<3>(0.4, 0.6);
    const Triangles ball = sphere_mesh(centre, 0.35, 2 + trial);
    CHECK(relative_error(painted_volume(shape_in(ascii_stl(ball)), 5 + trial),
                         enclosed_volume(ball)) < 1e-9);
  }
  // Its faces lie on those of the cells, and its diagonals pass through their centres.
  const cp::Shape<3> mesh = shape_in(binary_stl(cube(0, 2)), {0.25, cp::Vec<3>::Constant(0.25)});
  const cp::Shape<3> exact = cp::box<3>(cp::Vec<3>::Constant(0.25), cp::Vec<3>::Constant(0.75));
  CHECK(relative_error(painted_volume(mesh, 16), 0.125) < 1e-14);
  cp::for_each_index(cp::Box<3>{{}, {9, 9, 9}}, [&](const cp::Index<3>& i) {
    const cp::Vec<3> x = cp::detail::to_vec(i) / 8;
    REQUIRE(std::abs(mesh.distance(x) - exact.distance(x)) < 1e-14);
  });
  const cp::Shape<3> cut =
      mesh.translated({0.01, 0.02, 0.03}) - cp::half_space<3>({0.4, 0, 0}, {1, 0, 0});
  CHECK(relative_error(painted_volume(cut, 12), 0.25 * 0.36) < 2e-3);
}

TEST_CASE("STL files read alike however they were written") {
  const Triangles plain = cube(0.1, 0.7);
  const std::string text = ascii_stl(plain);
  Triangles untidy = turned_over(plain, 5);
  untidy.push_back({plain[0][0], plain[0][0], plain[3][1]});
  untidy[2][1][0] += 1e-12;
  std::string wide = "\xFF\xFE";
  for (const char c : text) {
    wide += {c, '\0'};
  }
  for (const std::string& bytes :
       {binary_stl(plain), binary_stl(plain) + "\n", ascii_stl(turned_over(plain)),
        ascii_stl(untidy), wide, "\xEF\xBB\xBF " + text, replaced(text, "\n", "\r\n"),
        replaced(text, "\n", "\r"), replaced(text, " normal 0 0 0", ""),
        replaced(text, "0 0 0", "nan nan -1.#IND"),
        replaced(replaced(text, "vertex", "VERTEX"), "solid", "SOLID")}) {
    CHECK(relative_error(painted_volume(shape_in(bytes)), 0.216) < 1e-6);
  }
}

TEST_CASE("Several solids add up, and a shell that faces inward within one is a cavity") {
  const auto volume = [](const Triangles& a, const Triangles& b) {
    return painted_volume(shape_in(ascii_stl(a) + ascii_stl(b)), 10);
  };
  CHECK(relative_error(volume(cube(0.05, 0.35), turned_over(cube(0.55, 0.95))), 0.091) < 1e-12);
  CHECK(relative_error(volume(cube(0.1, 0.6), cube(0.4, 0.9)), 0.242) < 1e-12);
  CHECK(relative_error(volume(cube(0.1, 0.5), box_mesh({0.5, 0.1, 0.1}, {0.75, 0.5, 0.5})), 0.104) <
        1e-12);
  CHECK(relative_error(volume(cube(0.05, 0.95), turned_over(cube(0.35, 0.65))), 0.702) < 1e-12);
  CHECK(relative_error(volume(turned_over(cube(0.05, 0.95)), cube(0.35, 0.65)), 0.702) < 1e-12);
}

TEST_CASE("A bad STL file is refused with the cause") {
  Triangles open = cube(0, 1);
  const std::string text = ascii_stl(open);
  const std::string bytes = binary_stl(open);
  open.pop_back();
  CHECK_THROWS_WITH(shape_in(ascii_stl(open)), mentions("a.stl") && mentions("is open"));
  CHECK_THROWS_WITH(shape_in(bytes.substr(0, 80) + "\xFF\xFF\xFF\xFF" + bytes.substr(84)),
                    mentions("states 4294967295 triangles"));
  CHECK_THROWS_WITH(shape_in(replaced(ascii_stl(cube(0.5, 1)), "0\\.5", "0,5")),
                    mentions("line 4") && mentions("comma"));
  CHECK_THROWS_WITH(shape_in("solid\nendsolid\n"), mentions("no triangles"));
  CHECK_THROWS_WITH(shape_in(ascii_stl({open[0], turned_over(open)[0]})), mentions("no volume"));
  for (std::size_t size = 0; size < bytes.size(); size += 13) {
    CHECK_THROWS_WITH(shape_in(bytes.substr(0, size)), mentions("truncated"));
    CHECK_THROWS_WITH(shape_in(text.substr(0, size * (text.size() - 2) / bytes.size())),
                      mentions("truncated"));
  }
}
