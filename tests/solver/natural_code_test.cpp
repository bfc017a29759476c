// What a new user writes without a second thought works, or is refused by name.
#include "support/flows.hpp"
#include "support/support.hpp"

#include <string>
#include <vector>

namespace {

double pressure_across(const cp::Simulation<2>& solver) {
  return cp::probe(solver, {0.5, 0.1}).pressure - cp::probe(solver, {0.5, 0.5}).pressure;
}

// Water at rest in a periodic box, under an acceleration along x. Its speed is the integral.
template <int Dim, class Acceleration>
cp::Problem<Dim> pushed(const Acceleration& acceleration) {
  cp::Problem<Dim> problem = still_box<Dim>(8);
  problem.boundary = all_sides<Dim>(cp::periodic);
  problem.body_force = [=](const cp::FluidPoint<Dim>& at) -> cp::Vec<Dim> {
    return at.density * acceleration(at.time) * cp::Vec<Dim>::UnitX();
  };
  return problem;
}

std::string first_warnings(const cp::Problem<2>& problem) {
  cp::Simulation<2> solver(problem, default_with<2>(Flow::staggered));
  std::string said;
  solver.on_warning([&](const cp::RunWarning<2>& warning) {
    said += warning.message.starts_with("this program") ? "" : warning.message;
  });
  take_steps(solver, 2);
  return said;
}

// Keeps the compiler from warning of the dangling references that a test makes on purpose.
CAPILLON_OUTLINE cp::Vec<2>& unseen(cp::Vec<2>& vector) {
  cp::Vec<2>* volatile address = &vector;
  return *address;
}

template <class Advection, class Redistancing>
concept MakeALevelSet = requires { typename cp::LevelSet<Advection, Redistancing>; };

}  // namespace

TEST_CASE("Times that differ by rounding count as one") {
  cp::Simulation<2> solver(small_bubble<2>(12), default_with<2>(Flow::staggered));
  solver.advance_to(3 * 0.1);
  const auto before = solver.steps();
  solver.advance_to(0.3);
  CHECK(solver.time() == 0.3);
  solver.advance_to(3 * 0.1);
  CHECK(cp::run(solver, {.end_time = 0.3}) == cp::Outcome::reached_end_time);
  CHECK(solver.steps() == before);
  CHECK_THROWS_WITH(solver.advance_to(0.2999), mentions("after the present"));

  double t = 0.3;
  for (int k = 0; k < 7; ++k) {
    solver.advance_to(t += 0.1);
  }
  REQUIRE(t != 1.0);
  solver.advance_to(1.0);
  solver.step();
  CHECK(solver.last_dt() > 0.01);
}

TEST_CASE("A sliver of a step leaves no spike in the pressure") {
  const Flow flow = GENERATE(from_range(all_flows));
  const double share = GENERATE(1e-7, 1e-5, 1e-3);
  INFO("flow " << static_cast<int>(flow) << ", share " << share);
  cp::Problem<2> problem = small_bubble<2>(16);
  problem.boundary.y = cp::slip;
  cp::Simulation<2> solver(problem, default_with<2>(flow));
  solver.advance_to(0.3);
  const double pressure = pressure_across(solver);
  const double dt = solver.stable_dt();
  solver.advance_to(0.3 + share * dt);
  double worst = 0;
  while (solver.time() < 0.3 + dt) {
    worst = std::max(worst, std::abs(pressure_across(solver) - pressure));
    solver.step();
  }
  // A tenth of the hydrostatic 400. A spike would grow as 1 / share.
  CHECK(worst < 40);
}

TEST_CASE("The step follows a body force that starts at zero") {
  struct Forcing {
    std::function<double(double)> acceleration;
    double end;
    double speed;  // at the end
  };
  const std::vector<Forcing> forcings{
      {[](double t) { return std::sin(2 * pi * t); }, 0.5, 1 / pi},
      {[](double t) { return 1e-6 * std::sin(100 * pi * t); }, 0.25, 2e-8 / pi},
      {[](double t) { return 1 - std::cos(2 * pi * t); }, 2, 2},
      {[](double t) { return t * t; }, 1.5, 1.125},
      {[](double t) { return t > 4.1 && t < 4.3 ? 1.0 : 0; }, 10, 0.2}};
  const std::size_t k = GENERATE(0U, 1U, 2U, 3U, 4U);
  const Flow flow = GENERATE(Flow::staggered, Flow::godunov, Flow::pressure_correction);
  INFO("forcing " << k << ", flow " << static_cast<int>(flow));
  cp::Simulation<2> solver(pushed<2>(forcings[k].acceleration), default_with<2>(flow));
  cp::run(solver, {.end_time = forcings[k].end});
  // The papers' flows are of first order in the force.
  CHECK(relative_error(cp::diagnose(solver).liquid.velocity.x(), forcings[k].speed) <
        (flow == Flow::staggered ? 0.005 : 0.03));
  CHECK(solver.steps() < 3000);
}

TEST_CASE("An oscillating pressure gradient gives Womersley's flow in a channel") {
  // Glycerol between walls 2 cm apart. Each mode obeys u' = -k u + a sin(w t).
  const double nu = 1e-3;
  const double w = 2 * pi * 5;
  const double end = 0.4;
  cp::Problem<3> problem = pushed<3>([=](double t) { return std::sin(w * t); });
  problem.domain = {.size = {0.02, 0.02, 0.02}, .cells = {4, 4, 32}};
  problem.boundary.z = cp::no_slip;
  problem.liquid = {1260, 1260 * nu};
  cp::Simulation<3> solver(problem, default_with<3>(Flow::staggered));
  solver.advance_to(end);
  double mean = 0;
  for (int n = 1; n < 200; n += 2) {
    const double k = nu * std::pow(n * pi / 0.02, 2);
    mean += 8 / std::pow(n * pi, 2) *
            (k * std::sin(w * end) - w * std::cos(w * end) + w * std::exp(-k * end)) /
            (k * k + w * w);
  }
  CHECK(relative_error(cp::diagnose(solver).liquid.velocity.x(), mean) < 0.01);
}

TEST_CASE("A steady force and noise leave the step as it is") {
  Random random(3);
  for (const double noise : {0.0, 1.0}) {
    cp::Simulation<2> solver(pushed<2>([&](double) { return 1 + noise * random.real(-1, 1); }),
                             default_with<2>(Flow::staggered));
    for (int k = 0; k < 5; ++k) {
      const double stable = solver.stable_dt();
      solver.step();
      CHECK(solver.last_dt() == stable);
    }
  }
}

TEST_CASE("The step follows a surface tension that starts at zero") {
  cp::Problem<2> problem =
      still_box<2>(16, cp::liquid_in(cp::ellipsoid<2>({0.5, 0.5}, {0.32, 0.25})));
  problem.local_surface_tension = [](const cp::Vec<2>&, double t) { return 20 * t; };
  const auto energy = [&](double max_dt) {
    cp::Simulation<2> solver(problem, default_with<2>(Flow::staggered),
                             {.time = {.max_dt = max_dt}});
    solver.advance_to(0.6);
    return cp::diagnose(solver).kinetic_energy;
  };
  CHECK(relative_error(energy(cp::TimeOptions{}.max_dt), energy(0.004)) < 0.03);
}

TEST_CASE("A function may return an expression of its arguments, but not of its locals") {
  const cp::Vec<2> along{1, 0};
  cp::Problem<2> problem = pushed<2>([](double) { return 0; });
  const auto methods = default_with<2>(Flow::staggered);
  problem.body_force = [along](const cp::FluidPoint<2>& at) {
    return at.density * along + 0 * at.position + cp::Vec<2>::Zero();
  };
  cp::Simulation<2> solver(problem, methods);
  solver.advance_to(0.1);
  CHECK(relative_error(cp::diagnose(solver).liquid.velocity.x(), 0.1) < 1e-6);

  problem.body_force = [](const cp::FluidPoint<2>& at) {
    cp::Vec<2> local{at.density, 0};
    return 2 * (at.position - unseen(local));
  };
  CHECK_THROWS_WITH(cp::Simulation<2>(problem, methods), mentions("return type Vec<Dim>"));
  const auto shear = [](const cp::Vec<2>& x) {
    cp::Vec<2> local{1, 0};
    return unseen(local) * x.y();
  };
  CHECK_THROWS_WITH(solver.set_velocity(shear), mentions("set_velocity"));
  solver.set_velocity([&](const cp::Vec<2>&) { return 3 * along; });
  CHECK(relative_error(cp::diagnose(solver).liquid.velocity.x(), 3) < 1e-12);

  problem.body_force = nullptr;
  CHECK(!problem.body_force);
  problem.body_force = std::function<cp::Vec<2>(const cp::FluidPoint<2>&)>();
  CHECK(!problem.body_force);
}

TEST_CASE("Empty braces are the zero vector, and plain vectors serve as before") {
  cp::Problem<3> problem{.domain = {.origin = {1, 2, 3}}, .gravity = {4, 5.0, 6}};
  problem.domain.origin = {};
  problem.gravity = {};
  CHECK(problem.domain.origin.isZero(0));
  CHECK(problem.gravity.isZero(0));
  CHECK(cp::sphere<3>({}, 2).translated({}).distance({}) == -2);
  CHECK(cp::moving_wall<3>({}).velocity.isZero(0));

  const Eigen::Vector3d plain(1, 2, 2);
  problem.gravity = -plain;
  cp::Vec<3>& reference = problem.gravity;
  CHECK((reference.x() < 0 ? problem.gravity : cp::Vec<3>(plain)) == -plain);
  CHECK(cp::sphere(plain, 1).distance(problem.domain.origin) == 2);
  CHECK(cp::box(problem.domain.origin, plain).distance(plain / 2) == -0.5);
  CHECK(cp::half_space(plain, {0, 0, 1}).distance({0, 0, 5}) == 3);
  CHECK(cp::inflow(plain, cp::Phase::gas).velocity == plain);
}

static_assert(MakeALevelSet<cp::Weno5, cp::SubcellFix> &&
              MakeALevelSet<cp::AnyAdvection, cp::AnyRedistancing>);
static_assert(!MakeALevelSet<cp::SubcellFix, cp::Weno5> && !MakeALevelSet<cp::Weno5, cp::Eno2> &&
              !MakeALevelSet<cp::OneOf<cp::Weno5, cp::Anchored>, cp::SubcellFix>);
static_assert(!cp::detail::RedistancingPolicy<cp::Weno5, 2>);

TEST_CASE("A solver warns of a shape that misses the domain") {
  cp::Problem<2> problem = small_bubble<2>(16);
  CHECK(first_warnings(problem).empty());
  problem.initial = cp::gas_in(cp::sphere<2>({5, 5}, 0.25));
  CHECK(first_warnings(problem) == "initial.region[0] lies outside the domain, and has no effect");

  // These functions are far flatter and far steeper than a distance.
  const auto circle = [](double centre, double slope) {
    return cp::gas_in(cp::Shape<2>([=](const cp::Vec<2>& x) {
      return slope * ((x - cp::Vec<2>::Constant(centre)).norm() - 0.07);
    }));
  };
  problem.initial = circle(5, 1e-6);
  CHECK_THAT(first_warnings(problem), mentions("only one phase"));
  problem.initial = circle(0.5, 1e6);
  CHECK(first_warnings(problem).empty());
}

TEST_CASE("An edit may leave fractions beyond 0 and 1 by rounding") {
  cp::Simulation<2> solver(small_bubble<2>(8), default_with<2>(Flow::staggered));
  const auto scale = [&](double factor) {
    solver.edit([=](cp::EditableFields<2> fields) {
      cp::for_each_value(fields.fraction, [=](const cp::Index<2>&, double& f) { f *= factor; });
    });
  };
  scale(1 + 1e-7);
  CHECK(solver.fraction().at({}) == 1);
  CHECK_THROWS_WITH(scale(1.01), mentions("between 0 and 1"));
}

TEST_CASE("An inviscid fluid at rest raises no floating-point exception") {
  std::feclearexcept(FE_ALL_EXCEPT);
  cp::Simulation<2> solver(still_box<2>(8), default_with<2>(Flow::staggered));
  solver.advance_to(1);
  CHECK(!floating_point_fault());
}
