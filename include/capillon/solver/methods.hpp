// The choice of policies, made at compile time or at run time.
#pragma once

#include <capillon/model/roles.hpp>

#include <algorithm>
#include <functional>
#include <memory>

namespace capillon {
namespace detail {

template <class AnyRole, int Dim>
struct Choice {
  std::function<std::unique_ptr<AnyRole>(State<Dim>&)> make;
  int ghost_cells = 0;
};

}  // namespace detail

template <int Dim>
  requires Dimension<Dim>
class Simulation;

/// One policy for each role, with its options.
template <int Dim>
class Methods {
 public:
  template <InterfacePolicy<Dim> P>
  Methods& set_interface(const typename P::Options& options = {}) {
    interface_ = {
        [options](State<Dim>& state) { return detail::make_interface<P>(state, options); },
        P::ghost_cells};
    max_cfl_ = P::max_cfl;
    return *this;
  }

  template <TensionPolicy<Dim> P>
  Methods& set_tension(const typename P::Options& options = {}) {
    tension_ = {[options](State<Dim>& state) { return detail::make_tension<P>(state, options); },
                P::ghost_cells};
    tension_reads_ = P::reads;
    return *this;
  }

  template <FlowPolicy<Dim> P>
  Methods& set_flow(const typename P::Options& options = {}) {
    flow_ = {[options](State<Dim>& state) { return detail::make_flow<P>(state, options); },
             P::ghost_cells};
    return *this;
  }

  /// The most that any of the policies needs, and the two that the diagnostics do.
  [[nodiscard]] int ghost_cells() const {
    return std::max({2, interface_.ghost_cells, tension_.ghost_cells, flow_.ghost_cells});
  }

 private:
  friend class Simulation<Dim>;

  detail::Choice<detail::InterfaceRole<Dim>, Dim> interface_;
  detail::Choice<detail::TensionRole<Dim>, Dim> tension_;
  detail::Choice<detail::FlowRole<Dim>, Dim> flow_;
  double max_cfl_ = 0;
  InterfaceData tension_reads_ = InterfaceData::fraction;
};

}  // namespace capillon
