// The templates that the target capillon::compiled holds, in groups. A header that completes a
// group ends with CAPILLON_PRECOMPILED(GROUP), which declares it `extern` for the users of that
// target, and is empty for all others. cmake/Compiled.cmake deals the groups out to sources.
#pragma once

// NOLINTBEGIN(cppcoreguidelines-macro-usage, bugprone-macro-parentheses)
#ifdef CAPILLON_COMPILED
#define CAPILLON_PRECOMPILED(group) \
  CAPILLON_##group##_TEMPLATES(extern template, 2) CAPILLON_##group##_TEMPLATES(extern template, 3)
#else
#define CAPILLON_PRECOMPILED(group)
#endif

// Below, `as` is `extern template` or `template`.
#define CAPILLON_FUNCTION(as, ...) as decltype(__VA_ARGS__) __VA_ARGS__;
#define CAPILLON_MAKE(as, role, Dim, ...) \
  CAPILLON_FUNCTION(as, detail::make_##role<__VA_ARGS__, Dim>)

#define CAPILLON_GRID_TEMPLATES(as, Dim)                    \
  as class detail::Partition<Dim>;                          \
  as class Layout<Dim>;                                     \
  as struct detail::LayoutData<Dim>;                        \
  CAPILLON_FUNCTION(as, detail::exchange_halo<double, Dim>) \
  CAPILLON_FUNCTION(as, detail::exchange_halo<float, Dim>)  \
  CAPILLON_FUNCTION(as, detail::copy_box<double, Dim>)      \
  CAPILLON_FUNCTION(as, detail::copy_box<float, Dim>)       \
  CAPILLON_FUNCTION(as, fill_ghosts<double, Dim>)           \
  CAPILLON_FUNCTION(as, fill_ghosts<float, Dim>)

#define CAPILLON_SIMULATION_TEMPLATES(as, Dim)         \
  as class Simulation<Dim>;                            \
  as class detail::Stepper<Dim>;                       \
  as class detail::LevelSync<Dim>;                     \
  as class Hierarchy<Dim>;                             \
  as void validate(const Problem<Dim>&);               \
  CAPILLON_FUNCTION(as, warnings<Dim>)                 \
  CAPILLON_FUNCTION(as, detail::setup_warnings<Dim>)   \
  CAPILLON_FUNCTION(as, detail::solid_warnings<Dim>)   \
  CAPILLON_FUNCTION(as, detail::paint_fraction<Dim>)   \
  CAPILLON_FUNCTION(as, detail::paint_velocity<Dim>)   \
  CAPILLON_FUNCTION(as, detail::make_common_step<Dim>) \
  CAPILLON_FUNCTION(as, detail::make_subcycling<Dim>)  \
  as double volume_fraction(const Shape<Dim>&, const Geometry<Dim>&, const Index<Dim>&);

#define CAPILLON_RUN_TEMPLATES(as, Dim)            \
  CAPILLON_FUNCTION(as, detail::run_bound<Dim>)    \
  CAPILLON_FUNCTION(as, detail::start_index<Dim>)  \
  CAPILLON_FUNCTION(as, detail::add_to_index<Dim>) \
  CAPILLON_FUNCTION(as, tag_curvature<Dim>)        \
  CAPILLON_FUNCTION(as, diagnose<Dim>)             \
  CAPILLON_FUNCTION(as, detail::sample_at<Dim>)    \
  CAPILLON_FUNCTION(as, probe<Dim>)                \
  CAPILLON_FUNCTION(as, find_regions<Dim>)         \
  CAPILLON_FUNCTION(as, save_vti<Dim>)             \
  CAPILLON_FUNCTION(as, save_vthb<Dim>)            \
  CAPILLON_FUNCTION(as, save_surface<Dim>)         \
  CAPILLON_FUNCTION(as, save_solids<Dim>)          \
  CAPILLON_FUNCTION(as, save_checkpoint<Dim>)      \
  CAPILLON_FUNCTION(as, load_checkpoint<Dim>)      \
  CAPILLON_FUNCTION(as, restart<Dim>)

#define CAPILLON_INSTRUMENTS_TEMPLATES(as, Dim) \
  CAPILLON_FUNCTION(as, surface_height<Dim>)    \
  CAPILLON_FUNCTION(as, solid_loads<Dim>)       \
  CAPILLON_FUNCTION(as, force_on<Dim>)

#define CAPILLON_SCALAR_TEMPLATES(as, Dim)                  \
  CAPILLON_FUNCTION(as, detail::make_scalar_transport<Dim>) \
  CAPILLON_FUNCTION(as, detail::paint_carried<Dim>)         \
  CAPILLON_FUNCTION(as, detail::synchronise_carried<Dim>)   \
  CAPILLON_FUNCTION(as, detail::add_buoyancy<Dim>)          \
  CAPILLON_FUNCTION(as, detail::conducted_in<Dim>)          \
  CAPILLON_FUNCTION(as, detail::thin_layers<Dim>)

#define CAPILLON_INTERFACE_TEMPLATES(as, Dim)                                              \
  CAPILLON_MAKE(as, interface, Dim, Clsvof)                                                \
  CAPILLON_MAKE(as, interface, Dim, Cisit)                                                 \
  CAPILLON_MAKE(as, interface, Dim, PlainCisit)                                            \
  CAPILLON_MAKE(as, interface, Dim, Mcls)                                                  \
  CAPILLON_MAKE(as, interface, Dim, LevelSet<AnyAdvection, AnyRedistancing, CosineKernel>) \
  CAPILLON_MAKE(as, interface, Dim, LevelSet<AnyAdvection, AnyRedistancing, SineRamp>)     \
  CAPILLON_MAKE(as, interface, Dim, LevelSet<>)                                            \
  CAPILLON_MAKE(as, tension, Dim, HeightFunction)                                          \
  CAPILLON_MAKE(as, tension, Dim, FractionCsf)                                             \
  CAPILLON_MAKE(as, tension, Dim, Csf<AnyCurvature>)                                       \
  CAPILLON_MAKE(as, tension, Dim, Csf<ClosestPointCurvature>)                              \
  CAPILLON_MAKE(as, tension, Dim, Csf<SmoothedCurvature>)                                  \
  CAPILLON_MAKE(as, tension, Dim, Csf<FiniteVolumeCurvature>)

#define CAPILLON_PAPER_INTERFACE_TEMPLATES(as, Dim)                               \
  CAPILLON_MAKE(as, interface, Dim, LevelSet<Eno2, FirstOrder, SineRamp>)         \
  CAPILLON_MAKE(as, interface, Dim, LevelSet<GodunovPredictor, VolumeConstraint>) \
  CAPILLON_MAKE(as, tension, Dim, CurvatureGradient<AnyCurvature>)                \
  CAPILLON_MAKE(as, tension, Dim, CurvatureGradient<PlainCurvature>)              \
  CAPILLON_MAKE(as, tension, Dim, CurvatureGradient<ClosestPointCurvature>)

#define CAPILLON_STAGGERED_TEMPLATES(as, Dim) \
  CAPILLON_MAKE(as, flow, Dim, Staggered)     \
  CAPILLON_MAKE(as, refined_flow, Dim, Staggered)

#define CAPILLON_PAPER_STAGGERED_TEMPLATES(as, Dim)                                \
  CAPILLON_MAKE(as, flow, Dim, StaggeredWith<AnyLimiter, AnyLinearSolver>)         \
  CAPILLON_MAKE(as, refined_flow, Dim, StaggeredWith<AnyLimiter, AnyLinearSolver>) \
  CAPILLON_MAKE(as, flow, Dim, StaggeredWith<VanLeer>)                             \
  CAPILLON_MAKE(as, refined_flow, Dim, StaggeredWith<VanLeer>)                     \
  CAPILLON_MAKE(as, flow, Dim, PressureCorrection<AnyLimiter, AnyLinearSolver>)    \
  CAPILLON_MAKE(as, flow, Dim, PressureCorrection<MonotonisedCentral, Iccg>)       \
  CAPILLON_MAKE(as, flow, Dim, PressureCorrection<>)

#define CAPILLON_COLLOCATED_TEMPLATES(as, Dim)  \
  CAPILLON_MAKE(as, flow, Dim, Godunov)         \
  CAPILLON_MAKE(as, refined_flow, Dim, Godunov) \
  CAPILLON_MAKE(as, flow, Dim, StreamFunction)

#define CAPILLON_POISSON_TEMPLATES(as, Dim) as class PoissonSolver<Dim>;

#define CAPILLON_SCALAR_OPERATOR_TEMPLATES(as, Dim) as class ScalarOperators<Dim>;

#define CAPILLON_REDISTANCE_TEMPLATES(as, Dim)         \
  CAPILLON_FUNCTION(as, redistance<FastMarching, Dim>) \
  CAPILLON_FUNCTION(as, fraction_from_level_set<Dim>)  \
  CAPILLON_FUNCTION(as, level_set_from_fraction<Clsvof, Dim>)
// NOLINTEND(cppcoreguidelines-macro-usage, bugprone-macro-parentheses)
