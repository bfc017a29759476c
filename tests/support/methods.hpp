// Every interface method, by the policies that are compiled once.
#pragma once

#include "support/problems.hpp"

#include <functional>
#include <string>
#include <vector>

using AnyLevelSet = cp::LevelSet<cp::AnyAdvection, cp::AnyRedistancing>;
using AnyCsf = cp::Csf<cp::AnyCurvature>;
using AnyCurvatureGradient = cp::CurvatureGradient<cp::AnyCurvature>;

template <int Dim>
struct InterfaceMethod {
  std::string name;
  std::function<std::unique_ptr<cp::detail::InterfaceRole<Dim>>(cp::State<Dim>&)> make;
  cp::Methods<Dim> methods;  ///< with the tension that suits it, and the default flow
  bool conserves;
};

template <int Dim, class Interface, class Tension>
InterfaceMethod<Dim> interface_method(std::string name,
                                      const typename Interface::Options& options = {},
                                      const typename Tension::Options& tension = {}) {
  cp::Methods<Dim> methods;
  methods.template set_interface<Interface>(options);
  methods.template set_tension<Tension>(tension);
  methods.template set_flow<cp::Staggered>();
  return {
      std::move(name),
      [=](cp::State<Dim>& state) { return cp::detail::make_interface<Interface>(state, options); },
      methods, !std::is_same_v<Interface, AnyLevelSet>};
}

template <int Dim>
InterfaceMethod<Dim> level_set_method(const AnyLevelSet::Options& options = {}) {
  return interface_method<Dim, AnyLevelSet, AnyCsf>("LevelSet", options);
}

template <int Dim>
InterfaceMethod<Dim> mcls_method(const cp::Mcls::Options& options = {}) {
  return interface_method<Dim, cp::Mcls, AnyCsf>("Mcls", options,
                                                 {.curvature = cp::SmoothedCurvature::Options{}});
}

template <int Dim>
InterfaceMethod<Dim> cisit_method() {
  return interface_method<Dim, cp::Cisit, AnyCsf>(
      "Cisit", {}, {.curvature = cp::FiniteVolumeCurvature::Options{}});
}

template <int Dim>
InterfaceMethod<Dim> plain_cisit_method() {
  return interface_method<Dim, cp::PlainCisit, cp::FractionCsf>("PlainCisit");
}

template <int Dim>
std::vector<InterfaceMethod<Dim>> four_methods() {
  return {interface_method<Dim, cp::Clsvof, cp::HeightFunction>("Clsvof"), level_set_method<Dim>(),
          mcls_method<Dim>(), cisit_method<Dim>()};
}

template <int Dim>
std::vector<InterfaceMethod<Dim>> all_methods() {
  auto methods = four_methods<Dim>();
  methods.push_back(plain_cisit_method<Dim>());
  return methods;
}
