// The operators on arrays of floats, on strided and padded ones, and on fields.
#include "support/arrays.hpp"
#include "support/awkward_array.hpp"
#include "support/ranks.hpp"
#include "support/support.hpp"

namespace {

// A drop of radius 0.3 on cells that are not square.
struct OffCentreDrop {
  cp::Domain<2> domain{.size = {1.25, 1}, .cells = {40, 48}};
  cp::Geometry<2> grid{domain};
  cp::Shape<2> shape = cp::sphere<2>({0.7, 0.45}, 0.3);
  double h = grid.spacing()[0];

  // In the cells through whose middle the interface passes.
  [[nodiscard]] double curvature_error(const cp::Vec<2>& x, double kappa) const {
    return std::abs(shape(x)) < 0.2 * h ? 0.3 * kappa + 1 : 0;
  }

  template <class T>
  [[nodiscard]] double volume(const cp::View<T, 2>& f) const {
    double sum = 0;
    cp::for_each_index(grid.cells(), [&](const auto& i) { sum += static_cast<double>(f(i)); });
    return sum * grid.unit_volume();
  }
};

}  // namespace

TEMPLATE_TEST_CASE("Each operator is right on strided and padded arrays", "", float, double) {
  const OffCentreDrop drop;
  const auto distance_error = [&](const cp::Vec<2>& x, double phi) {
    return std::abs(drop.shape(x)) < 1.5 * drop.h ? (phi + drop.shape(x)) / drop.h : 0;
  };
  AwkwardArray<TestType, 2> phi(drop.domain, [&](const auto& x) { return -9 * drop.shape(x); });
  AwkwardArray<TestType, 2> f(drop.domain);
  AwkwardArray<float, 2> kappa(drop.domain);

  cp::curvature_of_level_set(drop.domain, phi.view(), kappa.view());
  CHECK(kappa.largest([&](const auto& x, double k) {
    return std::abs(drop.shape(x)) < 0.1 ? k * (0.3 + drop.shape(x)) + 1 : 0;
  }) < 0.01);
  cp::redistance(drop.domain, phi.view());
  CHECK(phi.largest(distance_error) < 0.05);
  cp::fraction_from_level_set(drop.domain, phi.view(), f.view());
  CHECK(relative_error(drop.volume(f.view()), 0.09 * pi) < 2e-3);

  cp::fill_fractions(drop.shape, drop.grid, f.view());
  CHECK(relative_error(drop.volume(f.view()), 0.09 * pi) < 1e-7);
  cp::curvature_of_fraction(drop.domain, f.view(), kappa.view());
  CHECK(kappa.largest([&](const auto& x, double k) { return drop.curvature_error(x, k); }) < 0.01);
  AwkwardArray<TestType, 2> rebuilt(drop.domain);
  cp::level_set_from_fraction(drop.domain, f.view(), rebuilt.view());
  CHECK(rebuilt.largest(distance_error) < 0.1);
  CHECK((phi.intact() && f.intact() && kappa.intact() && rebuilt.intact()));
}

TEST_CASE("Fractions that rounding has taken beyond [0, 1] count as 0 and 1") {
  const OffCentreDrop drop;
  auto f = own_fractions(drop.domain, drop.shape);
  const auto results = [&] {
    std::array<OwnArray<2>, 3> arrays{OwnArray<2>(drop.domain), OwnArray<2>(drop.domain), f};
    cp::curvature_of_fraction(drop.domain, f.view(), arrays[0].view());
    cp::level_set_from_fraction(drop.domain, f.view(), arrays[1].view());
    const auto faces = cp::make_face_field<float>(cp::Layout<2>(drop.domain.cells));
    cp::Transport<2>(drop.domain).advance_fraction(arrays[2].view(), faces, 1);
    return std::array{arrays[0].values(), arrays[1].values(), arrays[2].values()};
  };
  const auto clean = results();
  Random random(3);
  cp::for_each_index(drop.grid.cells(), [&](const cp::Index<2>& i) {
    double& value = f.view()(i);
    value += value == 0 || value == 1 ? (2 * value - 1) * random.real(0, 1e-6) : 0;
  });
  CHECK((results() == clean));
  f.view()(3, 4) = GENERATE(-1e-4, 1.0001);
  CHECK_THROWS_WITH(results(), mentions("between 0 and 1") && mentions("[3, 4]"));
}

TEST_CASE("Transport of floats gathers no rounding, and bears that of the velocity") {
  // Once around a periodic domain at a CFL number of 0.5, which 0.1F exceeds by its rounding.
  const OffCentreDrop drop;
  const double dt = 5 * drop.h;
  AwkwardArray<float, 2> u(drop.domain, [](const auto&) { return 0.1; }, cp::Location::face(0));
  AwkwardArray<float, 2> v(
      drop.domain, [](const auto& x) { return x[1] > 0.999 ? 1e-8 : 0; }, cp::Location::face(1));
  AwkwardArray<float, 2> f(drop.domain);
  cp::fill_fractions(drop.shape, drop.grid, f.view());
  OwnArray<2> precise(drop.domain);
  cp::for_each_index(drop.grid.cells(),
                     [&](const auto& i) { precise.view()(i) = static_cast<double>(f.view()(i)); });
  AwkwardArray<float, 2> phi(drop.domain, [&](const auto& x) { return -drop.shape(x); });
  const cp::Transport<2>::Options options{.boundary = {cp::periodic, cp::slip}};
  cp::Transport<2> of_floats(drop.domain, options);
  cp::Transport<2> of_doubles(drop.domain, options);
  cp::Transport<2> of_level_set(drop.domain, options);
  for (int step = 0; step < 80; ++step) {
    of_floats.advance_fraction(f.view(), {u.view(), v.view()}, dt);
    of_doubles.advance_fraction(precise.view(), std::array{u.view(), v.view()}, dt);
    of_level_set.advance_level_set(phi.view(), {u.view(), v.view()}, dt);
  }
  int different = 0;
  cp::for_each_index(drop.grid.cells(), [&](const cp::Index<2>& i) {
    different += f.view()(i) == static_cast<float>(precise.view()(i)) ? 0 : 1;
  });
  CHECK(different == 0);
  CHECK(relative_error(drop.volume(f.view()), 0.09 * pi) < 1e-7);
  CHECK(phi.largest([&](const auto& x, double value) {
    return std::abs(drop.shape(x)) < drop.h ? (value + drop.shape(x)) / drop.h : 0;
  }) < 0.15);
  CHECK((f.intact() && phi.intact()));
}

TEST_CASE("A field of any patches serves as an array") {
  const OffCentreDrop drop;
  const cp::Layout<2> layout(drop.domain.cells,
                             {.periodic = {true, false}, .max_patch_size = GENERATE(0, 12)});
  cp::Field<double, 2> f(layout);
  cp::fill_fractions(drop.shape, drop.grid, f);
  auto u = cp::make_face_field<double>(layout);
  cp::for_each_value(u[0], [](const auto&, double& value) { value = 1; });  // and no ghosts
  cp::Transport<2> transport(drop.domain, {.boundary = {cp::periodic, cp::slip}});
  for (int step = 0; step < 8; ++step) {
    transport.advance_fraction(f, u, drop.h / 2);
  }
  const auto moved = drop.shape.translated({4 * drop.h, 0});
  cp::Field<float, 2> phi(layout.with_ghosts(1));
  cp::level_set_from_fraction(drop.domain, std::as_const(f), phi);
  double error = 0;
  cp::for_each_value(phi, [&](const cp::Index<2>& i, float value) {
    const double exact = -moved(drop.grid.position(i));
    error = std::max(error,
                     std::abs(exact) < drop.h ? std::abs(static_cast<double>(value) - exact) : 0);
  });
  CHECK(error < 0.1 * drop.h);

  // Its ghosts beyond the domain, corners included.
  const auto outside = cp::sphere<2>({-2, -1}, 1);
  for (int patch = 0; patch < layout.patch_count(); ++patch) {
    cp::for_each_index(f.view(patch).box(),
                       [&](const auto& i) { f.view(patch)(i) = outside(drop.grid.position(i)); });
  }
  AwkwardArray<double, 2> kappa(drop.domain);
  cp::curvature_of_level_set(drop.domain, f, kappa.view(),
                             {.sides = cp::PerSide<cp::Beyond, 2>::all(cp::Beyond::ghosts)});
  CHECK(kappa.largest([&](const auto& x, double k) { return k * (1 + outside(x)) - 1; }) < 1e-3);
}

TEST_CASE("The solver's own fields serve as arrays") {
  const OffCentreDrop drop;
  const cp::Solver<2> solver({.domain = drop.domain,
                              .liquid = {1, 1},
                              .gas = {1, 1},
                              .initial = cp::liquid_in(drop.shape)},
                             {.max_patch_size = 16});
  AwkwardArray<float, 2> kappa(drop.domain);
  cp::curvature_of_fraction(drop.domain, solver.fraction(), kappa.view());
  CHECK(kappa.largest([&](const auto& x, double k) { return drop.curvature_error(x, k); }) < 0.01);
}

TEST_CASE("A field that is not the whole of the grid is refused") {
  cp::Hierarchy<2> hierarchy(unit_box<2>(16));
  hierarchy.refine({{{4, 4}, {12, 12}}}, 2);
  const auto refusal = [](int cells, cp::Field<double, 2> field) {
    cp::redistance(unit_box<2>(cells), field);
  };
  using Field = cp::Field<double, 2>;
  CHECK_THROWS_WITH(refusal(16, {}), mentions("missing"));
  CHECK_THROWS_WITH(refusal(15, Field(hierarchy.layout(0))), mentions("on [16, 16] cells"));
  CHECK_THROWS_WITH(refusal(32, Field(hierarchy.layout(1))), mentions("only a part"));
  CHECK_THROWS_WITH(refusal(16, Field(hierarchy.layout(0), cp::Location::face(0))),
                    mentions("in the cells"));
  const auto on_a_rank = [&](const cp::Communicator& ranks) {
    refusal(16, Field(cp::Layout<2>({16, 16}, {.communicator = ranks})));
    return 0;
  };
  CHECK_THROWS_WITH(on_ranks<int>(2, on_a_rank), mentions("spread over ranks"));
}

TEST_CASE("Whatever makes a view of doubles is an argument") {
  struct Own {
    std::vector<double> values = std::vector<double>(16, 1.0);
    operator cp::View<double, 2>() { return {values, {4, 4}}; }
  };
  const cp::Domain<2> domain = unit_box<2>(4);
  const cp::Box<2> box{{}, {4, 4}};
  Own own;
  std::vector<float> floats(16);
  cp::fraction_from_level_set(domain, {own.values, {4, 4}}, {floats, domain.cells});
  CHECK(floats[15] == 1);
  cp::fraction_from_level_set(domain, {own.values, {{}, {4, 4}}}, own);
  cp::fraction_from_level_set(domain, {{own.values.data(), 16}, box}, {floats.data(), {4, 4}});
  cp::fraction_from_level_set(domain, {own.values.data(), {box, {4, 1}}}, {own.values, box});

  const std::vector<double> zeros(20);
  const cp::View<const double, 2> u(zeros, {5, 4});
  const cp::View<const double, 2> v(zeros, {4, 5});
  const cp::Transport<2>::Velocity velocity{u, v};
  cp::Transport<2> transport(domain);
  transport.advance_fraction(own, velocity, 1);
  transport.advance_fraction(own, {velocity}, 1);
  transport.advance_fraction(own, {{u, v}}, 1);
  transport.advance_fraction(own, {{{zeros, {5, 4}}, {zeros, {4, 5}}}}, 1);
  CHECK(own.values[15] == 1);
}
