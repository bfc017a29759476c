#include "support/hierarchies.hpp"
#include "support/support.hpp"

namespace {

// Two levels, of which the fine one is L-shaped and meets the low side of x.
template <int Dim>
cp::Hierarchy<Dim> two_levels(int ratio, cp::Coordinates coordinates = cp::Coordinates::cartesian,
                              int shift = 0) {
  cp::Domain<Dim> domain = unit_box<Dim>(8);
  domain.coordinates = coordinates;
  cp::Hierarchy<Dim> hierarchy(domain, {.max_patch_size = 4});
  cp::Box<Dim> first{cp::Index<Dim>::filled(2), cp::Index<Dim>::filled(4 + shift)};
  cp::Box<Dim> second{cp::Index<Dim>::filled(2), cp::Index<Dim>::filled(6)};
  first.low[0] = 0;
  first.high[0] = second.low[0] = 3 + shift;
  hierarchy.refine({first, second}, ratio);
  return hierarchy;
}

template <int Dim>
cp::Coordinates any_coordinates(bool rings) {
  return Dim == 2 && rings ? cp::Coordinates::axisymmetric : cp::Coordinates::cartesian;
}

template <int Dim>
cp::Field<double, Dim> noise(const cp::Layout<Dim>& layout, cp::Location location, Random& random) {
  cp::Field<double, Dim> field(layout, location);
  cp::for_each_value(field, [&](const auto&, double& value) { value = random.real(0, 1); });
  cp::exchange_ghosts(field);
  return field;
}

template <int Dim>
double divergence_at(const cp::FaceField<double, Dim>& u, const cp::Geometry<Dim>& geometry,
                     const cp::Index<Dim>& cell) {
  const auto views = cp::views(u, u[0].layout().find(cell));
  const cp::Site<Dim> i = views[0].indexing().site(cell);
  const auto metric = geometry.metric();
  double sum = 0;
  for (int d = 0; d < Dim; ++d) {
    sum += (views[d][i.next(d)] * metric.face(d, i.next(d)) - views[d][i] * metric.face(d, i)) /
           geometry.spacing()[d];
  }
  return sum / metric.cell(i);
}

}  // namespace

TEMPLATE_TEST_CASE_SIG("Interpolation is conservative, and bounded if limited", "",
                       ((int Dim), Dim), 2, 3) {
  const int ratio = GENERATE(2, 4);
  const bool rings = GENERATE(false, true);
  const auto hierarchy = two_levels<Dim>(ratio, any_coordinates<Dim>(rings));
  const auto& transfer = *hierarchy.transfer(1);
  Random random(3);
  const auto location =
      GENERATE(cp::Location::cell(), cp::Location::face(0), cp::Location::face(1));
  const auto coarse = noise(hierarchy.layout(0), location, random);
  cp::Field<double, Dim> fine(hierarchy.layout(1), location);
  cp::Field<double, Dim> back(hierarchy.layout(0), location);
  back.assign(coarse);
  transfer.template interpolate<cp::Interpolation::smooth>(coarse, fine);
  transfer.average_down(fine, back);
  CHECK(largest_difference(coarse, back) < 1e-14);
  transfer.interpolate(coarse, fine);
  transfer.fill_covered(back, 7.0);
  transfer.average_down(fine, back);
  CHECK(largest_difference(coarse, back) < 1e-14);
  double furthest = 0;
  cp::for_each_value(fine, [&](const auto&, double value) {
    furthest = std::max(furthest, std::abs(value - 0.5));
  });
  CHECK(furthest <= 0.5);
}

TEMPLATE_TEST_CASE_SIG("Ghosts from the coarse level are exact for a linear field", "",
                       ((int Dim), Dim), 2, 3) {
  const auto hierarchy = two_levels<Dim>(GENERATE(2, 4));
  const auto location =
      GENERATE(cp::Location::cell(), cp::Location::face(0), cp::Location::face(1));
  const auto linear = [](const cp::Vec<Dim>& x) { return 1 + 2 * x[0] - 3 * x[Dim - 1]; };
  auto fields = sampled(hierarchy, location, linear);
  const cp::Layout<Dim>& fine = hierarchy.layout(1);
  cp::for_each_gap(fine, [&](const cp::Tile<Dim>& ghost_box) {
    cp::for_each_index(ghost_box.cells, [&](const auto& i) { fields[1].view(ghost_box)(i) = 99; });
  });
  cp::synchronise<cp::Interpolation::smooth>(hierarchy, [&](int l) -> auto& { return fields[l]; },
                                             {});
  double error = 0;
  for (int patch = 0; patch < fine.patch_count(); ++patch) {
    cp::for_each_index(fields[1].view(patch).box(), [&](const auto& i) {
      error = std::max(error, std::abs(fields[1].view(patch)(i) -
                                       linear(hierarchy.geometry(1).position(i, location))));
    });
  }
  CHECK(error < 1e-14);
}

TEMPLATE_TEST_CASE_SIG("Refined and regridded faces keep the divergence of the coarse cells", "",
                       ((int Dim), Dim), 2, 3) {
  const int ratio = GENERATE(2, 4);
  const bool rings = GENERATE(false, true);
  const auto before = two_levels<Dim>(ratio, any_coordinates<Dim>(rings));
  Random random(8);
  std::array<cp::FaceField<double, Dim>, 2> u{{{}, cp::make_face_field<double>(before.layout(1))}};
  for (int d = 0; d < Dim; ++d) {
    u[0][d] = noise(before.layout(0), cp::Location::face(d), random);
  }
  const auto mismatch = [&](const cp::Hierarchy<Dim>& hierarchy) {
    double worst = 0;
    for (const cp::Patch<Dim>& patch : hierarchy.layout(1).patches()) {
      cp::for_each_index(patch.cells, [&](const cp::Index<Dim>& i) {
        worst = std::max(worst,
                         std::abs(divergence_at(u[1], hierarchy.geometry(1), i) -
                                  divergence_at(u[0], hierarchy.geometry(0),
                                                cp::Box<Dim>::around(i, 0).coarsened(ratio).low)));
      });
    }
    return worst * hierarchy.geometry(1).spacing()[0];
  };
  cp::refine_faces(*before.transfer(1), before.geometry(1), u[0], u[1]);
  CHECK(mismatch(before) < 1e-13);
  cp::Hierarchy<Dim> after = before.first(1);
  after.share_next(two_levels<Dim>(ratio, any_coordinates<Dim>(rings), 1));
  cp::Regridding<Dim>(before, after)
      .carry_faces([&](int l) -> auto& { return u[l]; }, [](int) { return cp::GhostRules<Dim>{}; });
  CHECK(mismatch(after) < 1e-13);
}

TEMPLATE_TEST_CASE_SIG("Refined fractions keep the volume, and are exact for a plane", "",
                       ((int Dim), Dim), 2, 3) {
  const auto hierarchy = two_levels<Dim>(GENERATE(2, 4));
  const auto paint = [&](int level, const cp::Shape<Dim>& shape) {
    cp::Field<double, Dim> field(hierarchy.layout(level));
    cp::fill_fractions(shape, hierarchy.geometry(level), field);
    cp::fill_ghosts(field, cp::mirror_rules<Dim>);
    return field;
  };
  cp::Field<double, Dim> fine(hierarchy.layout(1));
  const cp::Shape<Dim> plane(
      [](const cp::Vec<Dim>& x) { return (x[0] + x[1] - 1.03) / std::sqrt(2.0); });
  cp::refine_fractions(*hierarchy.transfer(1), paint(0, plane), fine);
  CHECK(largest_difference(fine, paint(1, plane)) < 1e-9);
  const auto ball = paint(0, cp::sphere<Dim>(cp::Vec<Dim>::Constant(0.45), 0.2));
  cp::refine_fractions(*hierarchy.transfer(1), ball, fine);
  cp::Field<double, Dim> back(hierarchy.layout(0));
  back.assign(ball);
  hierarchy.transfer(1)->average_down(fine, back);
  CHECK(largest_difference(ball, back) < 1e-13);
}

TEMPLATE_TEST_CASE_SIG("Refluxing makes two levels conservative, whatever their fluxes", "",
                       ((int Dim), Dim), 2, 3) {
  const int ratio = GENERATE(2, 4);
  const bool rings = GENERATE(false, true);
  const auto hierarchy = two_levels<Dim>(ratio, any_coordinates<Dim>(rings));
  Random random(21);
  cp::FluxRegister<Dim> fluxes(hierarchy.transfer(1), hierarchy.geometry(0));
  auto q = sampled(hierarchy, cp::Location::cell(), [](const auto&) { return 0.0; });
  const auto step = [&](int level, double dt) {
    cp::FaceField<double, Dim> flux;
    for (int d = 0; d < Dim; ++d) {
      const double scale = random.real(1, 2);
      flux[d] = std::move(sampled(hierarchy, cp::Location::face(d), [&](const cp::Vec<Dim>& x) {
        return scale * x[d] * (1 - x[d]) * (2 + std::sin(40 * x.sum()));
      })[level]);
      level == 0 ? fluxes.add_coarse(flux[d], dt) : fluxes.add_fine(flux[d], dt);
    }
    cp::for_each_value(q[level], [&](const auto& i, double& value) {
      value -= dt * divergence_at(flux, hierarchy.geometry(level), i);
    });
  };
  step(0, 1);
  step(1, 0.5);
  step(1, 0.5);
  hierarchy.transfer(1)->average_down(q[1], q[0]);
  CHECK(std::abs(integral(q[0], hierarchy.geometry(0))) > 1e-4);
  fluxes.reflux(q[0]);
  CHECK(std::abs(integral(q[0], hierarchy.geometry(0))) < 1e-14);
}
