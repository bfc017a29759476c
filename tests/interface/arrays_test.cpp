#include "support/arrays.hpp"

#include "support/methods.hpp"
#include "support/support.hpp"

namespace {

constexpr auto every_cell = [](const auto&) { return true; };

struct UniformFlow {
  OwnArray<2> u;
  OwnArray<2> v;

  UniformFlow(const cp::Domain<2>& domain, const cp::Vec<2>& velocity)
      : u(
            domain, [&](const auto&) { return velocity[0]; }, cp::Location::face(0)),
        v(domain, [&](const auto&) { return velocity[1]; }, cp::Location::face(1)) {}

  std::array<cp::View<const double, 2>, 2> views() { return {u.view(), v.view()}; }
};

template <class Method>
void check_translation() {
  const cp::Domain<2> domain = unit_box<2>(32);
  UniformFlow flow(domain, {1, -0.5});
  const auto start = cp::sphere<2>({0.3, 0.6}, 0.2);
  const auto end = start.translated({0.4, -0.2});
  cp::Transport<2, Method> transport(domain, {.boundary = all_sides<2>(cp::open)});
  auto f = own_fractions(domain, start);
  for (int k = 0; k < 32; ++k) {
    transport.advance_fraction(f.view(), flow.views(), 0.0125);
  }
  auto exact = own_fractions(domain, end);
  double error = 0;
  for (std::size_t k = 0; k < f.values().size(); ++k) {
    error += std::abs(f.values()[k] - exact.values()[k]) / (32 * 32);
  }
  CHECK(error < 4e-3);

  OwnArray<2> phi(domain, [&](const auto& x) { return -7 * start(x); });
  for (int k = 0; k < 32; ++k) {
    transport.advance_level_set(phi.view(), flow.views(), 0.0125);
  }
  CHECK(32 * phi.errors([&](const auto& x) { return -end(x); },
                        [&](const auto& x) { return std::abs(end(x)) < 0.05; })[1] <
        0.15);
}

}  // namespace

TEST_CASE("Each method moves a user's fraction, and a user's level set") {
  check_translation<cp::Clsvof>();
  check_translation<AnyLevelSet>();
  check_translation<cp::Mcls>();
  check_translation<cp::Cisit>();
}

TEST_CASE("Transport refuses bad arrays and steps, and leaves the user's data alone") {
  const cp::Domain<2> domain = unit_box<2>(8);
  UniformFlow flow(domain, {1, 0});
  auto f = own_fractions(domain, cp::sphere<2>({0.5, 0.5}, 0.3));
  const auto before = f.values();
  cp::Transport<2> transport(domain, {.boundary = {cp::periodic}});
  CHECK_THROWS_WITH(transport.advance_fraction(f.view(), flow.views(), 0.1),
                    mentions("CFL") && mentions("0.8") && mentions("0.5"));
  CHECK_THROWS_WITH(transport.advance_fraction(f.view(), flow.views(), -1), mentions("dt"));
  CHECK_THROWS_WITH(transport.advance_fraction(f.view(), {flow.v.view(), flow.u.view()}, 0.01),
                    mentions("velocity[0]") && mentions("[9, 8]"));
  CHECK_THROWS_WITH(transport.advance_fraction(flow.u.view(), flow.views(), 0.01),
                    mentions("the fraction must span"));
  CHECK_THROWS_WITH(cp::Transport<2>(domain).advance_fraction(f.view(), flow.views(), 0.01),
                    mentions("x_low is a wall"));
  flow.v.view()(2, 3) = std::nan("");
  CHECK_THROWS_WITH(transport.advance_fraction(f.view(), flow.views(), 0.01),
                    mentions("finite") && mentions("[2, 3]"));
  CHECK(f.values() == before);
  f.view()(1, 1) = 1.5;
  CHECK_THROWS_WITH(transport.advance_fraction(f.view(), flow.views(), 0.01),
                    mentions("between 0 and 1"));
}

TEST_CASE("Operators read the user's ghost cells, and refuse too few") {
  const cp::Domain<2> domain = unit_box<2>(16);
  const auto ghosts = cp::PerSide<cp::Beyond, 2>::all(cp::Beyond::ghosts);
  const auto far = cp::sphere<2>({-2, -1}, 1);
  OwnArray<2> phi(domain, far, {}, 1);
  OwnArray<2> kappa(domain);
  cp::curvature_of_level_set<cp::PlainCurvature>(domain, phi.view(), kappa.view(),
                                                 {.sides = ghosts});
  CHECK(kappa.errors([&](const auto& x) { return 1 / (1 + far(x)); }, every_cell)[0] < 2e-4);

  const auto before = phi.values();
  CHECK_THROWS_WITH(cp::redistance<cp::AnyRedistancing>(domain, phi.view(), {.sides = ghosts}),
                    mentions("needs 2 layers of ghost cells") && mentions("has 1"));
  CHECK_THROWS_WITH(cp::curvature_of_fraction(domain, phi.view(), kappa.view(), ghosts),
                    mentions("needs 7 layers"));
  CHECK_THROWS_WITH(cp::redistance<cp::AnyRedistancing>(domain, phi.view().starting_at({})),
                    mentions("must span") && mentions("starting_at"));
  CHECK_THROWS_WITH(
      cp::fraction_from_level_set(domain, phi.view(), OwnArray<2>(unit_box<2>(15)).view(), ghosts),
      mentions("the fraction must span"));
  CHECK(phi.values() == before);

  // The only interface lies among the ghosts.
  const auto plane = [](const cp::Vec<2>& x) { return x[0] + 0.07; };
  OwnArray<2> steep(domain, [&](const auto& x) { return 5 * plane(x); }, {}, 2);
  const cp::RedistanceOptions<2, cp::AnyRedistancing> marching{
      .sides = ghosts, .method = cp::FastMarching::Options{}};
  cp::redistance<cp::AnyRedistancing>(domain, steep.view(), marching);
  CHECK(steep.errors(plane, every_cell)[0] < 1e-12);
  steep.view()(-1, 4) = std::nan("");
  CHECK_THROWS_WITH(cp::redistance<cp::AnyRedistancing>(domain, steep.view(), marching),
                    mentions("finite") && mentions("[-1, 4]"));
}

TEST_CASE("The fractions of a plane level set are exact, in a strided array and in rings") {
  cp::Domain<2> domain{.size = {1, 2}, .cells = {6, 5}};
  const auto plane = cp::half_space<2>({0.5, 1}, {0.6, -0.8});
  auto sides = cp::PerSide<cp::Beyond, 2>::all(cp::Beyond::ghosts);
  OwnArray<2> phi(domain, [&](const auto& x) { return -plane(x); }, {}, 1);
  cp::Box<2> box = phi.view().box();
  if (GENERATE(false, true)) {
    domain.coordinates = cp::Coordinates::axisymmetric;
    sides(0, cp::End::low) = cp::Beyond::mirror;
    box.low[0] = 0;
  }
  std::vector<double> transposed(30);
  const cp::View<double, 2> f(transposed.data(), cp::Indexing<2>{{{}, {6, 5}}, {5, 1}});
  cp::fraction_from_level_set(
      domain,
      cp::View<double, 2>(&phi.view()(box.low),
                          cp::Indexing<2>{box, phi.view().indexing().strides}),
      f, sides);
  auto exact = own_fractions(domain, plane);
  cp::for_each_index(cp::Box<2>{{1, 0}, {6, 5}}, [&](const cp::Index<2>& i) {
    REQUIRE(std::abs(f(i) - exact.view()(i)) < 1e-10);
  });
}
