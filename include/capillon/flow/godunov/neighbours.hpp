// What one level of the Godunov scheme takes from the coarser level, and what it tells the flux
// registers on its two sides (Sussman et al. 1999, section 4). On a uniform grid there are no other
// levels, and each request does nothing.
#pragma once

#include <capillon/model/neighbours.hpp>

#include <concepts>
#include <cstdint>
#include <functional>

namespace capillon::detail {

enum class MomentumFlux : std::uint8_t { convective, viscous };

/// A flux per area, from the axis, the patch and the face.
template <int Dim>
using FluxFunction = std::function<double(int, int, const Index<Dim>&)>;

/// Answers the requests of `GodunovNeighbours` for any level of a hierarchy.
template <int Dim>
struct GodunovCoarseFineData : Polymorphic {
  virtual void set_velocity_ghosts(int level, CellVector<Dim>& velocity, double share) = 0;
  virtual void set_pressure_boundary(int level, Field<double, Dim>& p) = 0;
  virtual void register_flux(int level, MomentumFlux term, int component,
                             const FluxFunction<Dim>& flux) = 0;
};

template <int Dim>
struct GodunovNeighbours {
  GodunovCoarseFineData<Dim>* source = nullptr;
  int level = 0;

  /// Sets the coarse-fine ghosts of a velocity for a share of the present step.
  void set_velocity_ghosts(CellVector<Dim>& velocity, double share) const {
    if (level > 0) {
      source->set_velocity_ghosts(level, velocity, share);
    }
  }

  /// Sets the nodes on the coarse-fine boundary to the coarse pressure at the half time.
  void set_pressure_boundary(Field<double, Dim>& p) const {
    if (level > 0) {
      source->set_pressure_boundary(level, p);
    }
  }

  /// Notes a flux of one component of the velocity over the present step, for refluxing.
  template <std::invocable<int, int, Index<Dim>> Flux>
  void register_flux(MomentumFlux term, int component, const Flux& flux) const {
    if (source != nullptr) {
      source->register_flux(level, term, component, std::cref(flux));
    }
  }
};

}  // namespace capillon::detail
