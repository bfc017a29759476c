// The [method] table of a case file: the policies and their options.
#pragma once

#include <capillon/solver/solver.hpp>
#include <capillon/tension/curvature_gradient.hpp>

#include "method_keys.hpp"

namespace run_case {

namespace cp = capillon;

template <class Kernel>
using AnyLevelSet = cp::LevelSet<cp::AnyAdvection, cp::AnyRedistancing, Kernel>;

/// The choices, which start as what suits those made so far.
struct Plan {
  bool published = false;  ///< whether they start from a paper's
  std::string_view interface = "clsvof";
  std::string_view kernel = "cosine";
  AnyLevelSet<cp::CosineKernel>::Options level_set;
  std::string_view tension = "height_function";
  cp::Csf<cp::AnyCurvature>::Options diffuse;
  std::string_view flow = "staggered";
  cp::Staggered::Options staggered;
};

inline void suit_tension(Plan& plan) {
  if (plan.interface == "plain_cisit") {
    plan.tension = "fraction_csf";
  } else if (plan.interface != "clsvof") {
    plan.tension = "csf";
  }
  if (plan.interface == "mcls") {
    plan.diffuse.curvature = cp::SmoothedCurvature::Options{};
  } else if (plan.interface != "level_set") {
    plan.diffuse.curvature = cp::FiniteVolumeCurvature::Options{};
  }
}

template <int Dim>
void read_level_set(MethodKeys& keys, Plan& plan, cp::Methods<Dim>& methods) {
  auto& options = plan.level_set;
  keys.read("advection", options.advection,
            {{"weno5", cp::Weno5::Options{}},
             {"eno2", cp::Eno2::Options{}},
             {"godunov", cp::GodunovPredictor::Options{}}});
  if (!plan.published && !std::holds_alternative<cp::Weno5::Options>(options.advection)) {
    options.redistancing = cp::VolumeConstraint::Options{};
  }
  keys.read("redistancing", options.redistancing,
            {{"subcell_fix", cp::SubcellFix::Options{}},
             {"first_order", cp::FirstOrder::Options{}},
             {"volume_constraint", cp::VolumeConstraint::Options{}},
             {"anchored", cp::Anchored::Options{}},
             {"fast_marching", cp::FastMarching::Options{}}});
  if (auto* constraint = std::get_if<cp::VolumeConstraint::Options>(&options.redistancing)) {
    keys.read("constraint_half_width", constraint->half_width);
  }
  keys.read("redistance_after", options.redistance_after);
  keys.read("redistance_cells", options.redistance_cells);
  keys.read("half_width", options.half_width);
  keys.read("band", options.band);
  keys.read_name("kernel", plan.kernel, {"cosine", "sine"});
  if (plan.kernel == "cosine") {
    methods.template set_interface<AnyLevelSet<cp::CosineKernel>>(options);
  } else {
    methods.template set_interface<AnyLevelSet<cp::SineRamp>>(options);
  }
}

/// Reads those of its options that the policy has.
template <class Policy, int Dim>
void read_fraction_method(MethodKeys& keys, cp::Methods<Dim>& methods) {
  typename Policy::Options options;
  keys.read("band", options.band);
  if constexpr (requires { options.half_width; }) {
    keys.read("half_width", options.half_width);
  }
  if constexpr (requires { options.courant; }) {
    keys.read("courant", options.courant);
  }
  if constexpr (requires { options.residue; }) {
    keys.read("redistance_after", options.redistance_after);
    keys.read("fraction_tolerance", options.tolerance);
    keys.read(
        "residue", options.residue,
        {{"redistributed", cp::Residue::redistributed}, {"discarded", cp::Residue::discarded}});
  }
  methods.template set_interface<Policy>(options);
}

template <int Dim>
void read_interface(MethodKeys& keys, Plan& plan, cp::Methods<Dim>& methods) {
  if (plan.interface == "level_set") {
    read_level_set(keys, plan, methods);
  } else if (plan.interface == "mcls") {
    read_fraction_method<cp::Mcls>(keys, methods);
  } else if (plan.interface == "cisit") {
    read_fraction_method<cp::Cisit>(keys, methods);
  } else if (plan.interface == "plain_cisit") {
    read_fraction_method<cp::PlainCisit>(keys, methods);
  } else {
    read_fraction_method<cp::Clsvof>(keys, methods);
  }
}

inline void read_diffuse_tension(MethodKeys& keys, cp::Csf<cp::AnyCurvature>::Options& options) {
  keys.read("curvature", options.curvature,
            {{"closest_point", cp::ClosestPointCurvature::Options{}},
             {"plain", cp::PlainCurvature::Options{}},
             {"smoothed", cp::SmoothedCurvature::Options{}},
             {"finite_volume", cp::FiniteVolumeCurvature::Options{}}});
  if (auto* smoothed = std::get_if<cp::SmoothedCurvature::Options>(&options.curvature)) {
    keys.read(
        "diffusivity", smoothed->diffusivity,
        {{"off_interface", cp::Diffusivity::off_interface}, {"uniform", cp::Diffusivity::uniform}});
  }
  keys.read("tension_half_width", options.half_width);
  keys.read("force_profile", options.profile,
            {{"density_weighted", cp::ForceProfile::density_weighted},
             {"symmetric", cp::ForceProfile::symmetric}});
  keys.read("net_force", options.net_force,
            {{"removed", cp::NetForce::removed}, {"kept", cp::NetForce::kept}});
}

template <int Dim>
void read_tension(MethodKeys& keys, Plan& plan, cp::Methods<Dim>& methods) {
  keys.read_name("tension", plan.tension,
                 {"height_function", "csf", "curvature_gradient", "fraction_csf"});
  if (plan.tension == "height_function") {
    methods.template set_tension<cp::HeightFunction>();
  } else if (plan.tension == "fraction_csf") {
    methods.template set_tension<cp::FractionCsf>();
  } else {
    read_diffuse_tension(keys, plan.diffuse);
    if (plan.tension == "csf") {
      methods.template set_tension<cp::Csf<cp::AnyCurvature>>(plan.diffuse);
    } else {
      methods.template set_tension<cp::CurvatureGradient<cp::AnyCurvature>>(plan.diffuse);
    }
  }
}

template <int Dim>
void read_flow(MethodKeys& keys, Plan& plan, cp::Methods<Dim>& methods) {
  keys.read("pressure_tolerance", plan.staggered.pressure_tolerance);
  keys.read("viscous_tolerance", plan.staggered.viscous_tolerance);
  keys.read("max_pressure_iterations", plan.staggered.max_pressure_iterations);
  methods.template set_flow<cp::Staggered>(plan.staggered);
}

template <int Dim>
cp::Methods<Dim> read_methods(const Entry& table) {
  MethodKeys keys(table, {"interface",
                          "advection",
                          "redistancing",
                          "redistance_after",
                          "redistance_cells",
                          "constraint_half_width",
                          "half_width",
                          "band",
                          "kernel",
                          "courant",
                          "fraction_tolerance",
                          "residue",
                          "tension",
                          "curvature",
                          "diffusivity",
                          "tension_half_width",
                          "force_profile",
                          "net_force",
                          "flow",
                          "pressure_tolerance",
                          "viscous_tolerance",
                          "max_pressure_iterations"});
  Plan plan;
  keys.read_name("interface", plan.interface,
                 {"clsvof", "level_set", "mcls", "cisit", "plain_cisit"});
  keys.read_name("flow", plan.flow, {"staggered"});
  suit_tension(plan);
  cp::Methods<Dim> methods;
  read_interface(keys, plan, methods);
  read_tension(keys, plan, methods);
  read_flow(keys, plan, methods);
  keys.refuse_the_rest();
  return methods;
}

}  // namespace run_case
